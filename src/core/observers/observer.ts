import type { Instruction } from '../../isa/decode.js';

export enum TransferKind {
  /** CALL, or a JMPL that writes %o7. */
  Call,
  /** A JMPL to %o7 or %i7 plus an offset. */
  Return,
  /** A JMPL with RETT in its delay slot. */
  TrapReturn,
  /** Any other JMPL, or a branch that `reportsBranch` chose. */
  Jump,
}

export enum MissKind {
  Fetch,
  Load,
  Store,
}

/**
 * Watches a run without changing its results or cycles. Every hook is optional, and one that nobody has costs
 * nothing. Addresses are unsigned. Inside a hook the cycle count, registers and memory are up to date, but in
 * compiled code the PC, icc, cexc and the statistics are not.
 */
export interface Observer {
  // Hooks that compiled code serves too.

  /** A trap or interrupt is about to be taken, or to end in error mode. Its cycles are not yet counted. */
  trap?(tt: number, pc: number, npc: number): void;
  /**
   * Like `trap`, but silent on what healthy programs do all the time, so it costs nothing: window traps, interrupts
   * and software traps other than `ta 0` are left out unless they end in error mode.
   */
  fault?(tt: number, pc: number, npc: number): void;
  /** Control has arrived at `to` by the instruction at `from`, whose delay slot is done. */
  transfer?(kind: TransferKind, from: number, to: number): void;
  /** Which taken branches, and which `call .+8`, `transfer` hears of: those that leave a function, say. Must be pure. */
  reportsBranch?(from: number, to: number): boolean;
  /**
   * The instruction at `pc` has completed `times` more times and, if it is a branch, was taken in `taken` of them.
   * Compiled code reports in bulk, at the latest at `statistics()`, at `capture()` or on detaching.
   */
  executed?(pc: number, times: number, taken: number): void;
  /** The data cache was looked up, once for each instruction that does so. A miss is reported after this. */
  cacheAccess?(pc: number, address: number, write: boolean): void;
  /**
   * `evicted` is the address of the line that lost its valid words to this miss, or -1. For a fetch, `stallCycles` leaves
   * out the few clocks that are lost later if a conditional branch is taken while the line arrives.
   */
  cacheMiss?(kind: MissKind, pc: number, address: number, evicted: number, stallCycles: number): void;
  /** @internal What those two hear, in bulk and late, but before `run` returns: see core/observers/cache-log.ts. */
  cacheEvents?(events: Int32Array, epoch: number): void;
  /** The CPU was reset. */
  reset?(): void;
  /**
   * A device has read or written up to a word by DMA. `master` is its number on the bus, which is 15 for a device of
   * the user's own. `address` is physical, and `value` is zero-extended.
   */
  dma?(master: number, address: number, size: number, write: boolean, value: number): void;
  /** @internal A debugger or a loader has written to memory. */
  debuggerWrote?(address: number, length: number): void;
  /**
   * @internal A SAVE, ADD or SUB whose first operand was `from` has set %sp to `to`. Generated code leaves it to the
   * reference, unless both are in the range of `Hooks.setQuietStack`, in which case the hook may or may not be called.
   */
  stackMoved?(pc: number, from: number, to: number): void;

  // A hook that the WebAssembly interpreter serves, but not compiled code.

  /**
   * @internal An instruction has completed, and so has its annulled delay slot. A Ticc that traps is left out. `a` is
   * r[rs1] and `b` the second operand, as they were before. All four numbers are signed. The PC is up to date.
   */
  instructionDone?(pc: number, word: number, a: number, b: number): void;

  // Hooks that keep the whole run in the interpreter.

  /** The instruction has been fetched and is about to issue. */
  beforeInstruction?(pc: number, instruction: Instruction): void;
  /** It completed. For one that traps, `trap` comes instead; a taken Ticc gets this and then `trap`. */
  afterInstruction?(pc: number, instruction: Instruction): void;
  /** A load or store of up to a word was done; a double makes two. `value` is as in the register, zero-extended. */
  access?(address: number, size: number, write: boolean, value: number): void;
}

/** Hears of loads and stores that touch a watched range, as `Observer.access` does, while they are under way. */
export type AccessListener = (address: number, size: number, write: boolean, value: number) => void;
