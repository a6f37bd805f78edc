/** FPU timing as plans for the scoreboard of contract.ts. A TSC692E instruction's tick is the cycle of its FINS. */
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { NO_PLAN } from './contract.js';
import type { FpClaim, FpPlan } from './contract.js';
import { grfpuCycles, tsc692eCycles } from './cycle-counts.js';
import type { Column } from './cycle-counts.js';
import { isCompare, registersRead, registersWritten } from './operands.js';

export enum Resource {
  /** The TSC692E's one-entry queue; the GRFPU's divider. */
  Unit,
  /** The GRFPU's condition codes. */
  Fcc,
  /** Not in plans: when FEXC falls for the pending exception. */
  Fexc,
  /** Not in plans: the ticks of the first and of the second instruction after an LDFSR. */
  AfterLdfsr,
  SecondAfterLdfsr,
  /** One for each f register: when its new value is there. */
  Written = 16,
  /** One for each f register: when the FPop that reads or writes it is over. */
  Used = Written + 32,
}

/** An FPop passes E and W before its count of Table 7 starts to show. */
export const PIPELINE_CYCLES = 2;
/** How long FHOLD lasts for a sequence error (3.2.2.2), and for the instruction right behind an LDFSR. */
export const SEQUENCE_ERROR_CYCLES = 2;
export const LDFSR_HOLD_CYCLES = 2;

/** From an FP load to the next instruction, by Table 6. Both chips make that one wait a cycle to use the value. */
export function loadCycles({ op }: Instruction): number {
  return op === Op.Lddf ? 3 : 2;
}

function resources(first: Resource, registers: number): number[] {
  const list: number[] = [];
  for (let register = 0; register < 32; register++) if (registers & (1 << register)) list.push(first + register);
  return list;
}

function claims(list: readonly number[], delay: number, perWait = 0): FpClaim[] {
  return list.map((resource) => ({ resource, delay, perWait }));
}

/** Table 4. `cycles` is an FPop's count. */
export function tsc692ePlan(instruction: Instruction, cycles: number): FpPlan {
  const read = registersRead(instruction);
  const written = registersWritten(instruction);
  const results = resources(Resource.Written, written);
  const operands = resources(Resource.Written, read);
  switch (instruction.op) {
    case Op.FPop: {
      const waitsFor = [Resource.Unit];
      // FCCV freezes the pipeline until a compare is over, which hides any wait for a load.
      if (isCompare(instruction)) return { ...NO_PLAN, waitsFor, freeze: cycles + PIPELINE_CYCLES - 1 };
      const busy = [Resource.Unit, ...results, ...resources(Resource.Used, read | written)];
      return { waitsFor, holdsFor: operands, claims: claims(busy, cycles + PIPELINE_CYCLES), freeze: 0 };
    }
    case Op.Ldf:
    case Op.Lddf: {
      const waitsFor = resources(Resource.Used, written);
      return { ...NO_PLAN, waitsFor, claims: claims(results, loadCycles(instruction) + 1, 1) };
    }
    case Op.Stf:
    case Op.Stdf:
      return { ...NO_PLAN, holdsFor: operands };
    case Op.FBfcc:
      return NO_PLAN;
    default:
      return { ...NO_PLAN, waitsFor: [Resource.Unit] };
  }
}

/** The integer unit stalls only for a result that it needs, or for the divider. */
export function grfpuPlan(instruction: Instruction): FpPlan {
  const operands = resources(Resource.Written, registersRead(instruction));
  const results = resources(Resource.Written, registersWritten(instruction));
  switch (instruction.op) {
    case Op.FPop: {
      const { interval, latency } = grfpuCycles(instruction.fp);
      const divider = interval > 0 ? [Resource.Unit] : [];
      const outputs = isCompare(instruction) ? [Resource.Fcc] : results;
      const waitsFor = [...operands, ...divider];
      return { ...NO_PLAN, waitsFor, claims: [...claims(outputs, latency), ...claims(divider, interval)] };
    }
    case Op.Ldf:
    case Op.Lddf:
      return { ...NO_PLAN, claims: claims(results, loadCycles(instruction)) };
    case Op.Stf:
    case Op.Stdf:
      return { ...NO_PLAN, waitsFor: operands };
    case Op.FBfcc:
      return { ...NO_PLAN, waitsFor: [Resource.Fcc] };
    default:
      return { ...NO_PLAN, waitsFor: [Resource.Fcc, ...resources(Resource.Written, ~0)] };
  }
}

/** With fast timing nothing overlaps: an FPop costs its count on the TSC692E, and its issue interval on the GRFPU. */
export function fastPlan(instruction: Instruction, column: Column | undefined): FpPlan {
  if (instruction.op !== Op.FPop) return NO_PLAN;
  const cycles = column ? tsc692eCycles(instruction.fp, column) : grfpuCycles(instruction.fp).interval;
  return { ...NO_PLAN, freeze: Math.max(cycles - 1, 0) };
}
