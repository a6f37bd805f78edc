import { decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';

enum Recent {
  Count = 1 << 16,
}

/** Decoded instructions, kept by address and checked against the word, so that none goes stale. */
export class RecentInstructions {
  private readonly instructions = new Array<Instruction>(Recent.Count).fill(decode(0));

  at(pc: number, word: number): Instruction {
    const index = (pc >> 2) & (Recent.Count - 1);
    const instruction = this.instructions[index];
    return instruction.word === word ? instruction : (this.instructions[index] = decode(word));
  }
}
