import { hex } from '../../../text/numbers.js';
import type { ProgramMap } from '../program-map.js';
import { AccessCounts } from './access-counts.js';

enum Unnamed {
  /** Memory without a symbol is counted by blocks as large as a cache way, so that two of them can conflict. */
  BlockBytes = 0x1000,
}

/** A variable, a function, or a block of memory that has no symbol. */
export class Owner {
  /** Its accesses as data. */
  readonly tally = new AccessCounts();
  /** It has no symbol, and was reached through %sp or %fp. */
  isStack = false;

  constructor(
    readonly id: number,
    /** Signed, so that it is a small integer to V8. */
    readonly start: number,
    readonly size: number,
    private readonly symbol: string | undefined,
  ) {}

  get name(): string {
    return this.symbol ?? `[${this.isStack ? 'stack ' : ''}${hex(this.start)}]`;
  }

  get isUnnamed(): boolean {
    return this.symbol === undefined;
  }

  holds(address: number): boolean {
    return (address - this.start) >>> 0 < this.size;
  }
}

const NOBODY = new Owner(0, 0, 0, undefined);

enum Recent {
  Shift = 8,
  Count = 1 << 14,
}

export class Owners {
  /** By id. */
  readonly all = [NOBODY];
  private readonly byStart = new Map<number, Owner>();
  /** By address: the owner that was found there last. */
  private readonly recent = new Array<Owner>(Recent.Count).fill(NOBODY);

  constructor(private readonly map: ProgramMap) {}

  at(address: number): Owner {
    const index = (address >>> Recent.Shift) & (Recent.Count - 1);
    const owner = this.recent[index];
    return owner.holds(address) ? owner : (this.recent[index] = this.find(address >>> 0));
  }

  private find(address: number): Owner {
    const range = this.map.symbolAt(address);
    let { start, end } = range ?? this.map.gapAt(address);
    if (!range) {
      const block = address - (address % Unnamed.BlockBytes);
      [start, end] = [Math.max(start, block), Math.min(end, block + Unnamed.BlockBytes)];
    }
    let owner = this.byStart.get(start);
    if (owner === undefined) {
      owner = new Owner(this.all.length, start | 0, end - start, range?.name);
      this.byStart.set(start, owner);
      this.all.push(owner);
    }
    return owner;
  }
}
