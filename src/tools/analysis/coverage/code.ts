import { disjoint, rangeAt } from '../../../formats/address-ranges.js';
import type { AddressRange } from '../../../formats/address-ranges.js';
import { Cond, decode } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { ProgramMap } from '../program-map.js';

interface Stretch extends AddressRange {
  readonly view: DataView;
}

/** A Bicc or FBfcc that can go either way. */
export function isConditionalBranch(word: number): boolean {
  const { op, cond } = decode(word);
  return (op === Op.Bicc || op === Op.FBfcc) && cond !== Cond.Always && cond !== Cond.Never;
}

/** A program's instructions as they are in its file, whether or not they ran. */
export class Code {
  private readonly stretches: readonly Stretch[];

  constructor(private readonly map: ProgramMap) {
    const { sections, segments } = map.program;
    const executable = [...sections.values()].filter((section) => section.executable);
    this.stretches = disjoint(
      (executable.length > 0 ? executable : segments).map(({ address, bytes }) => ({
        start: address,
        end: address + bytes.length,
        view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
      })),
    );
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
