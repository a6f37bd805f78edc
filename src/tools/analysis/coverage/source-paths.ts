/** Which source files coverage is about, and where they are now. */
import * as check from '../../../text/arguments.js';
import { InputError, quote } from '../../../text/input-error.js';
import { fits } from '../../../text/wildcard.js';

export interface SourcePaths {
  /** Files or folders, in which `*` stands for any text. Default: all. */
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
  /** Each is `OLD=NEW`: a folder at the start of a path, and what replaces it. The first that fits counts. */
  readonly map?: readonly string[];
}

const texts = check.listOf(check.text);
const checkPaths = check.options<SourcePaths>({ include: texts, exclude: texts, map: texts });

/** With slashes only, and without `.`, `..` and a slash at the end. */
function normalised(path: string): string {
  const parts: string[] = [];
  for (const [index, part] of path.split(/[\\/]/).entries()) {
    if (part === '..' && parts.length > 0 && !['..', ''].includes(parts[parts.length - 1])) parts.pop();
    else if (part !== '.' && (part !== '' || index === 0)) parts.push(part);
  }
  return parts.join('/');
}

/** A pattern that starts with a slash fits from the root. Any other may start at any folder of the path. */
function isWithin(path: string, pattern: string): boolean {
  const whole = pattern.startsWith('/') ? pattern : `*/${pattern}`;
  const rooted = path.startsWith('/') ? path : `/${path}`;
  return pattern === '' || fits(whole, rooted) || fits(`${whole}/*`, rooted);
}

/** Throws InputError if the text is not `OLD=NEW`. */
export function parseMapping(text: string, name: string): [old: string, replacement: string] {
  const at = text.indexOf('=');
  if (at > 0) return [normalised(text.slice(0, at)), text.slice(at + 1).replace(/(?<=.)[\\/]+$/, '')];
  throw new InputError(`${quote(text)} is not OLD=NEW`, { file: name, hint: 'try /build/app=src' });
}

/** Returns a function that gives a file's path of today, or undefined if the file is left out. */
export function pathChooser(paths: SourcePaths | undefined): (path: string) => string | undefined {
  const { include = [], exclude = [], map = [] } = checkPaths(paths, 'the source paths');
  const mappings = map.map((text) => parseMapping(text, 'map'));
  const chosen = new Map<string, string | undefined>();

  function choose(path: string): string | undefined {
    const old = normalised(path);
    const [from, to] = mappings.find(([from]) => old === from || old.startsWith(`${from}/`)) ?? [];
    const rest = old.slice(from?.length);
    const now = to === undefined ? path : to === '' ? rest.slice(1) : to.replace(/^\/$/, '') + rest;
    const isIn = (pattern: string): boolean =>
      [old, normalised(now)].some((each) => isWithin(each, normalised(pattern)));
    return (include.length === 0 || include.some(isIn)) && !exclude.some(isIn) ? now : undefined;
  }
  return (path) => (chosen.has(path) ? chosen : chosen.set(path, choose(path))).get(path);
}
