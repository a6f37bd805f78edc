/**
 * GDB looks for a caller's locals and ins on the stack, at the caller's %sp (SPARC V8 manual, appendix D). A stub on
 * a board flushes the windows there at each stop. That would change the run, so here they only seem to be there.
 */
import { Tbr } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Context } from '../../machine/explain/context.js';
import type { Machine } from '../../machine/machine.js';
import { Slot, WINDOW_COUNT, physicalRegister } from '../../state/state.js';

const SAVED_REGISTERS = 16;
const SAVE_AREA_BYTES = 4 * SAVED_REGISTERS;

export interface WindowRegister {
  readonly window: number;
  readonly register: number;
}

/** The register gets good check bits too. */
export function writeRegister({ cpu, protection }: Machine, { window, register }: WindowRegister, value: number): void {
  cpu.setRegister(register, value, window);
  if (register !== Reg.G0) protection.registers?.written(physicalRegister(register, window));
}

/** The windows of callers that are still in the register file, innermost first. */
export function* callerWindows({ cpu, memory }: Machine): Generator<number> {
  for (let depth = 1; depth < WINDOW_COUNT; depth++) {
    const window = (cpu.cwp + depth) % WINDOW_COUNT;
    const sp = cpu.register(Reg.SP, window);
    if (cpu.wim & maskOf(window) || sp === 0 || sp % 8 !== 0 || !memory.holds(sp, SAVE_AREA_BYTES)) return;
    yield window;
  }
}

/** The register that belongs at each word of the stack that has yet to be written. */
export function unsavedRegisters(machine: Machine): Map<number, WindowRegister> {
  const places = new Map<number, WindowRegister>();
  for (const window of [...callerWindows(machine)].reverse()) {
    const sp = machine.cpu.register(Reg.SP, window);
    for (let n = 0; n < SAVED_REGISTERS; n++) places.set(sp + 4 * n, { window, register: Reg.L0 + n });
  }
  return places;
}

/** Whether the next instruction is the RETT by which a window trap's handler goes back to try `address` again. */
export function isLeavingWindowHandler(machine: Machine, address: number): boolean {
  const now = new Context(machine);
  const tt: Trap = (machine.cpu.tbr & Tbr.TT) >> 4;
  const retried = now.instructionAt(address)?.op;
  if (now.instructionAt(now.pc)?.op !== Op.Rett) return false;
  return (tt === Trap.WindowOverflow && retried === Op.Save) || (tt === Trap.WindowUnderflow && retried === Op.Restore);
}

function maskOf(window: number): number {
  return 1 << (window % WINDOW_COUNT);
}

/** Really saves the callers' windows, so that the next RESTORE loads its window from the stack. */
export function flushWindows(machine: Machine): void {
  const { cpu, memory } = machine;
  const places = unsavedRegisters(machine);
  // With no invalid window, the program has no handler that would load them again.
  if (places.size === 0 || cpu.wim === 0) return;
  for (const [address, { window, register }] of places) memory.writeWord(address, cpu.register(register, window));
  cpu.wim = maskOf(cpu.cwp + 1);
}

/** Makes `window` the current one, with the same registers in it and its callers' windows on the stack. */
export function moveCurrentWindow(machine: Machine, window: number): void {
  const { cpu } = machine;
  if (window === cpu.cwp || window >= WINDOW_COUNT) return;
  flushWindows(machine);
  const values = Array.from({ length: Reg.I7 + 1 }, (_, register) => cpu.register(register));
  for (let register = Reg.O0; register <= Reg.I7; register++) {
    writeRegister(machine, { window, register }, values[register]);
  }
  cpu.slots[Slot.Cwp] = window;
  if (cpu.wim !== 0) cpu.wim = maskOf(window + 1);
}

/** Gets ready for a new WIM: each caller's window that it leaves valid is loaded, and the others are saved. */
export function moveInvalidWindow(machine: Machine, wim: number): void {
  const { cpu } = machine;
  const stack = new Context(machine);
  if (cpu.wim === 0 || wim === 0) return;
  flushWindows(machine);
  cpu.wim = wim;
  // Each window that is loaded gives the %sp of the next.
  for (const window of callerWindows(machine)) {
    const sp = cpu.register(Reg.SP, window);
    for (let n = 0; n < SAVED_REGISTERS; n++) {
      writeRegister(machine, { window, register: Reg.L0 + n }, stack.wordAt(sp + 4 * n) ?? 0);
    }
  }
}
