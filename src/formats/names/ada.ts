/** GNAT's names: `pkg__proc__2` is one of the overloads of `pkg.proc`. What GDB leaves as it is, so do we. */
import { lookUp } from './mangled-text.js';

const OPERATORS =
  ';Oadd=+;Osubtract=-;Omultiply=*;Odivide=/;Omod=mod;Orem=rem;Oexpon=**;Olt=<;Ole=<=;Ogt=>;Oge=>=;Oeq==;One=/=' +
  ';Oand=and;Oor=or;Oxor=xor;Oconcat=&;Oabs=abs;Onot=not;';

/** A name that only GNAT or its binder makes. In other programs, two underscores are just two underscores. */
export function isSignOfAda(name: string): boolean {
  return name.startsWith('_ada_') || name.startsWith('__gnat_') || name.endsWith('___elabb') || name === 'adainit';
}

export function demangleAda(name: string): string | undefined {
  if (!/^_ada_[a-z]|^[a-z]\w*?(__|TKB)/.test(name)) return undefined;
  // GCC adds a word such as `.cold` to a part that it has split off, and a number to what is nested.
  const [, whole = name, part] = /^([^.]+)\.([a-z]+)$/.exec(name) ?? [];
  const path = whole
    .replace(/^_ada_/, '')
    .replace(/(\.|\$|___?)\d+$/, '')
    // The unprotected body of a protected subprogram.
    .replace(/(?<=[a-z\d])N$/, '')
    // What describes a type to the debugger.
    .replace(/___X.*/, '')
    // A task's body, and then the number of an overload.
    .replace(/(TK|T)?B$/, '')
    .replace(/(__|\$)\d+(_\d+)*$/, '')
    // The marks of a task, a protected object, a block, an entry's body, and of being inside a package's body.
    .replace(/(TK|(?<=[a-z\d])N)__/g, '__')
    .replace(/__B_\d+(?=__)/g, '')
    .replace(/_E\d+[bs](?=_|$)/g, '')
    .replace(/(?<=[a-z\d])X[bn]*$/, '');
  if (path.includes('___')) return undefined;
  const names = path.split('__').map((piece) => {
    const operator = lookUp(OPERATORS, piece);
    return operator === undefined ? piece : `"${operator}"`;
  });
  if (names.some((piece) => piece === '' || /[A-Z ]/.test(piece))) return undefined;
  return names.join('.') + (part === undefined ? '' : `[${part}]`);
}
