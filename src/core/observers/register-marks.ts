import { registersRead } from '../fpu/operands.js';
import type { Instruction } from '../../isa/decode.js';
import { Trap } from '../../isa/traps.js';
import { INTEGER_REGISTER_COUNT, Slot, WINDOW_COUNT, physicalRegister } from '../../state/state.js';

/** Registers are numbered as by `physicalRegister`; f[n] is this plus n. */
export const FIRST_F_REGISTER = INTEGER_REGISTER_COUNT;

export interface RegisterWatcher {
  /** An instruction is about to use the register. A trap stops it. The watcher may mend the value. */
  read?(register: number): Trap | void;
  /** An instruction or a trap has written the register. */
  written?(register: number): void;
}

/**
 * Registers that somebody watches, such as one with bad parity. Compiled code runs on, and leaves to the interpreter
 * only the instructions that touch them. Marks are not machine state: a restore leaves them as they are.
 */
export class RegisterMarks {
  private readonly watchers = new Map<number, readonly RegisterWatcher[]>();

  constructor(
    private readonly slots: Int32Array,
    private readonly onChange: () => void,
  ) {}

  get any(): boolean {
    return this.watchers.size > 0;
  }

  add(register: number, watcher: RegisterWatcher): void {
    this.set(register, [...this.others(register, watcher), watcher]);
  }

  remove(register: number, watcher: RegisterWatcher): void {
    this.set(register, this.others(register, watcher));
  }

  beforeExecute(instruction: Instruction): Trap {
    let trap = Trap.None;
    for (const register of this.marked(instruction.reads | instruction.stores, registersRead(instruction))) {
      for (const watcher of this.watchers.get(register) ?? []) trap = watcher.read?.(register) || trap;
    }
    return trap;
  }

  /** The masks name registers of the current window, and f registers. */
  afterWrite(integerMask: number, fMask: number): void {
    for (const register of this.marked(integerMask, fMask)) {
      for (const watcher of this.watchers.get(register) ?? []) watcher.written?.(register);
    }
  }

  private marked(integerMask: number, fMask: number): number[] {
    const cwp = this.slots[Slot.Cwp];
    const integers = integerMask & this.slots[Slot.RegisterMarks + cwp];
    const floats = fMask & this.slots[Slot.RegisterMarks + WINDOW_COUNT];
    const registers: number[] = [];
    for (let n = 0; (integers | floats) !== 0 && n < 32; n++) {
      if (integers & (1 << n)) registers.push(physicalRegister(n, cwp));
      if (floats & (1 << n)) registers.push(FIRST_F_REGISTER + n);
    }
    return registers;
  }

  private others(register: number, watcher: RegisterWatcher): RegisterWatcher[] {
    return (this.watchers.get(register) ?? []).filter((other) => other !== watcher);
  }

  private set(register: number, watchers: readonly RegisterWatcher[]): void {
    if (watchers.length > 0) this.watchers.set(register, watchers);
    else this.watchers.delete(register);
    for (let view = 0; view <= WINDOW_COUNT; view++) {
      let mask = 0;
      for (let n = 0; n < 32; n++) {
        if (this.watchers.has(view < WINDOW_COUNT ? physicalRegister(n, view) : FIRST_F_REGISTER + n)) mask |= 1 << n;
      }
      this.slots[Slot.RegisterMarks + view] = mask;
    }
    this.onChange();
  }
}
