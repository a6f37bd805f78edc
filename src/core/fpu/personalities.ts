/** How the three FPUs differ. */
import type { NumberPolicy } from '../../ieee754/format.js';
import { FsrMask } from './fsr.js';

export interface Personality {
  /** Whose timing applies: see plans.ts. */
  readonly pipeline: 'TSC692E' | 'GRFPU';
  readonly version: number;
  /** The bits of the FSR that LDFSR writes. */
  readonly loadableFsr: number;
  readonly queueDepth: number;
  readonly numbers: NumberPolicy;
  readonly hasFsmuld: boolean;
  /** If not, a denormal operand raises unfinished_FPop unless FSR.NS is set. */
  readonly handlesDenormals: boolean;
  /** A trapped overflow or underflow shows inexact beside it in cexc. SPARC V8 drops it. */
  readonly keepsInexactWhenTrapping: boolean;
  /** With underflow enabled, an exact denormal result traps too, as IEEE 754 asks. */
  readonly trapsExactUnderflow: boolean;
  readonly hasParity: boolean;
}

const LOADABLE = FsrMask.Rd | FsrMask.Tem | FsrMask.Fcc | FsrMask.Aexc | FsrMask.Cexc;

/** The TSC692E manual's ME_NaN (3.3.5). The GRFPU has the same. */
const DEFAULT_NANS = { defaultSingleNaN: 0x7fff0000, defaultDoubleNaN: 0x7fffe000 };

export const TSC692E: Personality = {
  pipeline: 'TSC692E',
  version: 4,
  loadableFsr: LOADABLE,
  queueDepth: 1,
  // Tables 8 and 9.
  numbers: {
    ...DEFAULT_NANS,
    prefersFirstNaN: true,
    keepsNaNSign: false,
    narrowsNaNPayload: false,
    saturatesNaNBySign: true,
    flushesTinyResults: false,
  },
  hasFsmuld: false,
  handlesDenormals: true,
  keepsInexactWhenTrapping: true,
  trapsExactUnderflow: false,
  hasParity: true,
};

export const UT699_GRFPU: Personality = {
  pipeline: 'GRFPU',
  version: 2,
  loadableFsr: LOADABLE | FsrMask.Ns,
  queueDepth: 3,
  numbers: {
    ...DEFAULT_NANS,
    prefersFirstNaN: false,
    keepsNaNSign: true,
    narrowsNaNPayload: true,
    saturatesNaNBySign: false,
    flushesTinyResults: true,
  },
  hasFsmuld: true,
  handlesDenormals: false,
  keepsInexactWhenTrapping: false,
  trapsExactUnderflow: false,
  hasParity: false,
};

export const LEON3_GRFPU: Personality = {
  ...UT699_GRFPU,
  numbers: { ...UT699_GRFPU.numbers, flushesTinyResults: false },
  handlesDenormals: true,
  trapsExactUnderflow: true,
};
