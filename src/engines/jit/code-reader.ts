import type { Code } from '../../core/cache/streaming.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Hazard, HazardShift, followsJump, hazardsAfter, stallFor } from '../../core/iu/interlocks.js';
import type { InterlockModel } from '../../core/iu/model.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import { isSupported } from '../codegen/supported-instructions.js';
import type { Target } from '../codegen/target.js';
import type { CodeSpace } from './code-space.js';

const RECENT = 16;

/** The guest's code in one space, as the compiler reads it. It notes every word that the compiled code will depend on. */
export class CodeReader {
  /** By signed address. */
  readonly words = new Map<number, number>();
  /** Undefined where the timing has no interlocks. */
  readonly interlocks: InterlockModel | undefined;

  /** Each instruction is asked for several times in a row. */
  private readonly recent = new Array<DecodedInstruction | undefined>(RECENT).fill(undefined);
  private readonly recentAddresses = new Int32Array(RECENT);

  constructor(
    readonly target: Target,
    readonly space: CodeSpace,
  ) {
    this.interlocks = target.isAccurate ? target.cpu.model.interlocks : undefined;
  }

  bankAt(address: number): Bank | undefined {
    const { space, target } = this;
    return space.contains(address) ? target.cpu.bus.decodedBankAt(address + space.physicalOffset) : undefined;
  }

  word(address: number): number {
    const word = this.bankAt(address)?.read(address + this.space.physicalOffset);
    if (word !== undefined) this.words.set(address | 0, word);
    return word ?? 0;
  }

  /** Whether compiled code must not depend on this word. */
  isRewritten(address: number): boolean {
    return this.space.isOffLimits(address | 0) && !this.target.reference.breakpoints.has(address >>> 0);
  }

  /** For the timing rules that look ahead. */
  get code(): Code {
    const { cpu, reference } = this.target;
    return {
      interlocks: cpu.model.interlocks,
      instructionAt: (address) => reference.decoded(address, this.word(address)),
    };
  }

  /** Undefined if only the interpreter may fetch it. */
  instruction(address: number): DecodedInstruction | undefined {
    const index = (address >> 2) & (RECENT - 1);
    if (this.recentAddresses[index] === (address | 0) && this.recent[index]) return this.recent[index];
    const { space } = this;
    const isSound = this.bankAt(address)?.hasMark(address + space.physicalOffset, Mark.NeedsCheck) === false;
    if (!isSound || space.isOffLimits(address | 0)) return undefined;
    this.recentAddresses[index] = address;
    return (this.recent[index] = this.target.reference.decoded(address, this.word(address)));
  }

  /** The fewest of `hazards` that stall the code at `pc` just as all of them do. */
  hazardsThatMatter(hazards: number, pc: number): number {
    const model = this.interlocks;
    if (hazards === 0 || model === undefined) return 0;
    // No other hazard lasts past two instructions.
    if (
      followsJump(hazards) ||
      (hazards & Hazard.Icc) >> HazardShift.Icc > 2 ||
      (hazards & Hazard.Y) >> HazardShift.Y > 2
    )
      return hazards;
    const first = this.instruction(pc);
    const second = this.instruction(pc + 4);
    // An instruction that is left to the interpreter may stop the machine, which then shows its hazards.
    if (!first || !second || !isSupported(this.target, first)) return hazards;
    const stallsWith = (some: number): number => {
      const stall = stallFor(model, some, first);
      const after = hazardsAfter(model, some, first, stall);
      // So may an access that reaches a device or a watch, and then those after it show.
      return stall + 4 * (first.size === 0 ? stallFor(model, after, second) : after);
    };
    const stalls = stallsWith(hazards);
    const fields = [Hazard.All, Hazard.Kind | Hazard.Register, Hazard.OlderLoad, Hazard.Icc, Hazard.Y];
    return fields.reduce(
      (kept, field) => (kept & field && stallsWith(kept & ~field) === stalls ? kept & ~field : kept),
      hazards,
    );
  }
}
