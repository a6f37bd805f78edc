/** The f registers that an instruction uses, as masks: bit n is f[n]. */
import type { Instruction } from '../../isa/decode.js';
import { FpType, Op } from '../../isa/instructions.js';

/** Addresses are forced to the operand's alignment (3.3.1.1). */
function registers(register: number, type: FpType): number {
  if (type === FpType.None) return 0;
  if (type === FpType.Double) return 3 << (register & 30);
  return type === FpType.Quad ? 15 << (register & 28) : 1 << register;
}

export function registersRead({ op, fp, rs1, rs2, rd }: Instruction): number {
  if (op === Op.Stf) return registers(rd, FpType.Single);
  if (op === Op.Stdf) return registers(rd, FpType.Double);
  return fp ? registers(rs1, fp.rs1) | registers(rs2, fp.rs2) : 0;
}

export function registersWritten({ op, fp, rd }: Instruction): number {
  if (op === Op.Ldf) return registers(rd, FpType.Single);
  if (op === Op.Lddf) return registers(rd, FpType.Double);
  return fp ? registers(rd, fp.rd) : 0;
}

export function isFpLoad({ op }: Instruction): boolean {
  return op === Op.Ldf || op === Op.Lddf || op === Op.Ldfsr;
}

export function isFpStore({ op }: Instruction): boolean {
  return op === Op.Stf || op === Op.Stdf || op === Op.Stfsr || op === Op.Stdfq;
}

export function isCompare({ fp }: Instruction): boolean {
  return fp?.rd === FpType.None;
}
