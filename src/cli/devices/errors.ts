/** Turns what a device module throws into one line with the module's own file and line. */
import { spawnSync } from 'node:child_process';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, quote } from '../../text/input-error.js';

interface SourcePlace {
  readonly file: string;
  readonly line: number;
}

/** The path of each module as the user wrote it, by its real path. */
const modules = new Map<string, string>();
const OUR_FOLDER = dirname(fileURLToPath(import.meta.url)) + sep;
const STACK_FRAME = /^ +at (?:.*? \(|async )?(.+?):(\d+):\d+\)?$/gm;
/** The errors that have their place already. */
const placed = new WeakSet<InputError>();

export function noteModule(path: string, realPath: string): void {
  modules.set(realPath, path);
}

/** Undefined for code of Node, of radsparc or of a package that either uses. */
function usersFile(location: string): string | undefined {
  const path = location.startsWith('file:') ? fileURLToPath(location) : location;
  if (modules.has(path)) return modules.get(path);
  const isOthers = !isAbsolute(path) || path.startsWith(OUR_FOLDER) || path.split(sep).includes('node_modules');
  return isOthers ? undefined : relative('.', path);
}

function placeOf({ stack = '' }: Error): SourcePlace | undefined {
  for (const [, location, line] of stack.matchAll(STACK_FRAME)) {
    const file = usersFile(location);
    if (file !== undefined) return { file, line: Number(line) };
  }
  return undefined;
}

function errorAt(place: Partial<SourcePlace>, problem: string, hint?: string): InputError {
  const error = new InputError(problem, { ...place, hint });
  placed.add(error);
  return error;
}

/** Undefined if no device module had a part in the error. */
export function deviceError(error: unknown): InputError | undefined {
  if (modules.size === 0) return undefined;
  if (error instanceof InputError && placed.has(error)) return error;
  if (!(error instanceof Error)) {
    // radsparc throws nothing but errors, and other values have no stack.
    const shown = typeof error === 'object' && error !== null ? 'an object' : quote(String(error));
    const file = [...modules.values()].join(' or ');
    return errorAt({ file }, `the device threw ${shown}`, 'throw an Error, to be told the line');
  }
  const place = placeOf(error);
  if (place === undefined) return undefined;
  return errorAt(place, error instanceof InputError ? error.message : `the device threw ${String(error)}`);
}

/**
 * Node keeps the place of a syntax error to itself, but prints it when a process ends by it. No module runs while one
 * that it imports does not parse, so importing it again has no effects.
 */
function placeOfSyntaxError(url: string): SourcePlace | undefined {
  const script = 'await import(process.argv[1])';
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '--eval', script, url], { encoding: 'utf8' });
  const [, location = '', line] = /^((?:file:|\/|\w:).+):(\d+)$/m.exec(stderr ?? '') ?? [];
  const file = usersFile(location);
  return file === undefined ? undefined : { file, line: Number(line) };
}

/** For an import that failed. */
export function loadError(error: unknown, path: string, url: string): InputError {
  if (!(error instanceof Error))
    return errorAt({ file: path }, `it cannot be loaded: it threw ${quote(String(error))}`);
  const place = placeOf(error) ?? (error instanceof SyntaxError ? placeOfSyntaxError(url) : undefined);
  const hint = path.endsWith('.mjs') ? undefined : 'a device module is JavaScript, in a file whose name ends in .mjs';
  return errorAt(place ?? { file: path }, `it cannot be loaded: ${String(error).split('\n')[0]}`, hint);
}
