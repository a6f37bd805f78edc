/** Which instructions generated code runs. The reference interpreter runs the others. */
import { Asr } from '../../core/iu/ancillary.js';
import { ASI_BITS, AsiRoute, leon3Route } from '../../core/iu/asi-routes.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Op, STBAR_ASR, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Asi } from '../../memory/port.js';
import { SEMANTICS } from './semantics.js';
import type { Target } from './target.js';

/** Whether some instructions of this row are. */
export function mayBeSupported({ op }: InstructionRow): boolean {
  return op in SEMANTICS || op === Op.Bicc || op === Op.FBfcc || op === Op.FPop;
}

export function routeOf({ cpu }: Target, { op, traits, asi }: DecodedInstruction): AsiRoute {
  if ((traits & Trait.Alternate) === 0 || !cpu.model.hasCacheSpaces) return AsiRoute.Cached;
  const isWord = op === Op.Ld || op === Op.St;
  return isWord && (asi & ASI_BITS) === Asi.MmuRegisters ? AsiRoute.MmuRegister : leon3Route(asi);
}

export function isSupported(target: Target, instruction: DecodedInstruction): boolean {
  const { cpu, fpu, caches } = target;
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
      return routeOf(target, instruction) !== AsiRoute.Control;
  }
}
