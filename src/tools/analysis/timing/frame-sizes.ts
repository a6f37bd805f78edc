/** The stack that each function takes for itself, read from its first instructions. */
import { Reg, isTransfer } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { Context } from '../../../machine/explain/context.js';

const PROLOGUE_INSTRUCTIONS = 16;
const CACHE_ENTRIES = 1 << 12;

/** A frame of more than 4 KiB takes its size from a register, which the instructions before have set. */
function frameSizeAt(memory: Context, entry: number): number {
  const constants = new Map([[Reg.G0, 0]]);
  let size = 0;
  for (let n = 0; n < PROLOGUE_INSTRUCTIONS; n++) {
    const instruction = memory.instructionAt(entry + 4 * n);
    if (!instruction || isTransfer(instruction)) break;
    const { op, rd, rs1, rs2, immediate } = instruction;
    const [first, second] = [constants.get(rs1) ?? NaN, (constants.get(rs2) ?? NaN) + immediate];
    if (rd === Reg.SP && rs1 === Reg.SP) {
      const bytes = op === Op.Sub ? second : op === Op.Save || op === Op.Add ? -second : 0;
      if (bytes > 0) size += bytes;
    } else if (rd !== Reg.G0) {
      const isKnown = !Number.isNaN(first + second);
      if (op === Op.Sethi) constants.set(rd, immediate | 0);
      else if (isKnown && op === Op.Or) constants.set(rd, first | second);
      else if (isKnown && op === Op.Xor) constants.set(rd, first ^ second);
      else if (isKnown && op === Op.Add) constants.set(rd, (first + second) | 0);
      else constants.delete(rd);
    }
  }
  return size;
}

export class FrameSizes {
  /** Pairs of an entry address and its size. It is asked at every call, which a Map is too slow for. */
  private readonly cache = new Int32Array(2 * CACHE_ENTRIES).fill(-1);
  private readonly known = new Map<number, number>();

  constructor(private readonly memory: Context) {}

  at(entry: number): number {
    const index = 2 * ((entry >>> 2) & (CACHE_ENTRIES - 1));
    if (this.cache[index] !== (entry | 0)) this.fill(index, entry);
    return this.cache[index + 1];
  }

  private fill(index: number, entry: number): void {
    const size = this.known.get(entry) ?? frameSizeAt(this.memory, entry);
    this.known.set(entry, size);
    this.cache[index] = entry;
    this.cache[index + 1] = size;
  }
}
