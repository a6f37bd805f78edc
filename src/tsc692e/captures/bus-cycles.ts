/** What the TSC691E puts on the buses for each step, as the recordings of ESA's model show it. */
import { TSC691E } from '../../core/iu/model.js';
import { isFpStore } from '../../core/fpu/operands.js';
import { Form, Op } from '../../isa/instructions.js';
import type { Step } from './steps.js';

/** One cycle on the data bus. Its address is on A a cycle earlier. */
export interface BusCycle {
  /** In `fpu-write` the FPU drives the bus, and in `idle` nobody does. */
  readonly kind: 'fetch' | 'read' | 'write' | 'fpu-write' | 'idle';
  readonly address: number;
  /** For `fpu-write`, what the instruction-level FPU stored. */
  readonly value: number;
}

export type Fetch = (address: number) => BusCycle;

function idle(address: number): BusCycle {
  return { kind: 'idle', address, value: 0 };
}

function dataCycles({ instruction, accesses, pc }: Step, count: number): BusCycle[] {
  const write = isFpStore(instruction) ? 'fpu-write' : 'write';
  const cycles = accesses.map(({ address, write: isWrite, value }): BusCycle => {
    // A store's address stays for two cycles, so the second word of a double still has the first one's before it.
    return isWrite ? { kind: write, address: accesses[0].address, value } : { kind: 'read', address, value };
  });
  // A load that a sequence error drops has no access; a store ends in a cycle with nothing on the bus.
  const filler = idle(accesses.at(-1)?.address ?? pc);
  return Array.from({ length: count }, (_, index) => cycles[index] ?? filler);
}

/**
 * The bus cycles from a step's E stage to the next step's D stage. The pipeline is two instructions deep, so the
 * step fetches the one after `next`.
 */
export function busCyclesOf(step: Step, next: Pick<Step, 'pc' | 'npc'>, fetch: Fetch): BusCycle[] {
  const { op, row } = step.instruction;
  if (step.tt !== undefined) {
    const inVain = (step.npc + 4) >>> 0;
    return [fetch(inVain), idle((inVain + 4) >>> 0), fetch(next.pc), fetch(next.npc)];
  }
  if (step.kind === 'annulled') return [fetch(next.npc)];
  if (op === Op.Jmpl || op === Op.Rett) return [idle(op === Op.Rett ? next.npc : (step.pc + 8) >>> 0), fetch(next.npc)];
  const isAccess = row.form === Form.Load || row.form === Form.Store || row.form === Form.Atomic;
  return [fetch(next.npc), ...dataCycles(step, isAccess ? (TSC691E.cycles[op] ?? 1) - 1 : 0)];
}

export function idleCycles(count: number, { pc }: Step): BusCycle[] {
  return Array.from({ length: count }, () => idle(pc));
}
