/** Holds each instruction, with those that really ran before it, against the chip's errata. */
import type { Observer } from '../../../core/observers/observer.js';
import { Cond } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { Machine } from '../../../machine/machine.js';
import { Slot } from '../../../state/state.js';
import type { FindingLog } from '../finding-log.js';
import { frameText } from '../finding-text.js';
import { RecentInstructions } from '../recent-instructions.js';
import { erc32Errata } from './erc32.js';
import { BUBBLE } from './erratum.js';
import type { Erratum, Pipeline } from './erratum.js';
import { UT699_ERRATA } from './ut699.js';

export const ERRATA_RULES = [...erc32Errata(), ...UT699_ERRATA].map(({ rule }) => rule);

enum Kept {
  /** More than the longest sequence has. */
  Steps = 128,
}

/** The address of a step in which no instruction ran. */
const NOWHERE = -1;
/** A trap empties the pipeline, which takes this many steps. */
const TRAP_STEPS = 5;

export class ErrataCheck implements Observer, Pipeline {
  pc = 0;
  a = 0;
  b = 0;
  private earlierSum = 0;
  private readonly slots: Int32Array;
  private readonly instructions = new RecentInstructions();
  /** By the `Op` with which they end; and for each, the signed addresses at which it has been reported. */
  private readonly errata: (readonly [Erratum, Set<number>])[][];
  /** Two rings, of the latest instructions and their addresses. */
  private readonly steps = new Array<Instruction>(Kept.Steps).fill(BUBBLE);
  private readonly addresses = new Int32Array(Kept.Steps).fill(NOWHERE);
  private latest = 0;

  constructor(
    readonly machine: Machine,
    private readonly log: FindingLog,
  ) {
    const { name } = machine.chip;
    const all = name === 'erc32' ? erc32Errata() : name === 'ut699' ? UT699_ERRATA : [];
    if (all.length === 0) log.warn(`no errata are known for --chip ${name}, only for erc32 and ut699`);
    const entries = all.map((erratum) => [erratum, new Set<number>()] as const);
    this.errata = Array.from({ length: Op.Coprocessor + 1 }, (_, op) =>
      entries.filter(([{ ops }]) => ops.includes(op)),
    );
    this.slots = machine.iu.slots;
  }

  get isMmuOn(): boolean {
    return this.log.isMmuOn;
  }

  get earlierAddress(): number {
    return this.earlierSum >>> 0;
  }

  before(steps: number): Instruction {
    return this.steps[(this.latest - steps) & (Kept.Steps - 1)];
  }

  ahead(words: number): Instruction {
    const address = (this.slots[Slot.Pc] + 4 * words) >>> 0;
    const word = this.machine.memory.readWord(address);
    return word === undefined ? BUBBLE : this.instructions.at(address, word | 0);
  }

  trap(): void {
    for (let step = 0; step < TRAP_STEPS; step++) this.push(NOWHERE, BUBBLE);
  }

  instructionDone(pc: number, word: number, a: number, b: number): void {
    const instruction = this.instructions.at(pc, word);
    const errata = this.errata[instruction.op];
    this.push(pc, instruction);
    if (errata.length > 0) {
      this.earlierSum = (this.a + this.b) | 0;
      this.pc = pc >>> 0;
      this.a = a;
      this.b = b;
      for (let index = 0; index < errata.length; index++) {
        const length = errata[index][0].length(instruction, this);
        if (length !== false && !errata[index][1].has(pc)) this.report(...errata[index], length);
      }
    }
    this.a = a;
    this.b = b;
    if (instruction.annul && this.hasAnnulled(instruction, pc)) this.push(NOWHERE, BUBBLE);
  }

  private hasAnnulled({ op, cond }: Instruction, pc: number): boolean {
    return (op === Op.Bicc || op === Op.FBfcc) && (cond === Cond.Always || this.slots[Slot.Pc] !== ((pc + 4) | 0));
  }

  private push(pc: number, instruction: Instruction): void {
    this.latest = (this.latest + 1) & (Kept.Steps - 1);
    this.steps[this.latest] = instruction;
    this.addresses[this.latest] = pc;
  }

  private report(
    { rule, effect, cure, isDoubtful, isAboutSettings }: Erratum,
    reported: Set<number>,
    length: number,
  ): void {
    const { log, pc } = this;
    const message = `the ${this.machine.chip.name.toUpperCase()} ${effect}`;
    const isFirst = reported.size === 0;
    reported.add(pc | 0);
    if (isDoubtful) return isFirst ? log.warn(`${message}, as at ${frameText(log.frameAt(pc))}; ${cure}`) : undefined;
    log.report(isAboutSettings ? rule : `${rule} ${pc}`, pc, () => {
      const addresses = Array.from({ length }, (_, step) => this.addresses[(this.latest - step) & (Kept.Steps - 1)]);
      const sequence = addresses
        .reverse()
        .filter((address) => address !== NOWHERE)
        .map((address) => ({ ...log.frameAt(address >>> 0), instruction: log.instructionAt(address >>> 0) }));
      return { kind: 'errata', rule, message, sequence, cure };
    });
  }
}
