/** What the WebAssembly interpreter and the JIT leave to the reference interpreter by design. */
import { Ccr } from '../../src/core/cache/control.js';
import { FpGate } from '../../src/engines/codegen/engine-slots.js';
import { isMove } from '../../src/engines/codegen/floats.js';
import { fpGateOf } from '../../src/engines/codegen/fsr.js';
import { isSupported } from '../../src/engines/codegen/supported-instructions.js';
import { isTransfer } from '../../src/isa/decode.js';
import { FpType, Op, Trait } from '../../src/isa/instructions.js';
import { Trap } from '../../src/isa/traps.js';
import { Slot } from '../../src/state/state.js';

/** `isSupported` may refuse these and no others, so that narrowing it cannot make the tests pass unnoticed. */
// prettier-ignore
const MAY_BE_RARE = new Set([
  Op.Tadd, Op.Tsub, Op.TaddTv, Op.TsubTv, Op.Wrtbr, Op.Rdasr, Op.Wrasr, Op.Flush,
  Op.Ldfsr, Op.Stfsr, Op.Stdfq,
]);

/** The address spaces that are plain memory on every chip. */
const ORDINARY_ASIS = [0x8, 0x9, 0xa, 0xb];

export function instructionAt(machine, address: number) {
  const word = machine.bus.bankAt(address)?.read(address);
  return word === undefined ? undefined : machine.interpreter.decoded(address, word);
}

function isRare(machine, instruction): boolean {
  if (instruction.supervisorTrap !== Trap.None) return true;
  if (instruction.op === Op.FPop) return !machine.fpu.implements(instruction);
  const isSpecialSpace = (instruction.traits & Trait.Alternate) !== 0 && !ORDINARY_ASIS.includes(instruction.asi);
  const mayBeRare = MAY_BE_RARE.has(instruction.op) || isSpecialSpace;
  return mayBeRare && !isSupported(machine.engine.target, instruction);
}

/** A cache is frozen or being flushed, a hardware watchpoint is armed, or an interrupt is waiting. */
function isInRareState({ cpu }): boolean {
  const { slots } = cpu;
  const ccr = slots[Slot.Ccr];
  return (
    (ccr & Ccr.ICS) === Ccr.IcacheUsed ||
    (ccr & Ccr.DCS) === Ccr.DcacheUsed ||
    slots[Slot.Tick] < Math.max(slots[Slot.IcacheFlushedAt], slots[Slot.DcacheFlushedAt]) ||
    cpu.ancillary.hasArmedWatchpoint ||
    slots[Slot.InterruptLevel] !== 0
  );
}

function needsTheFpu(engine: string, machine, { op, traits, fp }): boolean {
  if ((traits & Trait.Fp) === 0) return false;
  const gate = fpGateOf(machine.engine.target);
  if (gate === FpGate.Closed || machine.cpu.slots[Slot.FpuRegistersToCheck] !== 0) return true;
  if (op !== Op.FPop) return false;
  // Until inexact has accrued, the WebAssembly interpreter does only moves and compares, and the JIT no FPop at first.
  const cannotRound = isMove(fp) || fp.rd === FpType.None;
  return gate === FpGate.NoFpops || (gate === FpGate.ExactOnly && !(cannotRound && engine === 'interpreter'));
}

function reachesDevice({ cpu, bus }, { size, traits, rs1, rs2, hasImmediate, immediate, op }): boolean {
  if (size === 0) return false;
  const offset = op === Op.Casa ? 0 : hasImmediate && !(traits & Trait.Alternate) ? immediate : cpu.register(rs2);
  return bus.bankAt((cpu.register(rs1) + offset) | 0) === undefined;
}

const canBeSlot = (instruction) => !isTransfer(instruction) && instruction.op !== Op.Ticc;

/** The JIT compiles a transfer together with its delay slot, or neither. */
function splitsDelaySlot(machine, instruction): boolean {
  const { pc, npc } = machine.cpu;
  if (npc !== (pc + 4) >>> 0) return !canBeSlot(instruction) || machine.cpu.slots[Slot.Hazards] !== 0;
  if (instruction.op === Op.Rett) return true;
  if (!isTransfer(instruction)) return false;
  const slot = instructionAt(machine, npc);
  const isJmplRett = instruction.op === Op.Jmpl && slot.op === Op.Rett;
  return !(canBeSlot(slot) || isJmplRett) || isRare(machine, slot) || machine.interpreter.breakpoints.has(npc);
}

/** Whether the engine may leave the instruction at the PC to the reference, judging by the state before it. */
export function isHandedOver(engine: string, machine): boolean {
  const instruction = instructionAt(machine, machine.cpu.pc);
  return (
    instruction === undefined ||
    isRare(machine, instruction) ||
    isInRareState(machine) ||
    needsTheFpu(engine, machine, instruction) ||
    reachesDevice(machine, instruction) ||
    (engine === 'jit' && splitsDelaySlot(machine, instruction))
  );
}

/** Generated code takes window traps and Ticc itself, but for `ta 0`, and only while traps are on. */
export function isRareTrap(tt: number, trapsWereOn: boolean): boolean {
  return !trapsWereOn || !(tt === Trap.WindowOverflow || tt === Trap.WindowUnderflow || tt > Trap.Software);
}
