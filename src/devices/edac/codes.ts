import { parityOf } from '../../math/bits.js';

/** A code that corrects one flipped bit in a word and its check bits, and detects two. */
export class EdacCode {
  /** How many check bits are stored with each word. */
  readonly width: number;

  /** Check bit n is the XOR of the data bits under `masks[n]`; the bits in `inverted` are then inverted. */
  constructor(
    private readonly masks: readonly number[],
    private readonly inverted: number,
  ) {
    this.width = masks.length;
  }

  checkBits(word: number): number {
    return this.masks.reduce((bits, mask, n) => bits ^ (parityOf(word & mask) << n), this.inverted);
  }

  /** The word that was written, or undefined if the error cannot be corrected. */
  correct(word: number, stored: number): number | undefined {
    const syndrome = this.checkBits(word) ^ stored;
    const atMostOneCheckBit = (syndrome & (syndrome - 1)) === 0;
    if (atMostOneCheckBit) return word;
    for (let bit = 0; bit < 32; bit++) if (this.checkBits(word ^ (1 << bit)) === stored) return word ^ (1 << bit);
    return undefined;
  }
}

/** DPARIO, the odd parity of the data, which the MEC stores as an eighth check bit. */
export const MEC_PARITY_BIT = 0x80;

/** TSC693E manual, 3.9.1. */
export const MEC_CODE = new EdacCode(
  [0xf1388f32, 0x5313b3d8, 0x844dc57e, 0xc8c8f791, 0x6f2a161d, 0x86b46f61, 0xf8cf8886, 0xffffffff],
  0b0010100 | MEC_PARITY_BIT,
);

/** The BCH code of GRLIB's FTMCTRL. */
export const FTMCTRL_CODE = new EdacCode(
  [0xb42e4bd1, 0x15571557, 0xa699a699, 0x38e338e3, 0xc0fcc0fc, 0xff00ff00, 0xff0000ff],
  0b0001100,
);
