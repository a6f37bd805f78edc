/**
 * What the description of an instruction (semantics.ts) is written against. The WebAssembly interpreter implements it
 * over its decode cache and the machine's slots. The JIT implements it over locals, and with constants for all that it
 * knows while compiling.
 *
 * A description first makes every check that may exit, then calls `issue`, and only then changes the state.
 */
import type { FpType } from '../../isa/instructions.js';
import type { Bank } from '../../memory/bank.js';
import type { Counter, Slot } from '../../state/state.js';
import type { I32, Value, ValueType } from '../../wasm/expressions.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import type { IccForm } from './engine-slots.js';
import type { Float } from './floats.js';
import type { ModuleContext } from './module-context.js';

/** Why generated code hands an instruction to the reference interpreter. `--jit-stats` shows these texts. */
export enum ExitReason {
  NoRegion = 'no region',
  Deadline = 'deadline',
  Instruction = 'rare instruction',
  Address = 'device or misaligned address',
  MarkedStore = 'first or marked store',
  Marked = 'marked register, word or line',
  Trap = 'trap or interrupt',
  FpState = 'FPU state',
  FpValue = 'unusual FP value',
  Spin = 'idle loop',
  Depth = 'deep calls',
}

/** The control registers that instructions read and write. `Slot.Psr` is without icc and CWP. */
export type ControlSlot = Slot.Y | Slot.Psr | Slot.Wim | Slot.Cwp | Slot.Fsr;

/** The f register that an instruction names in this field. */
export type FField = 'rs1' | 'rs2' | 'rd';

export interface Backend {
  readonly context: ModuleContext;
  readonly f: FunctionBuilder;

  // Operands.

  readonly pc: I32;
  /** r[rs1], and r[rs2] or the immediate. Either may change when rd is written. */
  readonly a: I32;
  readonly b: I32;
  /** An `AsiRoute`, for an instruction that takes an ASI. */
  readonly route: I32;
  /** The instruction's own word. */
  readonly word: I32;
  /** Works out `value` once, here. It lasts until the name is used again. */
  hold(name: string, value: I32): I32;
  holdAs<T extends ValueType>(name: string, type: T, value: Value<T>): Local<T>;

  // Registers.

  /** r[rd]. Of a pair, the even register or the odd one. */
  rd(half?: 'odd'): I32;
  setRd(value: I32, half?: 'odd'): void;
  control(slot: ControlSlot): I32;
  setControl(slot: Exclude<ControlSlot, Slot.Cwp>, value: I32): void;
  /** `step` is -1 for the next window, 1 for the one before, and 0 if it may be any. */
  moveToWindow(cwp: I32, step: -1 | 0 | 1): void;
  /** A mask that has at least the registers that the instruction writes. */
  readonly writtenRegisters: I32;
  /** Not 0 in supervisor mode. */
  isSupervisor(): I32;
  /** The four flags. */
  icc(): I32;
  /** 1 if this condition holds for icc, else 0. Without `cond`, the instruction's own condition. */
  holds(cond?: number): I32;
  setIcc(form: IccForm, a: I32, b?: I32): void;
  float(field: FField, type: FpType): Float;
  /** `isNormal` promises that the value is no denormal. */
  setFloat(type: FpType, value: Float, isNormal?: boolean): void;
  /** Whether the register, just read, may be a denormal. After asking, the caller must exit if it is one. */
  mayBeDenormal(field: FField, type: FpType): boolean;

  // Control flow.

  /** Hands the instruction to the reference interpreter. */
  exitIf(condition: I32, reason: ExitReason): void;
  /** For the traps that healthy programs take all the time. It comes before `issue`. */
  trapIf(condition: I32, tt: I32): void;
  /** Control goes there after the delay slot. `target` must be held. */
  jumpTo(target: I32): void;
  /** A side path that leaves every register as it is. `mayExit` says whether it calls `exitIf`. */
  ifSeldom(condition: I32, body: () => void, mayExit: boolean): void;
  /** A part of the instruction that may be left out. It takes time and counts events, but sets no register. */
  when(condition: I32, body: () => void): void;

  // Time.

  /** Pays for the fetch, the interlock and the wait for the FPU. */
  issue(): void;
  /** Whether the reference interpreter would come to the same result after `issue`, so that an exit may follow it. */
  readonly mayExitAfterIssue: boolean;
  readonly now: I32;
  stall(cause: Counter, cycles: I32): void;
  /** Whether the very next step is a load or store: see `accessesAtOnce`. It may cost a call, so use it on a miss only. */
  readonly isFollowedAtOnce: I32;
  /** Calls a routine that takes the time first and returns the time. */
  stallIn(routine: FunctionIndex, values: I32[]): void;
  /** The same for a routine that is seldom needed. `check` comes first, and may exit; `otherwise` takes no time. */
  stallInIf(condition: I32, routine: FunctionIndex, values: I32[], check?: () => void, otherwise?: () => void): void;
  count(counter: Counter): void;

  // Memory.

  /** The bank that the instruction's data is expected in. Undefined if it may be in any. */
  readonly bank: Bank | undefined;
  /** Where most accesses miss, a quick test for a hit only adds code, and branches that the host mispredicts. */
  readonly skipsQuickTest: boolean;
  /** Lets observers hear that the data cache is looked up. */
  notifyCacheAccess(address: I32, write: boolean): void;
}
