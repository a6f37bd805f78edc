import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/, top layer first. A folder imports only from its own layer and those below. */
const LAYERS = [
  ['cli', 'web'],
  ['library'],
  ['tools', 'tsc692e'],
  ['machine'],
  ['boards'],
  ['engines'],
  ['core', 'devices'],
  ['assembler'],
  ['isa', 'ieee754', 'memory', 'clock', 'formats', 'state', 'wasm'],
  ['text', 'math'],
];

const layerRules = LAYERS.slice(1).map((folders, index) => ({
  files: folders.map((folder) => `src/${folder}/**`),
  ignores: ['**/*.test.ts'],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+((${LAYERS.slice(0, index + 1)
              .flat()
              .join('|')})/|index\\.js$)`,
            message: 'Imports run downwards only: see docs/internals/architecture.md.',
          },
          { regex: '^node:', message: 'Only src/cli may touch Node.' },
        ],
      },
    ],
    'no-restricted-globals': ['error', 'process', 'Buffer', 'window', 'document'],
  },
}));

export default typescript.config(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
