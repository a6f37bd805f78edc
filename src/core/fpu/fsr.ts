/** The floating-point status register (TSC692E manual, Table 5). */

/** The lowest bit of each field. */
// prettier-ignore
export enum FsrShift { Cexc = 0, Aexc = 5, Fcc = 10, Qne = 13, Ftt = 14, Version = 17, Ns = 22, Tem = 23, Rd = 30 }

export enum FsrMask {
  Cexc = 31 << FsrShift.Cexc,
  Aexc = 31 << FsrShift.Aexc,
  Fcc = 3 << FsrShift.Fcc,
  Qne = 1 << FsrShift.Qne,
  Ftt = 7 << FsrShift.Ftt,
  Ns = 1 << FsrShift.Ns,
  Tem = 31 << FsrShift.Tem,
  Rd = 3 << FsrShift.Rd,
}

/** The floating-point trap type. The last three are the TSC692E's parity errors (4.2.2). */
// prettier-ignore
export enum Ftt { None, Ieee, Unfinished, Unimplemented, Sequence, DataBus, Restartable, NonRestartable }

export function fttOf(fsr: number): Ftt {
  return (fsr & FsrMask.Ftt) >> FsrShift.Ftt;
}

/** Of two traps that come together, the one with the lower number is taken (Table 11). Indexed by Ftt. */
export const FTT_PRIORITY: readonly number[] = [5, 4, 4, 4, 4, 2, 3, 1];

export const FTT_NAMES: readonly string[] = [
  'none',
  'IEEE exception',
  'unfinished FPop',
  'unimplemented FPop',
  'sequence error',
  'data bus error',
  'restartable error',
  'non-restartable error',
];

export interface FsrField {
  readonly name: string;
  readonly low: number;
  readonly width: number;
  /** The name of each value. */
  readonly values?: readonly string[];
  /** The name of each bit, lowest first. */
  readonly bits?: readonly string[];
}

const FLAG_NAMES = ['nx', 'dz', 'uf', 'of', 'nv'];

export const FSR_FIELDS: readonly FsrField[] = [
  { name: 'rd', low: FsrShift.Rd, width: 2, values: ['nearest', 'to zero', 'up', 'down'] },
  { name: 'tem', low: FsrShift.Tem, width: 5, bits: FLAG_NAMES },
  { name: 'ns', low: FsrShift.Ns, width: 1 },
  { name: 'ver', low: FsrShift.Version, width: 3 },
  { name: 'ftt', low: FsrShift.Ftt, width: 3, values: FTT_NAMES },
  { name: 'qne', low: FsrShift.Qne, width: 1 },
  { name: 'fcc', low: FsrShift.Fcc, width: 2, values: ['equal', 'less', 'greater', 'unordered'] },
  { name: 'aexc', low: FsrShift.Aexc, width: 5, bits: FLAG_NAMES },
  { name: 'cexc', low: FsrShift.Cexc, width: 5, bits: FLAG_NAMES },
];
