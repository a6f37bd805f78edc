import { Reg } from '../isa/decode.js';
import type { Instruction } from '../isa/decode.js';
import { Op } from '../isa/instructions.js';
import { TransferKind } from './observer.js';
import type { Observer } from './observer.js';

/** How observers hear of `instruction` at `from` taking control to `to`; undefined if they do not. */
export function transferKind(
  observer: Observer,
  instruction: Instruction,
  slot: Instruction | undefined,
  from: number,
  to: number,
): TransferKind | undefined {
  const { op, rd } = instruction;
  if (op === Op.Bicc || op === Op.FBfcc) {
    return observer.reportsBranch?.(from >>> 0, to >>> 0) ? TransferKind.Jump : undefined;
  }
  if (op !== Op.Call && op !== Op.Jmpl) return undefined;
  if (slot?.op === Op.Rett) return TransferKind.TrapReturn;
  if (op === Op.Call || rd === Reg.O7) return TransferKind.Call;
  return isReturn(instruction) ? TransferKind.Return : TransferKind.Jump;
}

export function isReturn({ op, rd, rs1, hasImmediate }: Instruction): boolean {
  return op === Op.Jmpl && rd === Reg.G0 && hasImmediate && (rs1 === Reg.O7 || rs1 === Reg.I7);
}
