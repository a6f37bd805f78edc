/**
 * The FPU without time: registers, FSR, queue, modes and their parity (TSC692E manual, 3.3 and 4.2).
 * It has two faces, which decide when things happen: fpu.ts for the integer unit, and pins/chip.ts for a board.
 *
 * Parity is kept as the set of check bits that are wrong, so that healthy data costs nothing.
 */
import { Flag } from '../../ieee754/format.js';
import type { Instruction } from '../../isa/decode.js';
import { FpKind, FpType, Op } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import { tsc692eCycles } from './cycle-counts.js';
import type { FpuCycles } from './cycle-counts.js';
import { Datapath } from './datapath.js';
import { FTT_PRIORITY, FsrMask, FsrShift, Ftt, fttOf } from './fsr.js';
import { registersRead } from './operands.js';
import type { Personality } from './personalities.js';

/** Figure 15. */
// prettier-ignore
export enum FpuMode { Execution, Pending, Exception }

export const MODE_NAMES: readonly string[] = ['execution', 'pending exception', 'exception'];

/** The core's own slots. */
export enum FpuSlot {
  /** `Slot.FpuPrivate`. The bundler inlines these only if the number is written out; a test keeps the two equal. */
  Mode = 203,
  QueueLength,
  /** Up to three pairs of address and instruction. */
  Queue,
  /** Bit n: the check bit over the even bits of f[n] is wrong. Likewise for the odd bits (4.6). */
  EvenWrong = Queue + 6,
  OddWrong,
  /** The other `Check`s that are wrong. */
  Wrong,
  /** The `Check`s whose generators TESTPAR has made faulty (4.4.5). */
  Forced,
  /** Non-zero if any of the next slots is. */
  Upset,
  /** The bits that have flipped in the data path: the high and low words of rs1, of rs2 and of the result. */
  UpsetWords,
  /** For the instruction-level face: non-zero while an LDFSR may still hold up what follows. */
  FsrLoading = UpsetWords + 6,
  End,
}

/** The parity generators. */
export enum Check {
  RegisterEven = 1,
  RegisterOdd = 2,
  Fsr = 4,
  QueueAddress = 8,
  QueueInstruction = 16,
  Rs1 = 32,
  Rs2 = 64,
  Result = 128,
  Dpar = 256,
  Fipar = 512,
  Queue = QueueAddress | QueueInstruction,
  Datapath = Rs1 | Rs2 | Result,
}

export interface QueueEntry {
  readonly address: number;
  readonly word: number;
}

export class Core {
  readonly datapath: Datapath;

  /** `slots` is laid out as in state/state.ts. */
  constructor(
    readonly slots: Int32Array,
    readonly personality: Personality,
  ) {
    this.datapath = new Datapath(personality.numbers);
  }

  get mode(): FpuMode {
    return this.slots[FpuSlot.Mode];
  }

  get fsr(): number {
    return this.slots[Slot.Fsr];
  }

  get queueLength(): number {
    return this.slots[FpuSlot.QueueLength];
  }

  /** Clears all but the f registers and their check bits (3.4.3). */
  reset(): void {
    const { slots } = this;
    slots.fill(0, FpuSlot.Mode, FpuSlot.EvenWrong);
    slots.fill(0, FpuSlot.Upset, FpuSlot.End);
    slots[FpuSlot.Wrong] = 0;
    slots[Slot.Fsr] = this.personality.version << FsrShift.Version;
  }

  readRegister(register: number): number {
    return this.slots[Slot.F + (register ^ 1)];
  }

  writeRegister(register: number, value: number): void {
    const { slots } = this;
    slots[Slot.F + (register ^ 1)] = value;
    const forced = slots[FpuSlot.Forced];
    if ((slots[Slot.FpuRegistersToCheck] | forced) === 0) return;
    const bit = 1 << register;
    slots[FpuSlot.EvenWrong] = (slots[FpuSlot.EvenWrong] & ~bit) | (forced & Check.RegisterEven ? bit : 0);
    slots[FpuSlot.OddWrong] = (slots[FpuSlot.OddWrong] & ~bit) | (forced & Check.RegisterOdd ? bit : 0);
    slots[Slot.FpuRegistersToCheck] = slots[FpuSlot.EvenWrong] | slots[FpuSlot.OddWrong];
  }

  loadFsr(value: number): void {
    const { loadableFsr } = this.personality;
    this.slots[Slot.Fsr] = (this.fsr & ~loadableFsr) | (value & loadableFsr);
    this.regenerate(Check.Fsr);
  }

  /** Word 0 is the address of the oldest entry, word 1 its instruction. */
  readQueue(word: number): number {
    return this.slots[FpuSlot.Queue + word];
  }

  queueEntries(): QueueEntry[] {
    const entries: QueueEntry[] = [];
    for (let at = 0; at < 2 * this.queueLength; at += 2) {
      entries.push({ address: this.readQueue(at) >>> 0, word: this.readQueue(at + 1) >>> 0 });
    }
    return entries;
  }

  enqueue(address: number, word: number): void {
    const { slots } = this;
    const entry = FpuSlot.Queue + 2 * slots[FpuSlot.QueueLength]++;
    slots[entry] = address;
    slots[entry + 1] = word;
    slots[Slot.Fsr] |= FsrMask.Qne;
    this.regenerate(Check.Queue);
  }

  dequeue(): void {
    const { slots } = this;
    if (this.queueLength > 1) {
      slots.copyWithin(FpuSlot.Queue, FpuSlot.Queue + 2, FpuSlot.EvenWrong);
      slots[FpuSlot.QueueLength]--;
      return;
    }
    slots[FpuSlot.QueueLength] = 0;
    slots[FpuSlot.Wrong] &= ~Check.Queue;
    slots[Slot.Fsr] &= ~FsrMask.Qne;
    if (this.mode === FpuMode.Exception) slots[FpuSlot.Mode] = FpuMode.Execution;
  }

  /** STDFQ has stored the entry. This is the only time that its address is checked (4.2.4). */
  queueStored(): void {
    const damaged = this.isWrong(Check.Queue);
    this.dequeue();
    if (damaged) this.raise(Ftt.NonRestartable);
  }

  /** Enters pending exception mode. */
  raise(ftt: Ftt): void {
    const { slots } = this;
    if (this.mode === FpuMode.Pending && FTT_PRIORITY[fttOf(this.fsr)] <= FTT_PRIORITY[ftt]) return;
    slots[FpuSlot.Mode] = FpuMode.Pending;
    slots[Slot.Fsr] = (this.fsr & ~FsrMask.Ftt) | (ftt << FsrShift.Ftt);
    // An error in the FSR is reported once: writing FTT makes a new check bit.
    if (ftt === Ftt.NonRestartable) this.regenerate(Check.Fsr);
  }

  /** FXACK. Exception mode lasts until the queue is empty, which it may be already. */
  acknowledge(): void {
    if (this.mode === FpuMode.Pending)
      this.slots[FpuSlot.Mode] = this.queueLength > 0 ? FpuMode.Exception : FpuMode.Execution;
  }

  /** The trap that a store raises on itself. None does in exception mode (3.3.3.1). `stale` masks registers out. */
  faultOfStore(store: Instruction, stale = 0): Ftt {
    if (this.mode !== FpuMode.Execution) return Ftt.None;
    if (store.op === Op.Stdfq) return this.queueLength === 0 ? Ftt.Sequence : Ftt.None;
    if (store.op === Op.Stfsr) return this.isWrong(Check.Fsr) ? Ftt.NonRestartable : Ftt.None;
    return this.slots[Slot.FpuRegistersToCheck] & registersRead(store) & ~stale ? Ftt.NonRestartable : Ftt.None;
  }

  implements(operation: FpOperation | undefined): operation is FpOperation {
    if (operation === undefined || operation.rs2 === FpType.Quad || operation.rd === FpType.Quad) return false;
    return operation.kind !== FpKind.Multiply || operation.rd === operation.rs2 || this.personality.hasFsmuld;
  }

  /** Runs an FPop. If it traps, the trap type is returned for the caller to raise, and only cexc may have changed. */
  execute(instruction: Instruction): Ftt {
    const { slots, datapath, personality } = this;
    const { fp } = instruction;
    if ((slots[Slot.FpuRegistersToCheck] | slots[FpuSlot.Wrong] | slots[FpuSlot.Forced]) !== 0) {
      const error = this.parityError(instruction);
      if (error !== Ftt.None) return error;
    }
    if (!this.implements(fp)) return Ftt.Unimplemented;

    let fsr = slots[Slot.Fsr];
    this.readOperands(instruction, fp);
    if ((fsr & FsrMask.Ns || !personality.handlesDenormals) && isArithmetic(fp)) {
      if (fsr & FsrMask.Ns) {
        datapath.a.flushDenormal();
        datapath.b.flushDenormal();
      } else if (datapath.a.isDenormal || datapath.b.isDenormal) return Ftt.Unfinished;
    }
    datapath.rounding = fsr >>> FsrShift.Rd;
    datapath.compute(fp);
    if (slots[FpuSlot.Upset] !== 0) this.upsetResult();

    fsr &= ~FsrMask.Cexc;
    const enabled = (fsr & FsrMask.Tem) >> FsrShift.Tem;
    const trapped = enabled === 0 ? Flag.None : this.trappedFlags(fp, enabled);
    if (trapped !== Flag.None) {
      slots[Slot.Fsr] = fsr | trapped;
      return Ftt.Ieee;
    }

    fsr |= datapath.flags | (datapath.flags << FsrShift.Aexc);
    if (slots[FpuSlot.Mode] === FpuMode.Execution) fsr &= ~FsrMask.Ftt;
    if (fp.rd === FpType.None) {
      fsr = (fsr & ~FsrMask.Fcc) | ((datapath.high << FsrShift.Fcc) & FsrMask.Fcc);
    } else if (fp.rd === FpType.Double) {
      this.writeRegister(instruction.rd & ~1, datapath.high);
      this.writeRegister(instruction.rd | 1, datapath.low);
    } else {
      this.writeRegister(instruction.rd, datapath.high);
    }
    slots[Slot.Fsr] = fsr;
    return Ftt.None;
  }

  /** The TSC692E's count for an FPop that is about to run. */
  cyclesOf(instruction: Instruction, choice: FpuCycles): number {
    const { fp } = instruction;
    if (choice !== 'by-operand') return tsc692eCycles(fp, choice);
    if (!this.implements(fp)) return tsc692eCycles(fp, 'typical');
    this.readOperands(instruction, fp);
    this.datapath.rounding = this.fsr >>> FsrShift.Rd;
    this.datapath.compute(fp);
    return tsc692eCycles(fp, this.datapath.column(fp));
  }

  /** Returns a way to put the f registers and the FSR back as they are now, but for a trap raised in between. */
  checkpoint(): () => void {
    const { slots } = this;
    const before = slots.slice(0, FpuSlot.End);
    return () => {
      const kept = this.mode === FpuMode.Execution ? FsrMask.Qne : FsrMask.Qne | FsrMask.Ftt;
      slots.set(before.subarray(Slot.F, Slot.Fsr), Slot.F);
      slots[Slot.Fsr] = (before[Slot.Fsr] & ~kept) | (this.fsr & kept);
      for (const slot of [Slot.FpuRegistersToCheck, FpuSlot.EvenWrong, FpuSlot.OddWrong]) slots[slot] = before[slot];
    };
  }

  /** The data path's latches are loaded anew. */
  clearDatapath(): void {
    this.slots.fill(0, FpuSlot.Upset, FpuSlot.FsrLoading);
    this.slots[FpuSlot.Wrong] &= ~Check.Datapath;
  }

  isWrong(checks: Check): boolean {
    return (this.slots[FpuSlot.Wrong] & checks) !== 0;
  }

  /** 1 if TESTPAR has made this generator faulty. */
  forced(check: Check): number {
    return this.slots[FpuSlot.Forced] & check ? 1 : 0;
  }

  private regenerate(checks: Check): void {
    const { slots } = this;
    slots[FpuSlot.Wrong] = (slots[FpuSlot.Wrong] & ~checks) | (slots[FpuSlot.Forced] & checks);
  }

  /** Only what the FPop uses is checked (4.2.1). Damage to the data path alone leaves it fit to be run again. */
  private parityError(instruction: Instruction): Ftt {
    const sources = this.slots[Slot.FpuRegistersToCheck] & registersRead(instruction);
    let error = Ftt.None;
    if (sources !== 0 || this.isWrong(Check.Fsr | Check.QueueInstruction)) error = Ftt.NonRestartable;
    else if (this.isWrong(Check.Datapath) || this.forced(Check.Datapath)) error = Ftt.Restartable;
    if (error !== Ftt.None) this.clearDatapath();
    return error;
  }

  private readOperands({ rs1, rs2 }: Instruction, operation: FpOperation): void {
    const { slots } = this;
    const high = operation.rs2 === FpType.Double ? ~1 : ~0;
    this.datapath.setOperands(
      operation,
      this.readRegister(rs1 & high) ^ slots[FpuSlot.UpsetWords],
      this.readRegister(rs1 | 1) ^ slots[FpuSlot.UpsetWords + 1],
      this.readRegister(rs2 & high) ^ slots[FpuSlot.UpsetWords + 2],
      this.readRegister(rs2 | 1) ^ slots[FpuSlot.UpsetWords + 3],
    );
  }

  private upsetResult(): void {
    this.datapath.high ^= this.slots[FpuSlot.UpsetWords + 4];
    this.datapath.low ^= this.slots[FpuSlot.UpsetWords + 5];
    this.clearDatapath();
  }

  /** The cexc of a trapping FPop, or no flags if it does not trap. */
  private trappedFlags(operation: FpOperation, enabled: number): Flag {
    const { datapath, personality } = this;
    let { flags } = datapath;
    const exactCounts = personality.trapsExactUnderflow && enabled & Flag.Underflow && isArithmetic(operation);
    if (exactCounts && datapath.hasDenormalResult(operation)) flags |= Flag.Underflow;
    if ((flags & enabled) === 0) return Flag.None;
    if (personality.keepsInexactWhenTrapping) return flags;
    return flags & enabled & ~Flag.Inexact ? flags & ~Flag.Inexact : Flag.Inexact;
  }
}

/** Neither a move nor a compare. */
function isArithmetic({ kind }: FpOperation): boolean {
  return kind >= FpKind.Sqrt && kind <= FpKind.Convert;
}
