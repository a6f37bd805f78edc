/** The core's storage, as things whose bits an upset can flip. */
import { Slot } from '../../state/state.js';
import { Check, FpuSlot } from './core.js';
import type { Core } from './core.js';
import { FsrMask } from './fsr.js';

export interface Latch {
  readonly name: string;
  /** The groups of ESA's beam test. The FSR and the queue count as temporaries. */
  readonly group: 'register file' | 'data path' | 'temporaries';
  /** Bits of data, numbered from 0. */
  readonly width: number;
  /** Check bits, numbered from `width`: an f register's are for its even and its odd bits. */
  readonly checkBits: number;
  flip(bit: number): void;
}

function registerLatch({ slots, personality }: Core, register: number): Latch {
  return {
    name: `f${register}`,
    group: 'register file',
    width: 32,
    checkBits: personality.hasParity ? 2 : 0,
    flip(bit) {
      if (bit < 32) slots[Slot.F + (register ^ 1)] ^= 1 << bit;
      if (!personality.hasParity) return;
      slots[bit % 2 === 0 ? FpuSlot.EvenWrong : FpuSlot.OddWrong] ^= 1 << register;
      slots[Slot.FpuRegistersToCheck] = slots[FpuSlot.EvenWrong] | slots[FpuSlot.OddWrong];
    },
  };
}

function fsrLatch({ slots, personality }: Core): Latch {
  // The other bits are wired, or in the case of QNE, a view of the queue.
  const stored = personality.loadableFsr | FsrMask.Ftt;
  return {
    name: 'fsr',
    group: 'temporaries',
    width: 32,
    checkBits: personality.hasParity ? 1 : 0,
    flip(bit) {
      if (bit < 32 && (stored & (1 << bit)) === 0) return;
      if (bit < 32) slots[Slot.Fsr] ^= 1 << bit;
      if (personality.hasParity) slots[FpuSlot.Wrong] ^= Check.Fsr;
    },
  };
}

function queueLatch(core: Core, name: string, word: number, check: Check): Latch {
  const { slots, personality } = core;
  return {
    name,
    group: 'temporaries',
    width: 32,
    checkBits: personality.hasParity ? 1 : 0,
    flip(bit) {
      if (core.queueLength === 0) return;
      if (bit < 32) slots[FpuSlot.Queue + word] ^= 1 << bit;
      if (personality.hasParity) slots[FpuSlot.Wrong] ^= check;
    },
  };
}

export function coreLatches(core: Core): Latch[] {
  return [
    ...Array.from({ length: 32 }, (_, register) => registerLatch(core, register)),
    fsrLatch(core),
    queueLatch(core, 'fq.address', 0, Check.QueueAddress),
    queueLatch(core, 'fq.instruction', 1, Check.QueueInstruction),
  ];
}

/** The two operands and the result, 64 bits each. A single lies in the upper half. */
export function datapathLatches({ slots }: Core): Latch[] {
  const checks = { rs1: Check.Rs1, rs2: Check.Rs2, result: Check.Result };
  return Object.entries(checks).map(([name, check], index) => ({
    name: `datapath.${name}`,
    group: 'data path',
    width: 64,
    checkBits: 1,
    flip(bit) {
      if (bit < 64) slots[FpuSlot.UpsetWords + 2 * index + (bit < 32 ? 1 : 0)] ^= 1 << bit;
      slots[FpuSlot.Wrong] ^= check;
      slots[FpuSlot.Upset] = 1;
    },
  }));
}
