const TWO_32 = 2 ** 32;
const GOLDEN_RATIO = 0x9e3779b9;

/** The 32-bit finaliser of MurmurHash3: each input bit reaches every output bit. */
function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

function rotate(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

/** Blackman and Vigna's xoshiro128**. A seed gives the same numbers on every host and in every release. */
export class Random {
  private readonly state = new Int32Array(4);

  /** Any whole numbers below 2^53. `new Random(seed, run)` gives each run a stream of its own. */
  constructor(seed: number, ...streams: number[]) {
    const words = [seed, ...streams].flatMap((value) => [value | 0, Math.floor(value / TWO_32)]);
    for (let lane = 0; lane < this.state.length; lane++) {
      this.state[lane] = words.reduce((hash, word) => mix((hash ^ word) + GOLDEN_RATIO), mix(lane + 1));
    }
  }

  /** 0 to 2^32 - 1. */
  uint32(): number {
    const s = this.state;
    const result = Math.imul(rotate(Math.imul(s[1], 5), 7), 9);
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 11);
    return result >>> 0;
  }

  /** In [0, 1), with 53 random bits. */
  fraction(): number {
    return ((this.uint32() >>> 11) * TWO_32 + this.uint32()) / 2 ** 53;
  }

  /** A whole number from 0 to `bound` - 1. The bound may pass 2^32, as cycle counts do. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  /** Both ends included. */
  between(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.below(items.length)];
  }
}
