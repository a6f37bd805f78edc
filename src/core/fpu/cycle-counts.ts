/** How long FPops take. */
import type { FpOperation } from '../../isa/instructions.js';

/** Which column of Table 7 applies. `by-operand` picks one for each FPop: see `Datapath.column`. */
export const FPU_CYCLES = ['typical', 'minimum', 'maximum', 'by-operand'] as const;
export type FpuCycles = (typeof FPU_CYCLES)[number];
export type Column = Exclude<FpuCycles, 'by-operand'>;

function row(minimum: number, typical: number, maximum: number): Record<Column, number> {
  return { minimum, typical, maximum };
}

/** TSC692E manual, Table 7, whose printed headings are out of order. */
// prettier-ignore
const TABLE_7: Readonly<Record<string, Record<Column, number>>> = {
  fabss:  row(2,  2,  2),
  fadds:  row(4,  4, 17),
  faddd:  row(4,  4, 17),
  fcmps:  row(4,  4, 15),
  fcmpd:  row(4,  4, 15),
  fcmpes: row(4,  4, 15),
  fcmped: row(4,  4, 15),
  fdivs:  row(6, 20, 38),
  fdivd:  row(6, 35, 56),
  fmovs:  row(2,  2,  2),
  fmuls:  row(5,  5, 25),
  fmuld:  row(7,  9, 32),
  fnegs:  row(2,  2,  2),
  fsqrts: row(6, 37, 51),
  fsqrtd: row(6, 65, 80),
  fsubs:  row(4,  4, 17), // The printed minimum of 2 fits none of its neighbours.
  fsubd:  row(4,  4, 17),
  fdtoi:  row(7,  7, 14),
  fdtos:  row(3,  3, 16),
  fitos:  row(5,  6, 13),
  fitod:  row(4,  6, 13),
  fstoi:  row(6,  6, 13),
  fstod:  row(2,  2, 14),
};

/** An unimplemented FPop is refused as fast as a move is done. */
const UNIMPLEMENTED = row(2, 2, 2);

export function tsc692eCycles(operation: FpOperation | undefined, column: Column): number {
  return (TABLE_7[operation?.mnemonic ?? ''] ?? UNIMPLEMENTED)[column];
}

export interface GrfpuCycles {
  /** Until the divider is free again; 0 for the fully pipelined FPops. */
  readonly interval: number;
  readonly latency: number;
}

const GRFPU_DIVIDER: Readonly<Record<string, GrfpuCycles>> = {
  fdivs: { interval: 14, latency: 16 },
  fdivd: { interval: 15, latency: 17 },
  fsqrts: { interval: 22, latency: 24 },
  fsqrtd: { interval: 23, latency: 25 },
};

export function grfpuCycles(operation: FpOperation | undefined): GrfpuCycles {
  return GRFPU_DIVIDER[operation?.mnemonic ?? ''] ?? { interval: 0, latency: 4 };
}
