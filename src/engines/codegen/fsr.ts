/** The FSR while WebAssembly code runs: it decides which FPops the host may do, and its cexc is worked out later. */
import { FsrMask, FsrShift } from '../../core/fpu/fsr.js';
import { FpType } from '../../isa/instructions.js';
import { Slot } from '../../state/state.js';
import { EngineSlot, FpGate, NO_FLAGS } from './engine-slots.js';
import type { Target } from './target.js';

/** Inexact is the lowest of the five flags. */
const INEXACT_ACCRUED = 1 << FsrShift.Aexc;
const INEXACT_TRAPS = 1 << FsrShift.Tem;

export function fpGateOf({ cpu: { slots }, fpu }: Target): FpGate {
  if (slots[Slot.FpuAttention] !== 0) return FpGate.Closed;
  if (slots[Slot.Fsr] & (FsrMask.Rd | FsrMask.Ns | FsrMask.Ftt) || !fpu.traits.plansAreComplete) return FpGate.NoFpops;
  return (slots[Slot.Fsr] & (INEXACT_TRAPS | INEXACT_ACCRUED)) === INEXACT_ACCRUED ? FpGate.Open : FpGate.ExactOnly;
}

export function settleCexc({ cpu: { slots }, fpu, reference }: Target): void {
  const word = slots[EngineSlot.LastFpop];
  if (word === 0) return;
  let flags = 0;
  if (word !== NO_FLAGS) {
    const instruction = reference.decoded(word, word);
    const high = instruction.fp?.rs2 === FpType.Double ? 1 : 0;
    const [rs1, rs2] = [EngineSlot.LastRs1, EngineSlot.LastRs2];
    flags = fpu.flagsOf(instruction, slots[rs1 + high], slots[rs1], slots[rs2 + high], slots[rs2]);
  }
  slots[Slot.Fsr] = (slots[Slot.Fsr] & ~FsrMask.Cexc) | flags;
  slots[EngineSlot.LastFpop] = 0;
}
