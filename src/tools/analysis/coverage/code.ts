import { disjoint, rangeAt } from '../../../formats/address-ranges.js';
import type { AddressRange } from '../../../formats/address-ranges.js';
import { filesOf } from '../../../formats/executables/program.js';
import type { Program, Section, Segment } from '../../../formats/executables/program.js';
import { Cond, decode } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { ProgramMap } from '../program-map.js';

interface Stretch extends AddressRange {
  readonly view: DataView;
  readonly file: string;
}

function stretchOf({ name }: Program, { address, bytes }: Section | Segment): Stretch {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return { start: address, end: address + bytes.length, view, file: name };
}

/** A Bicc or FBfcc that can go either way. */
export function isConditionalBranch(word: number): boolean {
  const { op, cond } = decode(word);
  return (op === Op.Bicc || op === Op.FBfcc) && cond !== Cond.Always && cond !== Cond.Never;
}

/** A program's instructions as they are in its files, whether or not they ran. */
export class Code {
  /** The files with code that is left out, because other code has the same addresses. */
  readonly overlapping: readonly string[];
  private readonly stretches: readonly Stretch[];

  constructor(private readonly map: ProgramMap) {
    const files = filesOf(map.program);
    const codeOf = ({ sections }: Program): Section[] => [...sections.values()].filter(({ executable }) => executable);
    // A file without sections, such as a PROM's S-records, may come with another that has its symbols.
    const named = files.flatMap((file) => codeOf(file).map((section) => stretchOf(file, section)));
    const bare = files.flatMap((file) =>
      codeOf(file).length > 0 ? [] : file.segments.map((each) => stretchOf(file, each)),
    );
    const described = disjoint(named);
    const isDescribed = ({ start, end }: Stretch): boolean =>
      described.some((other) => other.start < end && start < other.end);
    this.stretches = disjoint([...described, ...bare.filter((stretch) => !isDescribed(stretch))]);
    // A stripped file and the one that it was made from have the same code, and nothing is lost.
    const isRepeat = ({ start, end, view }: Stretch): boolean =>
      end - start < 4 || (this.at(start)?.word === view.getInt32(0) && rangeAt(described, start)?.end === end);
    this.overlapping = [...new Set(named.filter((each) => !isRepeat(each)).map(({ file }) => file))];
  }

  /** The word that a file has at the address, and that file's name. */
  at(address: number): { word: number; file: string } | undefined {
    const stretch = rangeAt(this.stretches, address);
    if (stretch === undefined || address + 4 > stretch.end) return undefined;
    return { word: stretch.view.getInt32(address - stretch.start), file: stretch.file };
  }

  /** Where there are symbols for code, they tell it from the constants that a linker puts beside it. */
  get ranges(): readonly AddressRange[] {
    const named = this.map.symbols.filter(
      ({ symbol, start }) => symbol.kind !== 'object' && rangeAt(this.stretches, start),
    );
    return named.length > 0 ? named : this.stretches;
  }

  /** The instructions that start in the range, as far as its stretch of the file goes. */
  *instructionsIn({ start, end }: AddressRange): Generator<[address: number, word: number]> {
    const stretch = rangeAt(this.stretches, start);
    for (let address = Math.ceil(start / 4) * 4; stretch && address < end && address + 4 <= stretch.end; address += 4) {
      yield [address, stretch.view.getInt32(address - stretch.start)];
    }
  }
}
