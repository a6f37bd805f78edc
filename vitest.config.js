import { defineConfig } from 'vitest/config';

const settings = { testTimeout: 120_000, hookTimeout: 120_000, globalSetup: 'test/support/scratch.ts' };

export default defineConfig({
  test: {
    // By default vitest leaves a core free, which halves the speed of a machine with two.
    maxWorkers: '100%',
    projects: [
      // Needs Node alone.
      { test: { name: 'core', include: ['{src,test}/**/*.test.ts'], exclude: ['test/outside/**'], ...settings } },
      // Needs reference data, or Debian's tools: .ci/run installs those.
      { test: { name: 'outside', include: ['test/outside/**/*.test.ts'], ...settings } },
    ],
  },
});
