import { Asr } from '../../core/iu/ancillary.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Op, STBAR_ASR, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import type { Target } from './mode.js';

// prettier-ignore
const RARE_OPS = new Set([
  Op.Unimp, Op.CBccc, Op.Coprocessor, Op.Tadd, Op.Tsub, Op.TaddTv, Op.TsubTv, Op.Wrtbr,
  Op.Ldstub, Op.Swap, Op.Ldfsr, Op.Stfsr, Op.Stdfq,
]);

export function mayBeSupported({ op, traits }: InstructionRow): boolean {
  return !RARE_OPS.has(op) && (traits & Trait.Alternate) === 0;
}

/** Whether the WebAssembly interpreter and the JIT have code for the instruction at all. `ReferenceInterpreter.step` runs the others. */
export function isSupported({ cpu, fpu, caches }: Target, instruction: DecodedInstruction): boolean {
  if (instruction.supervisorTrap !== Trap.None || !mayBeSupported(instruction.row)) return false;
  const hasOnlyY = cpu.model.asr17 === undefined;
  switch (instruction.op) {
    case Op.Rdasr:
      return hasOnlyY || instruction.rs1 === Asr.Y || instruction.rs1 === STBAR_ASR;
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
