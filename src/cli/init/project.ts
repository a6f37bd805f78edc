/** Copies examples/starter to a folder, and links this radsparc into it as `npm install` would. */
import * as fs from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { InputError } from '../../text/input-error.js';
import { attempt, jsonText, makeFolder } from '../files.js';

/** npm leaves a `.gitignore` out of a package. */
const RENAMED: Readonly<Record<string, string>> = { gitignore: '.gitignore' };
/** A folder that has one of these already keeps its own. */
const OPTIONAL = ['package.json', '.gitignore', 'README.md'];

function filesIn(root: string, folder = ''): string[] {
  return fs.readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = join(folder, entry.name);
    return entry.isDirectory() ? filesIn(root, name) : name;
  });
}

/** True for a link that leads nowhere, too. */
function exists(path: string): boolean {
  return attempt('write it', path, () => fs.lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

function link(path: string, target: string): void {
  if (exists(path)) return;
  makeFolder(dirname(path));
  attempt('write it', path, () => fs.symlinkSync(target, path, 'junction'));
}

/** Throws InputError, and writes nothing, if a file is in the way. */
export function writeProject(folder: string, packageRoot: string): void {
  const template = join(packageRoot, 'examples', 'starter');
  const files = new Map<string, string | Uint8Array>(
    filesIn(template).map((name) => [RENAMED[name] ?? name, fs.readFileSync(join(template, name))]),
  );
  makeFolder(folder);
  const inTheWay = [...files.keys()].find((name) => !OPTIONAL.includes(name) && exists(join(folder, name)));
  if (inTheWay !== undefined) {
    throw new InputError(`it has a ${inTheWay} already`, { file: folder, hint: 'name a new or empty folder' });
  }
  const pathFrom = (place: string): string =>
    relative(join(fs.realpathSync(folder), place), packageRoot).replaceAll(sep, '/');
  const scripts = { build: 'make', start: 'make run', test: 'make test' };
  files.set(
    'package.json',
    jsonText({ private: true, scripts, devDependencies: { radsparc: `file:${pathFrom('.')}` } }),
  );

  for (const [name, content] of files) {
    const path = join(folder, name);
    if (exists(path)) continue;
    makeFolder(dirname(path));
    attempt('write it', path, () => fs.writeFileSync(path, content, { flag: 'wx' }));
  }
  link(join(folder, 'node_modules', 'radsparc'), pathFrom('node_modules'));
  if (process.platform !== 'win32')
    link(join(folder, 'node_modules', '.bin', 'radsparc'), '../radsparc/dist/radsparc.cjs');
}
