import { DOUBLE, SINGLE } from './format.js';
import type { Format } from './format.js';

// Views of one scratch word pair. The host is little-endian, as WebAssembly is.
const double = new Float64Array(1);
const single = new Float32Array(double.buffer);
const words = new Int32Array(double.buffer);

/**
 * A number, both as its bits and as a host double, which holds any single, double or integer exactly.
 * Operands are reused, so that no operation allocates.
 */
export class Operand {
  value = NaN;
  /** A single or an integer, or the upper half of a double. The host may alter a NaN, so its bits are read here. */
  high = 0;
  low = 0;
  format: Format = DOUBLE;

  setSingle(bits: number): void {
    words[0] = bits;
    this.value = single[0];
    this.high = bits | 0;
    this.low = 0;
    this.format = SINGLE;
  }

  setDouble(high: number, low: number): void {
    words[0] = low;
    words[1] = high;
    this.value = double[0];
    this.high = high | 0;
    this.low = low | 0;
    this.format = DOUBLE;
  }

  setInteger(bits: number): void {
    this.value = this.high = bits | 0;
    this.low = 0;
    this.format = DOUBLE;
  }

  get isNaN(): boolean {
    return this.value !== this.value;
  }

  get isSignalling(): boolean {
    return this.isNaN && (this.high & this.format.quietBit) === 0;
  }

  get isDenormal(): boolean {
    return Math.abs(this.value) < this.format.smallestNormal && this.value !== 0;
  }

  /** Turns a denormal into the zero of its sign. */
  flushDenormal(): void {
    if (this.isDenormal) this.value *= 0;
  }
}
