/**
 * After it has called a function, GDB writes back the registers that it saved before: those of the current window
 * first, then the PSR, the WIM and the PC. It takes the callers' windows to be on the stack all along, as they are
 * with a stub on a board. Here they are not, and the call may have moved them, so such a series of writes is told
 * apart from a user's `set $wim = 4` and made to put the whole register file back.
 */
import { Psr } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import type { Halt, Machine } from '../../machine/machine.js';
import { Counter, RunState, Slot } from '../../state/state.js';
import type { GdbRegister } from './registers.js';
import { flushWindows, moveCurrentWindow, moveInvalidWindow } from './windows.js';

/** A CPU that was halted or powered down, until GDB sent it elsewhere. */
interface Standstill {
  readonly pc: number;
  readonly sp: number;
  readonly halt: Halt | undefined;
  readonly runState: RunState;
  readonly interrupts: number;
}

export class RegisterWriter {
  /** What %sp held before this series of writes changed it. A call changes it, and so does the end of one. */
  private formerSp: number | undefined;
  private standstill: Standstill | undefined;

  constructor(private readonly machine: Machine) {}

  /** GDB reads the registers afresh after each command that writes one, which ends a series. So does running. */
  endSeries(): void {
    this.formerSp = undefined;
  }

  write(register: GdbRegister, value: number): void {
    const { machine } = this;
    const isRestoring = this.formerSp !== undefined;
    if (register.name === 'sp') this.formerSp ??= register.read();
    // GDB's `return` pops a frame by rewriting this window.
    if (register.name === 'fp') flushWindows(machine);
    if (register.name === 'psr' && isRestoring) moveCurrentWindow(machine, value & Psr.CWP);
    if (register.name === 'wim' && isRestoring) moveInvalidWindow(machine, value);
    if (register.name === 'pc') this.redirect(value);
    register.write(value);
  }

  /**
   * Call this before the PC becomes `pc`. A CPU that stands still goes on from there, so that calls and jumps work
   * after a crash and in an idle loop. When the call is over, it stands still again.
   */
  redirect(pc: number): void {
    const { machine, standstill } = this;
    const { cpu } = machine;
    const sp = cpu.register(Reg.SP);
    const interrupts = cpu.counters[Counter.Interrupts];
    const stoodStill = machine.halt !== undefined || cpu.runState !== RunState.Running;
    const before = { pc: cpu.pc, sp: this.formerSp ?? sp, halt: machine.halt, runState: cpu.runState, interrupts };
    machine.setHalt(undefined);
    cpu.slots[Slot.RunState] = RunState.Running;

    if (this.formerSp !== undefined && standstill?.pc === pc && standstill.sp === sp) {
      this.standstill = undefined;
      // An interrupt that came during the call would have ended the sleep.
      if (standstill.halt === undefined && standstill.interrupts !== interrupts) return;
      machine.setHalt(standstill.halt);
      cpu.slots[Slot.RunState] = standstill.runState;
    } else if (stoodStill) {
      this.standstill = before;
    }
  }
}
