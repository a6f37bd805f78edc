import type { State } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { FunctionBuilder } from '../../wasm/function.js';

enum Table {
  Size = 1 << 19,
}

/** A jump with more targets than this is not worth a list of them. */
const MOST_TARGETS = 256;
const MOST_JUMPS = 1 << 17;

/**
 * What the interpreter sees of a program, for the JIT: how often jumps arrive where, and where indirect ones go.
 *
 * The interpreter's loop counts arrivals itself. It stops at each one that would make a count a multiple of `stride`,
 * and leaves that one to the JIT. The JIT does not count where it has code, so there the loop soon stops every time.
 */
export class JumpProfile {
  static readonly AREA_BYTES = 4 * Table.Size;
  /** By `indexOf`. Two addresses that share a count only get compiled sooner. */
  readonly counts: Uint32Array;
  private readonly targets = new Map<number, number[]>();

  /** `stride` is a power of two. */
  constructor(
    state: State,
    readonly stride: number,
  ) {
    this.counts = new Uint32Array(state.memory.buffer, state.allocate(JumpProfile.AREA_BYTES), Table.Size);
  }

  /** `pc` is physical. */
  indexOf(pc: number): number {
    return ((pc >> 2) ^ (pc >>> 21)) & (Table.Size - 1);
  }

  emitCount(f: FunctionBuilder, pc: I32, stop: () => void): void {
    const at = f.keep(i32.shl(i32.and(i32.xor(i32.shrU(pc, 2), i32.shrU(pc, 21)), Table.Size - 1), 2));
    const count = f.keep(i32.add(i32.load(at, this.counts.byteOffset), 1));
    f.ifSeldom(i32.eqz(i32.and(count, this.stride - 1)), stop);
    f.do(i32.store(at, this.counts.byteOffset, count));
  }

  noteJump(jmpl: number, target: number): void {
    const targets = this.targets.get(jmpl);
    if (targets === undefined) {
      if (this.targets.size >= MOST_JUMPS) this.targets.clear();
      this.targets.set(jmpl, [target]);
    } else if (targets.length < MOST_TARGETS && !targets.includes(target)) {
      targets.push(target);
    }
  }

  targetsOf(jmpl: number): readonly number[] {
    return this.targets.get(jmpl) ?? [];
  }
}
