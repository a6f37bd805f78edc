/** Finds the instructions of a program that mask or unmask interrupts without a trap: WRPSR and RETT. */
import { filesOf } from '../../../formats/executables/program.js';
import type { Program, Segment } from '../../../formats/executables/program.js';
import { decode, isTransfer } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { Machine } from '../../../machine/machine.js';

export interface ProbeSites {
  /** The address of each WRPSR, by each address at which the CPU may arrive after it. */
  readonly psrWrites: Map<number, number>;
  /** Those in the delay slot of a JMPL, which lead to no known address. */
  readonly psrWritesBeforeJumps: number[];
  readonly trapReturns: number[];
}

/** The op and op3 fields, and their values in the two instructions (SPARC V8 manual, B.26 and B.29). */
const OPCODE_BITS = 0xc1f80000;
const WRPSR = 0x81880000 | 0;
const RETT = 0x81c80000 | 0;
/** A write that is followed by RETT within so many instructions belongs to the return from a trap. */
const RETURN_INSTRUCTIONS = 8;
const MOST_UNPACKED_BYTES = 4 << 20;

export type Code = Pick<Segment, 'address' | 'bytes'>;

export function codeOf(program: Program | undefined): Code[] {
  return (program ? filesOf(program) : []).flatMap<Code>(({ sections, segments }) => {
    const code = [...sections.values()].filter(({ executable }) => executable);
    return code.length > 0 ? code : segments;
  });
}

/** For code that the program has unpacked or copied: the memory from its trap table on, where the rest usually lies. */
export function codeBehind({ bus }: Machine, trapTable: number): Code {
  const bank = bus.bankAt(trapTable);
  const length = bank ? Math.min(bank.start + bank.size - trapTable, MOST_UNPACKED_BYTES) : 0;
  const view = new DataView(new ArrayBuffer(length));
  for (let at = 0; bank && at < length; at += 4) view.setInt32(at, bank.read(trapTable + at));
  return { address: trapTable, bytes: new Uint8Array(view.buffer) };
}

export function probeSitesOf(code: readonly Code[]): ProbeSites {
  const sites: ProbeSites = { psrWrites: new Map(), psrWritesBeforeJumps: [], trapReturns: [] };
  for (const { address, bytes } of code) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const wordAt = (at: number): number => (at >= 0 && at + 4 <= bytes.length ? view.getInt32(at) : 0);
    const leadsToRett = (at: number): boolean => {
      for (let next = at + 4; next <= at + 4 * RETURN_INSTRUCTIONS; next += 4) {
        if (isTransfer(decode(wordAt(next)))) return decode(wordAt(next + 4)).op === Op.Rett;
      }
      return false;
    };
    for (let at = -address & 3; at < bytes.length; at += 4) {
      const opcode = wordAt(at) & OPCODE_BITS;
      if (opcode === RETT) sites.trapReturns.push(address + at);
      if (opcode !== WRPSR) continue;
      const before = decode(wordAt(at - 4));
      if (!isTransfer(before) && leadsToRett(at)) continue;
      sites.psrWrites.set(address + at + 4, address + at);
      if (before.op === Op.Jmpl) sites.psrWritesBeforeJumps.push(address + at);
      else if (isTransfer(before)) sites.psrWrites.set((address + at - 4 + before.immediate) >>> 0, address + at);
    }
  }
  return sites;
}
