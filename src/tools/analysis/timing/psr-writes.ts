/** Finds the instructions of a program that can mask or unmask interrupts without a trap. */
import { filesOf } from '../../../formats/executables/program.js';
import type { Program, Segment } from '../../../formats/executables/program.js';
import { decode, isTransfer } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';

/** The op and op3 fields, and their values in WRPSR (SPARC V8 manual, B.29). */
const OPCODE_BITS = 0xc1f80000;
const WRPSR = 0x81880000 | 0;
/** A write that is followed by RETT within so many instructions belongs to the return from a trap. */
const RETURN_INSTRUCTIONS = 8;

function codeOf(program: Program): readonly Pick<Segment, 'address' | 'bytes'>[] {
  return filesOf(program).flatMap<Pick<Segment, 'address' | 'bytes'>>(({ sections, segments }) => {
    const code = [...sections.values()].filter(({ executable }) => executable);
    return code.length > 0 ? code : segments;
  });
}

/**
 * The address of each WRPSR, by each address at which the CPU may arrive after it. A write in the delay slot of JMPL
 * leads to no known address: the observer of transfers looks at the PSR after those that `inJumpSlots` lists.
 */
export function psrWritesOf(program: Program | undefined): {
  byArrival: Map<number, number>;
  inJumpSlots: Set<number>;
} {
  const [byArrival, inJumpSlots] = [new Map<number, number>(), new Set<number>()];
  for (const { address, bytes } of program ? codeOf(program) : []) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const wordAt = (at: number): number => (at >= 0 && at + 4 <= bytes.length ? view.getInt32(at) : 0);
    const leadsToRett = (at: number): boolean => {
      for (let next = at + 4; next <= at + 4 * RETURN_INSTRUCTIONS; next += 4) {
        if (isTransfer(decode(wordAt(next)))) return decode(wordAt(next + 4)).op === Op.Rett;
      }
      return false;
    };
    for (let at = -address & 3; at < bytes.length; at += 4) {
      if ((wordAt(at) & OPCODE_BITS) !== WRPSR) continue;
      const before = decode(wordAt(at - 4));
      if (!isTransfer(before) && leadsToRett(at)) continue;
      byArrival.set(address + at + 4, address + at);
      if (before.op === Op.Jmpl) inJumpSlots.add(address + at - 4);
      else if (isTransfer(before)) byArrival.set((address + at - 4 + before.immediate) >>> 0, address + at);
    }
  }
  return { byArrival, inJumpSlots };
}
