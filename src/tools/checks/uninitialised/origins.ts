/** Where unwritten bits came from. Shadows hold an index into this list. */
import { counted, hex } from '../../../text/numbers.js';
import type { FindingLog } from '../finding-log.js';
import { frameText } from '../finding-text.js';
import type { CheckFinding } from '../finding.js';

type Origin =
  | { readonly kind: 'power-on'; readonly address?: number }
  /** `pc` is the instruction that made it. */
  | { readonly kind: 'frame' | 'window'; readonly pc: number }
  | { readonly kind: 'block'; readonly allocator: string; readonly bytes: number; readonly calls: readonly number[] };

/** The origin of RAM that nothing has touched. */
export const POWER_ON = 0;
/** Blocks from so many chains of calls are told apart; later ones only by their innermost call. */
const MOST_CHAINS = 1 << 16;
const MOST_CALLS = 12;
const RECENT_COUNT = 1 << 12;

export class Origins {
  private readonly list: Origin[] = [{ kind: 'power-on' }];
  private readonly indices = new Map<number | string, number>();
  /** Pairs of a PC and its index, in front of the map, since every call asks. */
  private readonly recent = new Int32Array(2 * RECENT_COUNT).fill(-1);

  /** The frame that the instruction at `pc` makes. The next index is that of its register window. */
  ofFrame(pc: number): number {
    const at = (pc >> 1) & (2 * RECENT_COUNT - 2);
    if (this.recent[at] !== pc) {
      this.recent[at] = pc;
      this.recent[at + 1] = this.indexOf(pc, { kind: 'frame', pc: pc >>> 0 }, { kind: 'window', pc: pc >>> 0 });
    }
    return this.recent[at + 1];
  }

  /** Untouched RAM, as the load at `pc` first met it. */
  ofUntouched(pc: number, address: number): number {
    return this.indexOf(pc + 1, { kind: 'power-on', address: address >>> 0 });
  }

  ofBlock(allocator: string, bytes: number, chain: readonly number[]): number {
    const calls = chain.slice(0, this.list.length < MOST_CHAINS ? MOST_CALLS : 1);
    return this.indexOf(calls.join(), { kind: 'block', allocator, bytes, calls });
  }

  describe(index: number, log: FindingLog): CheckFinding['origin'] {
    const origin = this.list[index];
    if (origin.kind === 'power-on') {
      const place = origin.address === undefined ? '' : `, such as ${hex(origin.address)},`;
      return { description: `RAM${place} that nothing has written since power-on`, backtrace: [] };
    }
    const backtrace = (origin.kind === 'block' ? origin.calls : [origin.pc]).map((address) => log.frameAt(address));
    const what =
      origin.kind === 'block'
        ? `a block from ${origin.allocator} (the first had ${counted(origin.bytes, 'byte')}), called`
        : `${origin.kind === 'frame' ? 'the stack frame' : 'a register of the window'} that was made`;
    return { description: `${what} at ${frameText(backtrace[0])}`, backtrace };
  }

  private indexOf(key: number | string, ...origins: Origin[]): number {
    let index = this.indices.get(key);
    if (index === undefined) this.indices.set(key, (index = this.list.push(...origins) - origins.length));
    return index;
  }
}
