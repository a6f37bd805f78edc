/** What the description of an erratum is written against. */
import { NOP, FpKind, Op } from '../../../isa/instructions.js';
import { decode } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import type { Machine } from '../../../machine/machine.js';

/** The instruction that has just completed, and those around it. */
export interface Pipeline {
  readonly machine: Machine;
  readonly isMmuOn: boolean;
  /** The instruction's address, and its two operands. */
  readonly pc: number;
  readonly a: number;
  readonly b: number;
  /** The sum of the operands of the instruction before: its address, if it is a load or store. */
  readonly earlierAddress: number;
  /** The instruction that ran so many steps earlier. An annulled slot is a NOP, and so are the steps of a trap. */
  before(steps: number): Instruction;
  /** The instruction so many words from the one that runs next. */
  ahead(words: number): Instruction;
}

export interface Erratum {
  readonly rule: string;
  /** Reads on from the chip's name: "the UT699" "may lose a divide". */
  readonly effect: string;
  readonly cure: string;
  /** The kinds of instruction with which the sequence can end. */
  readonly ops: readonly Op[];
  /** Set if it is not published when the fault strikes. It then gives one warning, and no finding. */
  readonly isDoubtful?: boolean;
  /** Set if the fault lies in how the chip is set up. Only the first instruction that meets it is a finding. */
  readonly isAboutSettings?: boolean;
  /** How many instructions the sequence has that ends with `last`, or false if there is none. */
  length(last: Instruction, pipeline: Pipeline): number | false;
}

export const BUBBLE = decode(NOP);

export const NARROW_STORES = [Op.Stb, Op.Sth];
export const FP_LOADS = [Op.Ldf, Op.Lddf];

export function isDivideOrRoot({ fp }: Instruction): boolean {
  return fp?.kind === FpKind.Divide || fp?.kind === FpKind.Sqrt;
}

/** The address of a load or store. */
export function addressOf({ a, b }: Pipeline): number {
  return (a + b) >>> 0;
}
