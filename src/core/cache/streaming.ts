/**
 * How the pipeline runs on while a line of code arrives, as far as the words of that line decide it. These are pure
 * functions, so that the JIT can work them out while it compiles.
 */
import { Cond, isTransfer } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { FetchKind } from '../../memory/port.js';
import type { Cpu } from '../iu/cpu.js';
import { followsJump, hazardsAfter, hazardsAfterAnnulledSlot, stallFor } from '../iu/interlocks.js';
import type { Issuing } from '../iu/interlocks.js';
import type { InterlockModel } from '../iu/model.js';
import { peekCodeAddress } from '../mmu/debug-translation.js';
import type { Mmu } from '../mmu/mmu.js';
import { Geometry } from './arrays.js';
import { Pipeline } from './bus-timing.js';

export const LINE_BYTES = Geometry.IcacheLineWords * 4;

/** A branch or call stops the stream before its delay slot. A JMPL knows its target so many steps later. */
export const STEPS_AFTER_JUMP = 2;

/** The code in memory, as one chip decodes it. */
export interface Code {
  readonly interlocks: InterlockModel;
  instructionAt(address: number): Issuing;
}

export function codeOf(
  { model, bus }: Cpu,
  mmu: Mmu | undefined,
  decoded: (address: number, word: number) => Issuing,
): Code {
  return {
    interlocks: model.interlocks,
    instructionAt: (address) => {
      const physical = mmu ? peekCodeAddress(mmu, address) : address;
      return decoded(address, physical === undefined ? 0 : (bus.decodedBankAt(physical)?.read(physical) ?? 0));
    },
  };
}

/** The words from this one to the end of its line. */
export function wordsLeftInLine(address: number): number {
  return (LINE_BYTES - (address & (LINE_BYTES - 4))) / 4;
}

export function isConditionalBranch({ op, cond }: Issuing): boolean {
  return (op === Op.Bicc || op === Op.FBfcc) && cond !== Cond.Always && cond !== Cond.Never;
}

function isAlwaysTaken(instruction: Issuing): boolean {
  const isBranch = instruction.op === Op.Bicc || instruction.op === Op.FBfcc;
  return isBranch ? instruction.cond === Cond.Always : isTransfer(instruction);
}

/** Whether a line may still stream when a branch in it is done. If its slot is the last word, the fill is over anyway. */
export function mayStopStream(pc: number, stall: number, wordClocks: number): boolean {
  return stall < wordClocks && wordsLeftInLine(pc) > 2;
}

function stepsInSlot(hazards: number): number {
  return followsJump(hazards) ? STEPS_AFTER_JUMP : 0;
}

/**
 * The steps that the pipeline makes before a burst from `address` ends, which therefore cost nothing. Words arrive
 * `wordClocks` apart, and the stream stops at an instruction that takes longer than that, or at the delay slot of a
 * transfer. A conditional branch counts as not taken: `BusTiming.stopStream` corrects that, as it does for a trap.
 */
export function streamedSteps(code: Code, address: number, kind: number, hazards: number, wordClocks: number): number {
  const { interlocks } = code;
  let steps = 0;
  let isAnnulled = (kind & FetchKind.Annulled) !== 0;
  let isLast = (kind & FetchKind.Sequential) === 0;
  for (let left = wordsLeftInLine(address); left > 1; left--, address += 4) {
    if (isLast || followsJump(hazards)) return steps + stepsInSlot(hazards);
    if (isAnnulled) {
      steps++;
      hazards = hazardsAfterAnnulledSlot(interlocks, hazards);
      isAnnulled = false;
      continue;
    }
    const instruction = code.instructionAt(address);
    const stall = stallFor(interlocks, hazards, instruction);
    const length = stall + instruction.cycles;
    steps += Math.min(length, wordClocks);
    if (length > wordClocks) break;
    // What stands behind a TA may be data, so it is taken as one step to a word.
    if (instruction.op === Op.Ticc && instruction.cond === Cond.Always) return steps + left - 2;
    isLast = isAlwaysTaken(instruction);
    hazards = hazardsAfter(interlocks, hazards, instruction, stall);
    isAnnulled = isTransfer(instruction) && instruction.annul;
  }
  return steps;
}

/**
 * For a burst past the cache, which is followed word by word: the steps that the instruction at `address` makes before
 * the burst ends, if it stops the stream; otherwise -1.
 */
export function stepsBeforeStop(
  code: Code,
  address: number,
  kind: number,
  hazards: number,
  wordClocks: number,
): number {
  if ((kind & FetchKind.Sequential) === 0 || followsJump(hazards)) return stepsInSlot(hazards);
  if (kind & FetchKind.Annulled) return -1;
  const instruction = code.instructionAt(address);
  return stallFor(code.interlocks, hazards, instruction) + instruction.cycles > wordClocks ? wordClocks : -1;
}

/** Whether the very next step is a load or store. After a load miss, that costs a clock. */
export function accessesAtOnce(code: Code, next: number, hazards: number): boolean {
  const instruction = code.instructionAt(next);
  return instruction.row.format === 3 && stallFor(code.interlocks, hazards, instruction) === 0;
}

/** How many words are fetched behind an instruction that traps. Behind the slot of a JMPL, its idle steps fetch none. */
export function wordsPastTrap(isInJumpSlot: boolean): number {
  return Pipeline.FetchesPastTrap - (isInJumpSlot ? STEPS_AFTER_JUMP : 0);
}
