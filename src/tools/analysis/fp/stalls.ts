/** Why an FP instruction had to wait, read from the FPU's scoreboard just before it issues. */
import type { FpPlan } from '../../../core/fpu/contract.js';
import { FpuMode } from '../../../core/fpu/core.js';
import { isCompare } from '../../../core/fpu/operands.js';
import { Resource } from '../../../core/fpu/plans.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import { Slot } from '../../../state/state.js';

export const STALL_CAUSES = {
  busy: 'the unit was busy with an earlier FPop',
  result: 'an operand was still being computed',
  load: 'an operand was still being loaded',
  overwrite: 'a load waited for a register in use',
  compare: 'a compare had to finish',
  status: 'the FSR or the queue was being read or written',
  exception: 'an exception was under way',
  operation: 'the FPop itself, with fast timing',
} as const;

export type FpStallCause = keyof typeof STALL_CAUSES;

/** The cause of the cycles for which an instruction holds the pipeline by itself. */
export function freezeCause(instruction: Instruction): FpStallCause {
  return isCompare(instruction) ? 'compare' : 'operation';
}

function latestResource({ waitsFor, holdsFor }: FpPlan, slots: Int32Array): number | undefined {
  let latest: number | undefined;
  let readyAt = slots[Slot.Tick];
  for (const resources of [holdsFor, waitsFor]) {
    for (const resource of resources) {
      if (slots[Slot.FpuReady + resource] > readyAt) readyAt = slots[Slot.FpuReady + (latest = resource)];
    }
  }
  return latest;
}

/**
 * The cause of any other wait: what will be ready last. `loaded` has a bit for each f register whose value came from
 * a load.
 */
export function waitCause(
  instruction: Instruction,
  plan: FpPlan,
  slots: Int32Array,
  mode: FpuMode,
  loaded: number,
): FpStallCause {
  const { op } = instruction;
  if (mode !== FpuMode.Execution) return 'exception';
  if (op === Op.Ldfsr || op === Op.Stfsr || op === Op.Stdfq) return 'status';
  const resource = latestResource(plan, slots);
  // What no plan holds: the wait behind an LDFSR, and the part of a compare that depends on its operands.
  if (resource === undefined) return isCompare(instruction) ? 'compare' : 'status';
  if (resource >= Resource.Used) return 'overwrite';
  if (resource >= Resource.Written) return loaded & (1 << (resource - Resource.Written)) ? 'load' : 'result';
  return resource === Resource.Fcc ? 'compare' : 'busy';
}
