import { Op } from '../../isa/instructions.js';
import { checkedInterlocks } from './interlocks.js';

/** How one integer unit differs from another. */
export interface CpuModel {
  /** PSR bits 31:24. */
  readonly implementation: number;
  /** The PSR bits that WRPSR can change, besides icc and CWP. */
  readonly writablePsr: number;
  readonly isV8: boolean;
  readonly hasCasa: boolean;
  /** Its ASIs reach the caches and the MMU as well as memory: see asi-routes.ts. */
  readonly hasCacheSpaces: boolean;
  /** A store has left the pipeline when its bus error comes, so a later instruction takes the trap. */
  readonly buffersStores: boolean;
  /** The fixed bits of ASR17 on a LEON3, which also has the other ASRs. Undefined where every ASR is Y. */
  readonly asr17: number | undefined;
  /** V7 ranks illegal_instruction above privileged_instruction; V8 the other way round. */
  readonly illegalOutranksPrivileged: boolean;
  /** What LDD and STD do with an odd rd, besides ignoring its bit 0. */
  readonly oddPairIsIllegal: boolean;
  /** The TSC691E with its IFT pin low. */
  readonly flushIsIllegal: boolean;
  /** A pending interrupt ends power-down even if the PSR keeps it from being taken. */
  readonly anyInterruptWakes: boolean;
  /** Cycles of the instructions that take more than one, with no wait states and all cache hits. */
  readonly cycles: Readonly<Partial<Record<Op, number>>>;
  /** From a trapping instruction's issue, or an interrupt, to the first instruction of the handler. */
  readonly trapCycles: number;
  /** Cycles after a WRPSR in which no interrupt is taken. */
  readonly interruptHoldCycles: number;
  readonly interruptLatency: InterruptLatency;
  readonly interlocks: InterlockModel;
  /** It is raised whenever a release changes a cycle count, so that stored results of the two are not mixed. */
  readonly timingRevision: number;
  /** What differs with `--timing fast`, which has no pipeline to follow. */
  readonly fast?: Partial<CpuModel>;
}

/** The cycles until an instruction can be interrupted. */
export interface InterruptLatency {
  /** From the issue of a store that raises the level. */
  readonly afterStore: number;
  /** From an event in a device, such as a timer's underflow. */
  readonly afterEvent: number;
  /** What power-down adds. If it adds any, the last of them runs one instruction. */
  readonly fromPowerDown: number;
}

/**
 * How many steps the very next instruction stalls if it needs a result; each step between the two saves one.
 * `checkedInterlocks` has the limits.
 */
export interface InterlockModel {
  readonly loadToUse: number;
  readonly loadToStoreData: number;
  /**
   * Those two count from the step that loads the word, which for LDD's even register and for an atomic is the first;
   * and STD waits only for its even register. Otherwise they count from the last step.
   */
  readonly loadsWordByWord: boolean;
  /** From CALL or JMPL to a use of the register that it writes. */
  readonly linkToUse: number;
  /** From a multiply or divide to any use of its result. */
  readonly productToUse: number;
  /** To a conditional Bicc or Ticc, or to RDPSR; and the same from a multiply or divide. */
  readonly iccToUse: number;
  readonly productIccToUse: number;
  readonly yToDivide: number;
  /** After a JMPL's delay slot, if that takes one step. */
  readonly jumpIdleSteps: number;
}

const AT_ONCE: InterruptLatency = { afterStore: 0, afterEvent: 0, fromPowerDown: 0 };

/** The ERC32's integer unit. */
export const TSC691E: CpuModel = {
  implementation: 0x11,
  writablePsr: 0x3fe0,
  isV8: false,
  hasCasa: false,
  hasCacheSpaces: false,
  buffersStores: false,
  asr17: undefined,
  illegalOutranksPrivileged: true,
  oddPairIsIllegal: false,
  flushIsIllegal: false,
  anyInterruptWakes: true,
  // prettier-ignore
  cycles: {
    [Op.Jmpl]: 2, [Op.Rett]: 2,
    [Op.Ld]: 2, [Op.Ldub]: 2, [Op.Ldsb]: 2, [Op.Lduh]: 2, [Op.Ldsh]: 2, [Op.Ldf]: 2, [Op.Ldfsr]: 2,
    [Op.Ldd]: 3, [Op.Lddf]: 3,
    [Op.St]: 3, [Op.Stb]: 3, [Op.Sth]: 3, [Op.Stf]: 3, [Op.Stfsr]: 3,
    [Op.Std]: 4, [Op.Stdf]: 4, [Op.Stdfq]: 4, [Op.Swap]: 4, [Op.Ldstub]: 4,
  },
  trapCycles: 4,
  interruptHoldCycles: 0,
  timingRevision: 1,
  interruptLatency: AT_ONCE,
  interlocks: checkedInterlocks({
    loadToUse: 1,
    loadToStoreData: 1,
    loadsWordByWord: false,
    linkToUse: 1,
    productToUse: 0,
    iccToUse: 0,
    productIccToUse: 0,
    yToDivide: 0,
    jumpIdleSteps: 0,
  }),
};

// prettier-ignore
const LEON3_STEPS = {
  [Op.Umul]: 5, [Op.Smul]: 5, [Op.Udiv]: 35, [Op.Sdiv]: 35,
  [Op.Ldd]: 2, [Op.Lddf]: 2,
  [Op.St]: 2, [Op.Stb]: 2, [Op.Sth]: 2, [Op.Stf]: 2, [Op.Stfsr]: 2,
  [Op.Std]: 3, [Op.Stdf]: 3, [Op.Stdfq]: 3, [Op.Swap]: 3, [Op.Ldstub]: 3, [Op.Casa]: 3,
};

/** The UT699's integer unit. */
export const LEON3FT: CpuModel = {
  implementation: 0xf3,
  writablePsr: 0x1fe0,
  isV8: true,
  hasCasa: false,
  hasCacheSpaces: true,
  buffersStores: true,
  asr17: 0x1587,
  illegalOutranksPrivileged: false,
  oddPairIsIllegal: true,
  flushIsIllegal: false,
  anyInterruptWakes: false,
  cycles: LEON3_STEPS,
  trapCycles: 6,
  interruptHoldCycles: 2,
  interruptLatency: { afterStore: 6, afterEvent: 9, fromPowerDown: 8 },
  interlocks: checkedInterlocks({
    loadToUse: 2,
    loadToStoreData: 1,
    loadsWordByWord: true,
    linkToUse: 0,
    productToUse: 1,
    iccToUse: 2,
    productIccToUse: 3,
    yToDivide: 2,
    jumpIdleSteps: 2,
  }),
  timingRevision: 2,
  fast: {
    timingRevision: 1,
    cycles: { ...LEON3_STEPS, [Op.Jmpl]: 3, [Op.Rett]: 3 },
    trapCycles: 5,
    interruptLatency: AT_ONCE,
  },
};

/** The generic LEON3: the same pipeline, with CASA. */
export const LEON3: CpuModel = { ...LEON3FT, hasCasa: true };
