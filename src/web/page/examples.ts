import deferredTrap from '../../../examples/deferred-trap.s';
import parityUpset from '../../../examples/parity-upset.s';
import threeArrays from '../../../examples/three-arrays.s';
import twoStores from '../../../examples/two-stores.s';
import type { Source } from '../protocol.js';

export interface Example extends Source {
  readonly title: string;
  /** What to watch. */
  readonly guide: string;
  readonly panel: string;
  /** A label that the workbench runs to, so that the first step shows something. */
  readonly startAt?: string;
}

/** An example begins with a comment: its title, its chip, an empty line, and what to watch. */
function example(name: string, file: string, panel: string, startAt?: string): Example {
  // The editor's lines end in LF, whatever a checkout made of the file's.
  const text = file.replaceAll('\r\n', '\n');
  const [header] = text.split('\n\n');
  const [title, , , ...guide] = header.split('\n').map((line) => line.slice(1).trim());
  return { name, text, title, guide: guide.join(' '), panel, startAt };
}

export const EXAMPLES: readonly Example[] = [
  example('two-stores.s', twoStores, 'caches', 'stores'),
  example('three-arrays.s', threeArrays, 'profile'),
  example('deferred-trap.s', deferredTrap, 'fpu', 'divide'),
  example('parity-upset.s', parityUpset, 'fpu', 'loop'),
];

export const BLANK: Source = {
  name: 'scratch.s',
  text: `! chip: ut699

        .global _start
_start: mov     6, %o0
        smul    %o0, 7, %o0

        wr      %g0, 0xf80, %psr  ! traps off: "ta 0" will halt
        mov     1, %g1
        mov     5, %g2
        mov     %o0, %g3          ! the exit status
        ta      0
`,
};

export function exampleNamed(name: string | undefined): Example | undefined {
  return EXAMPLES.find((candidate) => candidate.name === name);
}
