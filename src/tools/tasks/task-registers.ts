/** The registers of a task that is not running, from what the context switch and the interrupt handler saved. */
import { Psr } from '../../core/iu/psr.js';
import { Reg, registerName } from '../../isa/decode.js';
import { Context } from '../../machine/explain/context.js';
import type { Machine } from '../../machine/machine.js';
import { Slot, physicalRegister } from '../../state/state.js';
import type { RtemsLayout, SavedRegisters } from './rtems-layout.js';

/** By their names in GDB. A register that nothing saved is missing. */
export type TaskRegisters = ReadonlyMap<string, number>;

/** A window is saved at its %sp: the locals, then the ins (SPARC V8 manual, appendix D). */
export const SAVED_FP = 4 * (Reg.FP - Reg.L0);

/** RTEMS's handler of interrupts, which calls the dispatcher when it has made a more urgent task ready. */
const INTERRUPT_HANDLER = /^_(ISR_Handler|ISR_Dispatch|SPARC_Interrupt_trap)$/;
/** The handler is no further than this from the context switch. */
const DISPATCHER_FRAMES = 3;

function nameOf(register: number): string {
  return registerName(register).slice(1);
}

function readSaved(memory: Context, address: number, { offsets }: SavedRegisters): Map<string, number> {
  return new Map([...offsets].map(([name, offset]) => [name, memory.wordAt(address + offset) ?? 0]));
}

/** The registers as they will be after a RESTORE and a return. */
function callerOf(memory: Context, callee: TaskRegisters): Map<string, number> {
  const sp = callee.get('fp') ?? 0;
  const caller = new Map([['pc', ((callee.get('i7') ?? 0) + 8) >>> 0]]);
  for (let n = 0; n < 8; n++) caller.set(nameOf(Reg.O0 + n), callee.get(nameOf(Reg.I0 + n)) ?? 0);
  for (let n = 0; n < 16; n++) caller.set(nameOf(Reg.L0 + n), memory.wordAt(sp + 4 * n) ?? 0);
  return caller;
}

/** The handler is assembly source with local labels, so the global symbol before an address names it. */
function isInInterruptHandler({ program }: Machine, pc: number): boolean {
  let symbol = program?.symbols.at(pc);
  while (symbol && !symbol.global && symbol.size === 0 && symbol.address > 0) {
    symbol = program?.symbols.at(symbol.address - 1);
  }
  return INTERRUPT_HANDLER.test(symbol?.name ?? '');
}

/** The registers of the code that was interrupted, given those of the handler's window. */
function interrupted(memory: Context, { interruptFrame }: RtemsLayout, handler: TaskRegisters): TaskRegisters {
  const registers = callerOf(memory, handler);
  const sp = registers.get('sp') ?? 0;
  // The trap put the PCs in the handler's locals, and the handler put the PSR beside them.
  ['psr', 'pc', 'npc'].forEach((name, n) => registers.set(name, handler.get(`l${n}`) ?? 0));
  const frame = interruptFrame && readSaved(memory, sp - interruptFrame.size, interruptFrame);
  for (const [name, value] of frame?.get('fp') === sp ? frame : []) {
    if (/^(g\d|psr|n?pc|y)$/.test(name)) registers.set(name, value);
  }
  return registers.set('g0', 0).set('psr', ((registers.get('psr') ?? 0) | Psr.ET) >>> 0);
}

/** A task that blocked is in the dispatcher. One that was preempted is shown where the interrupt found it. */
export function savedRegistersOf(machine: Machine, layout: RtemsLayout, task: number): TaskRegisters {
  const memory = new Context(machine);
  const saved = readSaved(memory, task, layout.thread.context);
  const pc = ((saved.get('o7') ?? 0) + 8) >>> 0;
  saved.set('g0', 0).set('pc', pc);
  saved.set('npc', (pc + 4) >>> 0);
  // A task that has never run was called from nowhere, and GDB would make a caller up.
  if (!memory.isCallAt(pc - 8)) saved.delete('o7');
  for (let depth = 0, frame = saved; depth < DISPATCHER_FRAMES; depth++, frame = callerOf(memory, frame)) {
    if (isInInterruptHandler(machine, frame.get('pc') ?? 0)) return interrupted(memory, layout, frame);
  }
  return saved;
}

/** The same registers in the form that `backtrace` takes: one window, with its callers on the stack. */
export function contextOf(machine: Machine, registers: TaskRegisters): Context {
  const slots = new Int32Array(Slot.Tick);
  for (let n = Reg.G0; n <= Reg.I7; n++) slots[physicalRegister(n, 0)] = registers.get(nameOf(n)) ?? 0;
  slots[Slot.Pc] = registers.get('pc') ?? 0;
  slots[Slot.Wim] = 1 << 1;
  return new Context(machine, slots);
}
