import { decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Access } from '../../memory/access.js';
import { Asi } from '../../memory/port.js';
import { NO_PLAN } from '../fpu/contract.js';
import type { FloatingPointUnit, FpPlan } from '../fpu/contract.js';
import { hazardOf, needsOf } from './interlocks.js';
import type { Issuing } from './interlocks.js';
import type { CpuModel } from './model.js';

/** An instruction with all that follows from its word on one chip. Both engines work from this. */
export interface DecodedInstruction extends Issuing {
  /** How many fetches' wait states it pays. */
  readonly fetches: number;
  /** The trap that it raises, whatever its operands, in supervisor mode and in user mode. */
  readonly supervisorTrap: Trap;
  readonly userTrap: Trap;
  /** For a load, store or atomic: its size in bytes and its kind. */
  readonly size: number;
  readonly access: Access;
  readonly plan: FpPlan;
}

// prettier-ignore
export const MEMORY_ACCESSES: Partial<Record<Op, [size: number, access: Access]>> = {
  [Op.Ldub]: [1, Access.Load], [Op.Ldsb]: [1, Access.Load], [Op.Lduh]: [2, Access.Load], [Op.Ldsh]: [2, Access.Load],
  [Op.Ld]: [4, Access.Load], [Op.Ldf]: [4, Access.Load], [Op.Ldfsr]: [4, Access.Load],
  [Op.Ldd]: [8, Access.LoadDouble], [Op.Lddf]: [8, Access.LoadDouble],
  [Op.Stb]: [1, Access.StoreNarrow], [Op.Sth]: [2, Access.StoreNarrow],
  [Op.St]: [4, Access.Store], [Op.Stf]: [4, Access.Store], [Op.Stfsr]: [4, Access.Store],
  [Op.Std]: [8, Access.StoreDouble], [Op.Stdf]: [8, Access.StoreDouble], [Op.Stdfq]: [8, Access.StoreDouble],
  [Op.Ldstub]: [1, Access.Ldstub], [Op.Swap]: [4, Access.Swap], [Op.Casa]: [4, Access.Swap],
};

function exists(model: CpuModel, { op, traits }: Instruction): boolean {
  if (op === Op.Unassigned || op === Op.Unimp) return false;
  if (op === Op.Casa) return model.hasCasa;
  if (op === Op.Flush) return !model.flushIsIllegal;
  return model.isV8 || (traits & Trait.V8) === 0;
}

function isMalformed(model: CpuModel, { op, traits, rd, hasImmediate }: Instruction): boolean {
  if (traits & Trait.Alternate && hasImmediate) return true;
  return model.oddPairIsIllegal && (op === Op.Ldd || op === Op.Std) && (rd & 1) !== 0;
}

/** WRPSR and RETT are left out: whether they are illegal, which may rank higher, is known only when they run. */
function isPrivileged({ op, traits, asi, hasImmediate }: Instruction): boolean {
  if (op === Op.Wrpsr || op === Op.Rett) return false;
  if (op === Op.Casa && asi === Asi.UserData && !hasImmediate) return false;
  return (traits & (Trait.Privileged | Trait.Alternate)) !== 0;
}

function fixedTrap(model: CpuModel, instruction: Instruction, supervisor: boolean): Trap {
  if (!exists(model, instruction)) return Trap.IllegalInstruction;
  const malformed = isMalformed(model, instruction);
  if (malformed && model.illegalOutranksPrivileged) return Trap.IllegalInstruction;
  if (!supervisor && isPrivileged(instruction)) return Trap.PrivilegedInstruction;
  if (malformed) return Trap.IllegalInstruction;
  return instruction.op === Op.Coprocessor || instruction.op === Op.CBccc ? Trap.CoprocessorDisabled : Trap.None;
}

/** See `DecodedInstruction.fetches`. */
export function fetchesOf(model: CpuModel, op: Op): number {
  return op === Op.Jmpl || op === Op.Rett ? (model.cycles[op] ?? 1) : 1;
}

export function decodeFor(model: CpuModel, fpu: FloatingPointUnit, word: number): DecodedInstruction {
  const instruction = decode(word);
  const { op, traits } = instruction;
  const [size, access] = MEMORY_ACCESSES[op] ?? [0, Access.Fetch];
  const supervisorTrap = fixedTrap(model, instruction, true);
  const userTrap = fixedTrap(model, instruction, false);
  const cycles = model.cycles[op] ?? 1;
  // Spelled out, since V8 gives the result of a spread a slower layout.
  return {
    word: instruction.word,
    row: instruction.row,
    op,
    traits,
    rd: instruction.rd,
    rs1: instruction.rs1,
    rs2: instruction.rs2,
    hasImmediate: instruction.hasImmediate,
    immediate: instruction.immediate,
    asi: instruction.asi,
    cond: instruction.cond,
    annul: instruction.annul,
    fp: instruction.fp,
    reads: instruction.reads,
    stores: instruction.stores,
    writes: instruction.writes,
    cycles,
    hazard: hazardOf(model.interlocks, instruction),
    needs: needsOf(instruction),
    fetches: fetchesOf(model, op),
    supervisorTrap,
    userTrap,
    size,
    access,
    plan: traits & Trait.Fp ? fpu.plan(instruction) : NO_PLAN,
  };
}
