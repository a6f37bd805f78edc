// Builds each command's launcher, and the bundle from which it runs programs: see src/cli/launcher.ts.
import { createHash } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Keeps out of the bundle what a run never needs. */
function leaveOut(subcommand) {
  return {
    name: 'leave-out',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ path, importer, kind }) => {
        // Commander loads it for subcommands that are programs of their own, and it is slow to load.
        if (path === 'node:child_process' && importer.includes('commander')) return { path, namespace: 'empty' };
        const isOtherCommand =
          kind === 'dynamic-import' && /cli.commands\.ts$/.test(importer) && !path.startsWith(`./${subcommand}/`);
        const isPackage = kind !== 'entry-point' && !path.startsWith('.') && path !== 'commander';
        return isOtherCommand || isPackage ? { path, external: true } : undefined;
      });
      onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
    },
  };
}

export async function buildCommand(settings, folder, { name, source, subcommand }) {
  const licence = readFileSync(join(settings.absWorkingDir, 'node_modules/commander/LICENSE'), 'utf8');
  const bundle = `${name}.bundle.cjs`;
  const { outputFiles } = await build({
    ...settings,
    stdin: { contents: `import './${source}';`, resolveDir: settings.absWorkingDir },
    write: false,
    format: 'cjs',
    plugins: [leaveOut(subcommand)],
    // Every run reads all of the text.
    minifyWhitespace: true,
    lineLimit: 120,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'importMeta.url' },
    banner: {
      js: `(function (require, __filename) { 'use strict'; const importMeta = { get url() { return require('node:url').pathToFileURL(__filename).href; } };`,
    },
    footer: { js: `})\n/* This file includes commander, under this licence:\n\n${licence}*/` },
  });

  // esbuild leaves other characters in regular expressions, and one is enough to make V8 hold the text as UTF-16.
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const text = outputFiles[0].text.replace(/[\x80-\uffff]/g, escape);
  writeFileSync(join(folder, bundle), text);

  const hash = createHash('sha256').update(text).digest('hex').slice(0, 16);
  await build({
    ...settings,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: join(folder, `${name}.cjs`),
    format: 'cjs',
    define: { LAUNCH: JSON.stringify({ module: `./${name}.js`, bundle, hash, subcommand }) },
    banner: { js: '#!/usr/bin/env node' },
  });
  chmodSync(join(folder, `${name}.cjs`), 0o755);
}
