/** What the TSC692E's instruction buffers and pipeline stages hold (manual, 3.2.1). */
import { decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { isFpLoad, registersWritten } from '../../core/fpu/operands.js';

/** A 32-bit register with its parity bit. */
export class Word {
  value = 0;
  /** The parity bit does not fit the value. */
  wrong = false;

  set(value: number, wrong = false): void {
    this.value = value >>> 0;
    this.wrong = wrong;
  }

  copy({ value, wrong }: Word): void {
    this.set(value, wrong);
  }
}

/** An instruction word with its address: D1 with DA1, or D2 with DA2. */
export class InstructionBuffer {
  readonly word = new Word();
  readonly address = new Word();
  private decoded = decode(0);

  get instruction(): Instruction {
    if (this.decoded.word !== (this.word.value | 0)) this.decoded = decode(this.word.value);
    return this.decoded;
  }

  copy(other: InstructionBuffer): void {
    this.word.copy(other.word);
    this.address.copy(other.address);
    this.decoded = other.decoded;
  }
}

/** How far the execution unit has got with an FPop (Table 3). */
// prettier-ignore
export enum Phase { Waiting, Reading, Queued, Over }

/** An instruction that FINS has launched. */
export class Launched extends InstructionBuffer {
  /** A load's data: one word, or the high and the low one. */
  readonly data = [new Word(), new Word()];
  phase: Phase;
  /** A load has written its register; a store has had its parity checked. */
  settled = false;
  /** FLUSH can no longer abort it. */
  committed = false;
  /** Takes back what it did while the pipeline was frozen. */
  undo: (() => void) | undefined;

  constructor(buffer: InstructionBuffer) {
    super();
    this.copy(buffer);
    this.phase = this.op === Op.FPop ? Phase.Waiting : Phase.Over;
  }

  get op(): Op {
    return this.instruction.op;
  }

  get isUnfinishedFPop(): boolean {
    return this.phase !== Phase.Over;
  }

  get isUnwrittenLoad(): boolean {
    return !this.settled && isFpLoad(this.instruction);
  }
}

/** The stages that move in step with the integer unit's. */
export class Stages {
  e: Launched | undefined;
  w: Launched | undefined;
  wh1: Launched | undefined;
  wh2: Launched | undefined;

  /** Oldest first. */
  all(): Launched[] {
    return [this.wh2, this.wh1, this.w, this.e].filter((launched) => launched !== undefined);
  }

  advance(next: Launched | undefined): void {
    this.wh2 = this.wh1;
    this.wh1 = this.w;
    this.w = this.e;
    this.e = next;
  }

  clear(): void {
    this.e = this.w = this.wh1 = this.wh2 = undefined;
  }

  /** The load whose last word has just come, and which is in its last stage (Table 1). */
  get finishingLoad(): Launched | undefined {
    const { wh1, wh2 } = this;
    if (wh2?.isUnwrittenLoad) return wh2;
    return wh1?.isUnwrittenLoad && wh1.op !== Op.Lddf ? wh1 : undefined;
  }

  /** The f registers that loads have yet to write. */
  get registersOnTheirWay(): number {
    return this.all().reduce(
      (mask, each) => (each.isUnwrittenLoad ? mask | registersWritten(each.instruction) : mask),
      0,
    );
  }
}
