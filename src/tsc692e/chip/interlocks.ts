/** When an instruction in its D stage calls for FHOLD (TSC692E manual, Table 4, and note a of Table 7). */
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import type { Core } from '../../core/fpu/core.js';
import { registersRead, registersWritten } from '../../core/fpu/operands.js';
import { LDFSR_HOLD_CYCLES } from '../../core/fpu/plans.js';
import type { Stages } from './stages.js';

/** Whether `next` must wait until an unfinished FPop is over. */
export function waitsForFPop(next: Instruction, fpop: Instruction, core: Core): boolean {
  if (!core.implements(fpop.fp)) return true;
  switch (next.op) {
    case Op.Ldf:
    case Op.Lddf:
      return (registersWritten(next) & (registersRead(fpop) | registersWritten(fpop))) !== 0;
    case Op.Stf:
    case Op.Stdf:
      return (registersRead(next) & registersWritten(fpop)) !== 0;
    default:
      // An FPop needs the queue's one entry; LDFSR, STFSR and STDFQ need it empty.
      return true;
  }
}

/** The cycles for which `next` must wait for a load. */
export function loadInterlock(next: Instruction, { w, wh1 }: Stages): number {
  if (next.op === Op.FPop || next.op === Op.Ldfsr || next.op === Op.Stfsr) {
    if (w?.op === Op.Ldfsr) return LDFSR_HOLD_CYCLES;
    if (wh1?.op === Op.Ldfsr && wh1.isUnwrittenLoad) return 1;
  }
  const load = w?.op === Op.Ldf ? w : wh1?.op === Op.Lddf ? wh1 : undefined;
  return load && registersRead(next) & registersWritten(load.instruction) ? 1 : 0;
}
