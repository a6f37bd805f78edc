// Bundles the workbench into static files.
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** The licence of each package that went into the bundles, as those licences ask. */
function licences(root, inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const texts = [...packages].sort().map((folder) => {
    const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} has no licence file`);
    return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(root, folder, file), 'utf8')}`;
  });
  return [`radsparc\n\n${readFileSync(join(root, 'LICENSE'), 'utf8')}`, ...texts].join(`\n${'-'.repeat(80)}\n`);
}

export async function buildWorkbench(root, folder) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { page: 'src/web/main.tsx', worker: 'src/web/worker/main.ts' },
    outdir: folder,
    bundle: true,
    format: 'iife',
    target: 'es2022',
    loader: { '.s': 'text' },
    minify: true,
    metafile: true,
    logLevel: 'warning',
  });
  for (const name of ['index.html', 'icon.svg']) copyFileSync(join(root, 'src/web', name), join(folder, name));
  writeFileSync(join(folder, 'licences.txt'), licences(root, Object.keys(metafile.inputs)));
}
