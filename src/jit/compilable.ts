import { Asr } from '../cpu/ancillary.js';
import type { Prepared } from '../cpu/prepare.js';
import { isTransfer } from '../isa/decode.js';
import { Op, Trait } from '../isa/instructions.js';
import { Trap } from '../isa/traps.js';
import type { Target } from './mode.js';

/** RDASR from this to %g0 is STBAR. */
const STORE_BARRIER = 15;

/** Whether the JIT has code for the instruction at all. The interpreter runs the others. */
export function canCompile({ cpu, fpu, caches }: Target, instruction: Prepared): boolean {
  if (instruction.supervisorTrap !== Trap.None || instruction.traits & Trait.Alternate) return false;
  const hasOnlyY = cpu.model.asr17 === undefined;
  switch (instruction.op) {
    case Op.Tadd:
    case Op.Tsub:
    case Op.TaddTv:
    case Op.TsubTv:
    case Op.Wrtbr:
    case Op.Ldstub:
    case Op.Swap:
    case Op.Ldfsr:
    case Op.Stfsr:
    case Op.Stdfq:
      return false;
    case Op.Rdasr:
      return hasOnlyY || instruction.rs1 === Asr.Y || instruction.rs1 === STORE_BARRIER;
    case Op.Wrasr:
      return hasOnlyY || instruction.rd === Asr.Y;
    case Op.Flush:
      return caches === undefined;
    case Op.FPop:
      return fpu.implements(instruction);
    default:
      return true;
  }
}

/** A delay slot that may transfer control itself is left to the interpreter. */
export function canBeSlot(instruction: Prepared): boolean {
  return !isTransfer(instruction) && instruction.op !== Op.Ticc;
}
