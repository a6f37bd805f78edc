// usage: node scripts/build.js [FOLDER] [--no-types] [--no-web]
// Builds the commands, the library and the workbench into FOLDER (dist). A failed build leaves the folder as it was.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { buildCommand } from './build-commands.js';
import { buildWorkbench } from './build-web.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Output name and source. All of Node's files lie in one folder, so `new URL('./NAME.js', import.meta.url)` finds one. */
const NODE_ENTRIES = {
  radsparc: 'src/cli/main.ts',
  'radsparc-sis': 'src/cli/sis/main.ts',
  index: 'src/index.ts',
  'campaign-thread': 'src/cli/campaign/thread.ts',
};

/** The package's `bin`: entries that start from a launcher, NAME.cjs. */
const COMMANDS = [{ name: 'radsparc', subcommand: 'run' }, { name: 'radsparc-sis' }];

const NODE_SETTINGS = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  // Inlines enums and constants. Names are kept, for readable profiles and stack traces.
  minifySyntax: true,
  logLevel: 'warning',
};

async function buildForNode(folder) {
  await build({
    ...NODE_SETTINGS,
    entryPoints: NODE_ENTRIES,
    outdir: folder,
    splitting: true,
    format: 'esm',
    packages: 'external',
  });
  for (const command of COMMANDS.filter(({ name }) => name in NODE_ENTRIES)) {
    await buildCommand(NODE_SETTINGS, folder, { ...command, source: NODE_ENTRIES[command.name] });
  }
}

function buildTypes(folder) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--project', 'scripts/tsconfig.types.json', '--outDir', join(folder, 'types')];
  execFileSync(process.execPath, [tsc, ...flags], { cwd: root, stdio: 'inherit' });
}

const { values, positionals } = parseArgs({
  options: { 'no-types': { type: 'boolean' }, 'no-web': { type: 'boolean' } },
  allowPositionals: true,
});
const target = positionals.length > 0 ? resolve(positionals[0]) : join(root, 'dist');
if (existsSync(target) && positionals.length > 0 && !existsSync(join(target, 'radsparc.js'))) {
  throw new Error(`${target} exists and is not an earlier build`);
}

const staging = join(root, 'build', `staging-${process.pid}`);
const fresh = join(staging, 'new');
try {
  mkdirSync(fresh, { recursive: true });
  await buildForNode(fresh);
  if (!values['no-web']) await buildWorkbench(root, join(fresh, 'web'));
  if (!values['no-types']) buildTypes(fresh);
  if (existsSync(target)) renameSync(target, join(staging, 'old'));
  renameSync(fresh, target);
} catch (error) {
  console.error(error.errors ? 'The build failed.' : error.message);
  process.exitCode = 1;
} finally {
  rmSync(staging, { recursive: true, force: true });
}
