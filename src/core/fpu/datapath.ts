/** What an FPop computes, apart from registers and traps. */
import { Arithmetic } from '../../ieee754/arithmetic.js';
import { DOUBLE, Flag, SINGLE } from '../../ieee754/format.js';
import { Operand } from '../../ieee754/operand.js';
import { FpKind, FpType } from '../../isa/instructions.js';
import type { FpOperation } from '../../isa/instructions.js';
import type { Column } from './cycle-counts.js';

const SIGN = 1 << 31;

function set(operand: Operand, type: FpType, high: number, low: number): void {
  if (type === FpType.Double) operand.setDouble(high, low);
  else if (type === FpType.Single) operand.setSingle(high);
  else operand.setInteger(type === FpType.Integer ? high : 1);
}

export class Datapath extends Arithmetic {
  private readonly result = new Operand();

  /** A single or an integer is in the high word. An absent rs1 reads as 1, which is special in no way. */
  setOperands(operation: FpOperation, rs1High: number, rs1Low: number, rs2High: number, rs2Low: number): void {
    set(this.a, operation.rs1, rs1High, rs1Low);
    set(this.b, operation.rs2, rs2High, rs2Low);
  }

  compute({ kind, rd }: FpOperation): void {
    const format = rd === FpType.Double ? DOUBLE : SINGLE;
    switch (kind) {
      case FpKind.Move:
        return this.move(this.b.high);
      case FpKind.Negate:
        return this.move(this.b.high ^ SIGN);
      case FpKind.Absolute:
        return this.move(this.b.high & ~SIGN);
      case FpKind.Sqrt:
        return this.squareRoot(format);
      case FpKind.Add:
        return this.add(format);
      case FpKind.Subtract:
        return this.subtract(format);
      case FpKind.Multiply:
        return this.multiply(format);
      case FpKind.Divide:
        return this.divide(format);
      case FpKind.Convert:
        return rd === FpType.Integer ? this.truncate() : this.convert(format);
      case FpKind.Compare:
        return this.compare(false);
      case FpKind.CompareSignalling:
        return this.compare(true);
    }
  }

  /** After `compute`. */
  hasDenormalResult({ rd }: FpOperation): boolean {
    set(this.result, rd, this.high, this.low);
    return this.result.isDenormal;
  }

  /**
   * After `compute`: the column of Table 7 for these operands. The manual ties the maximum to NaNs and denormals
   * and gives no other rule. That zeros and infinities take the minimum is our own reading.
   */
  column(operation: FpOperation): Column {
    const { a, b } = this;
    const tiny = a.isDenormal || b.isDenormal || (this.flags & Flag.Underflow) !== 0;
    if (a.isNaN || b.isNaN || tiny || this.hasDenormalResult(operation)) return 'maximum';
    const ordinary = a.value !== 0 && b.value !== 0 && Number.isFinite(a.value) && Number.isFinite(b.value);
    return ordinary ? 'typical' : 'minimum';
  }

  private move(bits: number): void {
    this.high = bits;
    this.low = 0;
    this.flags = Flag.None;
  }
}
