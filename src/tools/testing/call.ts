/**
 * Calls a function of the program from wherever the program is, as an interrupt would, and then puts back what an
 * interrupt handler would have saved. The windows are left to the program's own overflow and underflow handlers.
 */
import { Psr, PsrShift } from '../../core/iu/psr.js';
import type { CValue } from '../../formats/dwarf/values/values.js';
import { Reg } from '../../isa/decode.js';
import type { Machine, Stop } from '../../machine/machine.js';
import { Counter, RunState, Slot } from '../../state/state.js';
import { CallFrame } from './call-frame.js';
import type { ProgramNames } from './program-names.js';
import { failure, runToAddress } from './waiting.js';

export interface CallResult {
  /** With the function's C type. Undefined for `void`. */
  readonly result: CValue | undefined;
  /** From the function's first instruction to its return, with any traps and interrupts on the way. */
  readonly cycles: number;
  readonly instructions: number;
  /** How many interrupts were taken during the call. */
  readonly interrupts: number;
  /** For each argument that stood for what a pointer points to, its value after the call. The others are null. */
  readonly outputs: readonly (CValue | null)[];
}

/** %g1 to %g5 and the outs. %g6 and %g7 are the system's, and a function keeps its caller's locals and ins. */
const CLOBBERED = [1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const F_REGISTERS = Array.from({ length: 32 }, (_, register) => register);
const ICC = 0xf << PsrShift.Icc;
/** A signalling NaN, which no FPop gives. If %f0 still has it after the call, the result is not there. */
const UNTOUCHED = 0x7fa5a5a5;
/** No trap handler keeps traps off for longer. */
const LONGEST_HANDLER = 100_000;

/** With traps off, or in the invalid window, a window overflow would be fatal. */
function canCall({ iu, bus }: Machine): boolean {
  const stack = iu.register(Reg.SP);
  return (
    iu.trapsAreOn &&
    !(iu.wim & (1 << iu.cwp)) &&
    stack % 8 === 0 &&
    bus.bankAt(iu.peekTranslation(stack - 8) ?? Infinity)?.kind === 'ram'
  );
}

/** Lets a trap handler that is under way finish. Returns a stop if that does not help. */
function reachCallablePoint(machine: Machine): Stop | undefined {
  const deadline = machine.cycles + LONGEST_HANDLER;
  while (!machine.halt && !canCall(machine) && machine.cycles < deadline) machine.step();
  return machine.halt ?? (canCall(machine) ? undefined : { reason: 'limit' });
}

/** Returns a function that puts it all back. */
function saveContext({ iu, fpu }: Machine): () => void {
  const { pc, npc, psr, y, runState } = iu;
  const interrupts = iu.counters[Counter.Interrupts];
  const registers = CLOBBERED.map((register) => iu.register(register));
  const floats = psr & Psr.EF ? F_REGISTERS.map((register) => fpu.readRegister(register)) : [];
  const fsr = iu.slots[Slot.Fsr];
  return () => {
    // An operating system may have come back from a task switch in another window, so CWP and WIM stay.
    Object.assign(iu, { pc, npc, y, psr: (iu.psr & ~ICC) | (psr & ICC) });
    CLOBBERED.forEach((register, index) => iu.setRegister(register, registers[index]));
    floats.forEach((bits, register) => fpu.readRegister(register) === bits || fpu.writeRegister(register, bits));
    if (psr & Psr.EF) fpu.loadFsr(fsr);
    // An interrupt during the call would have woken a sleeping program, which must not miss it.
    if (runState === RunState.PoweredDown && iu.counters[Counter.Interrupts] === interrupts) iu.powerDown();
  };
}

/** @internal If the function does not return, the machine stays where it got to. */
export function callFunction(
  machine: Machine,
  names: ProgramNames,
  name: string,
  values: readonly unknown[],
  limit: { readonly cycles: number; readonly text: string },
): CallResult {
  const { iu, fpu } = machine;
  const { address, type } = names.function(name);
  const frameBelow = (stack: number): CallFrame => new CallFrame(name, type, values, stack);
  // Bad arguments are refused before any time passes.
  if (!canCall(machine)) frameBelow(0);
  const obstacle = reachCallablePoint(machine);
  if (obstacle)
    throw failure(machine, obstacle, `cannot call ${name}: the program must be running, with traps on and a stack`);
  const frame = frameBelow(iu.register(Reg.SP));
  frame.writeTo(names.memory);

  const restoreContext = saveContext(machine);
  const hasFpu = (iu.psr & Psr.EF) !== 0;
  if (hasFpu) fpu.writeRegister(0, UNTOUCHED);
  frame.registerArguments.forEach((word, index) => iu.setRegister(Reg.O0 + index, word));
  iu.setRegister(Reg.SP, frame.stackPointer);
  iu.setRegister(Reg.O7, frame.callAddress);
  iu.jumpTo(address);
  iu.slots[Slot.RunState] = RunState.Running;

  const [cycles, instructions, interrupts] = [machine.cycles, machine.instructions, iu.counters[Counter.Interrupts]];
  const stop = runToAddress(machine, cycles + limit.cycles, frame.returnAddress);
  if (stop) throw failure(machine, stop, `expected ${name} to return within ${limit.text}`);

  const outs = F_REGISTERS.slice(0, 8).map((index) => iu.register(Reg.O0 + index));
  const floats = F_REGISTERS.slice(0, 8).map((register) => fpu.readRegister(register));
  restoreContext();
  return {
    result: frame.result(names.memory, outs, hasFpu && floats[0] !== UNTOUCHED ? floats : undefined),
    cycles: machine.cycles - cycles,
    instructions: machine.instructions - instructions,
    interrupts: iu.counters[Counter.Interrupts] - interrupts,
    outputs: frame.outputs(names.memory),
  };
}
