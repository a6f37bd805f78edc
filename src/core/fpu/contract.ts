import type { Instruction } from '../../isa/decode.js';

/**
 * When an FP instruction may start, and what it keeps busy. A resource is an index from `Slot.FpuReady` (below 80)
 * whose slot holds the tick at which it is ready. A plan depends on the instruction word alone, so the JIT compiles
 * it as it stands:
 *
 *     admit:   tick = max(tick, ready[each of waitsFor])           the difference counts as FPU stall
 *              held = tick == ready[0] ? 0 : max(0, ready[each of holdsFor] - tick)
 *              tick += held                                        this too
 *              ... the instruction's memory access, with its stalls ...
 *     retire:  ready[claim.resource] = tick - held + claim.delay + claim.perWait * (wait states of a fetch)
 *              tick += freeze                                      and this
 *
 * The integer unit adds the instruction's own cycles, and its fetch's wait states, after that. Every wait and every
 * claim costs host time in compiled code, so short plans are fast plans.
 */
export interface FpPlan {
  readonly waitsFor: readonly number[];
  /** Like `waitsFor`, but only the integer unit is held: the claims count from before the hold. */
  readonly holdsFor: readonly number[];
  readonly claims: readonly FpClaim[];
  /** Cycles for which the instruction itself holds the pipeline. With `--timing fast` a plan has only this. */
  readonly freeze: number;
}

export const NO_PLAN: FpPlan = { waitsFor: [], holdsFor: [], claims: [], freeze: 0 };

export interface FpClaim {
  readonly resource: number;
  readonly delay: number;
  readonly perWait: number;
}

export enum Admission {
  Proceed,
  /** The instruction passes with no effect on the FPU (a sequence error). The integer unit does no access. */
  Drop,
  /** The integer unit takes fp_exception on this instruction; the FPU has already seen the acknowledge. */
  Trap,
}

/** What the JIT must know to run ordinary FPops on the host's arithmetic. */
export interface FpuTraits {
  /** A denormal operand of arithmetic or of a conversion gets the plain IEEE result. */
  readonly handlesDenormals: boolean;
  /** False if some timing is not in the plans (counts by operand). The JIT then calls the FPU for every FPop. */
  readonly plansAreComplete: boolean;
}

/**
 * The FPU as the integer unit sees it. All its state is in the slots `F`, `Fsr`, `Fpu...` of state/state.ts.
 *
 * While `FpuAttention` is 0, compiled code does these things itself and must get the same slots as the calls would:
 * FP loads and stores (it moves the bits), STFSR (it stores `Slot.Fsr`), FBfcc, and, if FSR.RD, NS and FTT are 0,
 * FPops that raise nothing, or only an inexact that aexc has already and that does not trap (it writes rd or fcc, and cexc). So `Slot.Fsr` is always
 * the FSR as STFSR would store it, and nothing else may change for those instructions but what the plan says: keep
 * parity as "bits that are wrong", for example.
 */
export interface FloatingPointUnit {
  readonly traits: FpuTraits;
  reset(): void;
  plan(instruction: Instruction): FpPlan;
  /** Whether this FPop runs at all; if not it raises unimplemented_FPop. */
  implements(instruction: Instruction): boolean;

  /** Comes first for every FP instruction, FBfcc included. Stalls by moving `Slot.Tick` on. */
  admit(instruction: Instruction, plan: FpPlan): Admission;
  /** Comes last, unless the instruction trapped or was dropped. */
  retire(instruction: Instruction, plan: FpPlan, fetchWaits: number): void;

  /** An FPop, at an unsigned address. */
  operate(instruction: Instruction, address: number): void;
  /** For STF and STDF, and for tools: no side effect. */
  readRegister(register: number): number;
  /** For LDF and LDDF, and for tools. */
  writeRegister(register: number, value: number): void;
  loadFsr(value: number): void;
  /** The front of the queue for STDFQ: word 0 is the address, word 1 the instruction. */
  readQueue(word: number): number;
  /** After STDFQ has stored both words. */
  popQueue(): void;

  /** The cexc that an implemented FPop gives for these operands when it rounds to nearest. A single is in `high`. */
  flagsOf(instruction: Instruction, rs1High: number, rs1Low: number, rs2High: number, rs2Low: number): number;
}
