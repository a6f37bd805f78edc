/** Finds a region: the code that an entry reaches by branches, jumps that were seen, and calls to small functions. */
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { hazardsAfter, hazardsAfterAnnulledSlot, idleAfter, stallFor } from '../../core/iu/interlocks.js';
import { isReturn } from '../../core/observers/transfers.js';
import { Cond, Reg, isTransfer } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { isSupported } from '../codegen/supported-instructions.js';
import type { CodeReader } from './code-reader.js';
import type { Entry } from './convention.js';

/** An instruction at an address, with its interlock worked out. */
export interface Step {
  readonly pc: number;
  readonly instruction: DecodedInstruction;
  readonly hazards: number;
  readonly stall: number;
  /** The idle steps after it, if it is the delay slot of a JMPL. */
  readonly idle: number;
  readonly hazardsAfter: number;
}

export interface Edge {
  readonly pc: number;
  readonly hazards: number;
  /** The return address, inside a function that was inlined; otherwise 0. */
  readonly returnsTo: number;
  /** Undefined if the edge leaves the region. */
  block: Block | undefined;
}

/** What a jump does when its target is none of its edges. */
export enum Otherwise {
  Jump,
  Call,
  Return,
}

export type Ending =
  /** To the one edge. */
  | { readonly kind: 'next' }
  /** To the interpreter. */
  | { readonly kind: 'leave'; readonly pc: number; readonly hazards: number }
  /** Ticc. The edge, if any, is for when it does not trap. */
  | { readonly kind: 'trap'; readonly step: Step }
  /** Bicc or FBfcc, with an arm for each edge. An arm without a slot annuls it. */
  | { readonly kind: 'branch'; readonly step: Step; readonly arms: readonly { isTaken: boolean; slot?: Step }[] }
  /**
   * CALL, JMPL, or with no step a delay slot that is resumed after a trap. The edges are the expected targets, but
   * for `Otherwise.Call` the last one is the return address.
   */
  | { readonly kind: 'jump'; readonly step?: Step; readonly slot: Step; readonly otherwise: Otherwise };

export interface Block {
  readonly steps: Step[];
  ending: Ending;
  edges: Edge[];
}

/** What the interpreter has seen, and how far a region may reach. */
export interface Guidance {
  targetsOf(jmpl: number): readonly number[];
  /** Whether to hand over to another region there. */
  stopsAt(edge: Edge): boolean;
  isWarm(pc: number): boolean;
}

/** V8's optimiser needs more than linear time for a function. */
const MOST_INSTRUCTIONS = 500;
const MOST_INLINED_INSTRUCTIONS = 28;
const MOST_INLINED_TARGETS = 2;
/** A warm loop of one block is repeated up to this length, so that its trips share a count and a look at the deadline. */
const UNROLLED = { instructions: 48, trips: 4 };

/** Starts with a block for each instruction, told apart by address, hazards and inlining, and then joins them up. */
export class RegionFinder {
  private readonly blocks = new Map<number, Block[]>();
  private readonly reachedBy = new Map<Block, { edge: Edge; count: number }>();
  private readonly queue: Edge[] = [];
  private readonly straightOn = new Set<Edge>();
  instructionCount = 0;

  constructor(
    private readonly reader: CodeReader,
    private readonly guidance: Guidance,
  ) {}

  /** The addresses at which the region has a block. */
  get addresses(): Iterable<number> {
    return this.blocks.keys();
  }

  find({ pc, hazards, isDelaySlot }: Entry): Block {
    const first = isDelaySlot ? this.resumedSlot(pc) : this.add({ pc, hazards, returnsTo: 0, block: undefined });
    for (const edge of this.queue) {
      edge.block = this.existing(edge);
      // Cutting where a jump arrives is best: the interpreter counts such places, so the next region starts there.
      const most = this.straightOn.has(edge) ? 2 * MOST_INSTRUCTIONS : MOST_INSTRUCTIONS;
      const mayGrow = this.instructionCount < most && !this.guidance.stopsAt(edge);
      if (edge.block === undefined && (mayGrow || edge.returnsTo !== 0)) edge.block = this.add(edge);
    }
    this.joinChains();
    for (const [block, { edge }] of this.reachedBy) if (this.guidance.isWarm(edge.pc)) this.unroll(block);
    return first;
  }

  private existing({ pc, hazards, returnsTo }: Edge): Block | undefined {
    for (const block of this.blocks.get(pc) ?? []) {
      const arrival = this.reachedBy.get(block);
      if (arrival?.edge.hazards !== hazards || arrival.edge.returnsTo !== returnsTo) continue;
      arrival.count++;
      return block;
    }
    return undefined;
  }

  private add(edge: Edge): Block {
    const block = this.blockAt(edge);
    this.blocks.set(edge.pc, [...(this.blocks.get(edge.pc) ?? []), block]);
    this.reachedBy.set(block, { edge, count: 1 });
    return block;
  }

  private joinChains(): void {
    const joined = new Set<Block>();
    for (const block of this.reachedBy.keys()) {
      while (!joined.has(block) && block.ending.kind === 'next') {
        const next = block.edges[0].block;
        const arrival = next && this.reachedBy.get(next);
        if (next === undefined || arrival?.count !== 1 || arrival.edge !== block.edges[0]) break;
        block.steps.push(...next.steps);
        ({ ending: block.ending, edges: block.edges } = next);
        joined.add(next);
      }
    }
  }

  private unroll(head: Block): void {
    const closing = head.edges.findIndex(({ block }) => block === head);
    if (closing < 0 || head.ending.kind !== 'branch') return;
    const { length } = stepsOf(head);
    for (let trips = 2; trips <= UNROLLED.trips && trips * length <= UNROLLED.instructions; trips++) {
      head.edges[closing].block = { ...head, edges: head.edges.map((edge) => ({ ...edge })) };
      this.instructionCount += length;
    }
  }

  private edge(pc: number, hazards: number, returnsTo: number): Edge {
    const edge = { pc: pc | 0, hazards: this.reader.hazardsThatMatter(hazards, pc), returnsTo, block: undefined };
    this.queue.push(edge);
    return edge;
  }

  private step(pc: number, hazards: number): Step | undefined {
    const { interlocks, target } = this.reader;
    const instruction = this.reader.instruction(pc);
    if (instruction === undefined || !isSupported(target, instruction)) return undefined;
    this.instructionCount++;
    const stall = interlocks ? stallFor(interlocks, hazards, instruction) : 0;
    const after = interlocks ? hazardsAfter(interlocks, hazards, instruction, stall) : 0;
    const idle = interlocks ? idleAfter(interlocks, hazards, instruction, stall) : 0;
    return { pc: pc | 0, instruction, hazards, stall, idle, hazardsAfter: after };
  }

  private slot(pc: number, hazards: number, mayBeRett = false): Step | undefined {
    const slot = this.step(pc, hazards);
    return slot && (canBeSlot(slot.instruction) || (mayBeRett && slot.instruction.op === Op.Rett)) ? slot : undefined;
  }

  private blockAt({ pc, hazards, returnsTo }: Edge): Block {
    const step = this.step(pc, hazards);
    return (step && this.blockOf(step, returnsTo)) ?? { steps: [], ending: { kind: 'leave', pc, hazards }, edges: [] };
  }

  private blockOf(step: Step, returnsTo: number): Block | undefined {
    const next = (): Edge[] => {
      const edge = this.edge(step.pc + 4, step.hazardsAfter, returnsTo);
      this.straightOn.add(edge);
      return [edge];
    };
    switch (step.instruction.op) {
      case Op.Bicc:
      case Op.FBfcc:
        return this.branch(step, returnsTo);
      case Op.Call:
      case Op.Jmpl:
        return this.jump(step, returnsTo);
      case Op.Rett:
        return undefined;
      case Op.Ticc:
        return {
          steps: [],
          ending: { kind: 'trap', step },
          edges: step.instruction.cond === Cond.Always ? [] : next(),
        };
      default:
        return { steps: [step], ending: { kind: 'next' }, edges: next() };
    }
  }

  private branch(step: Step, returnsTo: number): Block | undefined {
    const { cond, annul, immediate } = step.instruction;
    const { interlocks } = this.reader;
    const directions = cond === Cond.Always ? [true] : cond === Cond.Never ? [false] : [true, false];
    const runsSlot = (isTaken: boolean): boolean => !annul || (isTaken && cond !== Cond.Always);
    const slot = this.slot(step.pc + 4, step.hazardsAfter);
    if (directions.some(runsSlot) ? !slot : !this.reader.instruction(step.pc + 4)) return undefined;

    const arms = directions.map((isTaken) => ({ isTaken, slot: runsSlot(isTaken) ? slot : undefined }));
    const afterAnnul = interlocks ? hazardsAfterAnnulledSlot(interlocks, step.hazardsAfter) : 0;
    const edges = arms.map((arm) =>
      this.edge(step.pc + (arm.isTaken ? immediate : 8), arm.slot?.hazardsAfter ?? afterAnnul, returnsTo),
    );
    return { steps: [], ending: { kind: 'branch', step, arms }, edges };
  }

  private jump(step: Step, returnsTo: number): Block | undefined {
    const { pc, instruction } = step;
    const slot = this.slot(pc + 4, step.hazardsAfter, instruction.op === Op.Jmpl);
    if (slot === undefined) return undefined;
    const to = (target: number, inside: number): Edge => this.edge(target, slot.hazardsAfter, inside);
    const ending = (otherwise: Otherwise, edges: Edge[]): Block => {
      return { steps: [], ending: { kind: 'jump', step, slot, otherwise }, edges };
    };

    if (slot.instruction.op === Op.Rett) return ending(Otherwise.Jump, []);
    if (isReturn(instruction))
      return returnsTo ? ending(Otherwise.Jump, [to(returnsTo, 0)]) : ending(Otherwise.Return, []);
    const targets = instruction.op === Op.Call ? [(pc + instruction.immediate) | 0] : this.guidance.targetsOf(pc);
    const links = (instruction.writes & (1 << Reg.O7)) !== 0;
    if (!links || (instruction.op === Op.Call && instruction.immediate === 8)) {
      return ending(
        Otherwise.Jump,
        targets.map((target) => to(target, returnsTo)),
      );
    }
    // A call whose slot throws away the return address is a tail call.
    if (slot.instruction.op === Op.Restore || slot.instruction.writes & (1 << Reg.O7))
      return ending(Otherwise.Jump, []);

    // A function that returns a structure skips the UNIMP behind the call.
    const after = (pc + (this.reader.instruction(pc + 8)?.op === Op.Unimp ? 12 : 8)) | 0;
    const mayInline = targets.length <= MOST_INLINED_TARGETS && this.instructionCount < MOST_INSTRUCTIONS;
    const inlined = mayInline
      ? targets.filter((target) => this.isSmallLeaf(target)).map((target) => to(target, after))
      : [];
    if (instruction.op === Op.Call && inlined.length > 0) return ending(Otherwise.Jump, inlined);
    return ending(Otherwise.Call, [...inlined, this.edge(after, 0, 0)]);
  }

  private resumedSlot(pc: number): Block {
    const slot = this.slot(pc, 0);
    const transfer = this.reader.instruction(pc - 4);
    const otherwise = transfer && isReturn(transfer) ? Otherwise.Return : Otherwise.Jump;
    if (slot === undefined) throw new Error('A delay slot that cannot be compiled was made an entry');
    return { steps: [], ending: { kind: 'jump', slot, otherwise }, edges: [] };
  }

  private isSmallLeaf(entry: number): boolean {
    const seen = new Set([entry]);
    for (const pc of seen) {
      const instruction = this.reader.instruction(pc);
      if (instruction === undefined || seen.size > MOST_INLINED_INSTRUCTIONS) return false;
      if (isReturn(instruction)) continue;
      const { op, cond, immediate } = instruction;
      const isBranch = op === Op.Bicc || op === Op.FBfcc;
      if ((isTransfer(instruction) && !isBranch) || op === Op.Ticc || !isSupported(this.reader.target, instruction))
        return false;
      if (isBranch) seen.add((pc + immediate) | 0);
      if (!isBranch || cond !== Cond.Always) seen.add((pc + (isBranch ? 8 : 4)) | 0);
    }
    return true;
  }
}

/** Every instruction that the block may run. */
export function stepsOf({ steps, ending }: Block): Step[] {
  if (ending.kind === 'next' || ending.kind === 'leave') return steps;
  const slot =
    ending.kind === 'branch'
      ? ending.arms.find((arm) => arm.slot)?.slot
      : ending.kind === 'jump'
        ? ending.slot
        : undefined;
  return [...steps, ending.step, slot].filter((step) => step !== undefined);
}

/** A delay slot that may transfer control itself is left to the interpreter. */
export function canBeSlot(instruction: DecodedInstruction): boolean {
  return !isTransfer(instruction) && instruction.op !== Op.Ticc;
}
