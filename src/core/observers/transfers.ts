import { Cond, Reg, isTransfer } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { TransferKind } from './observer.js';
import type { Observer } from './observer.js';

/**
 * How observers hear of `instruction` at `from`, once the next instruction, `slot`, is done or annulled; undefined if
 * they do not. `isSequential` says that control goes on right behind the slot, as it also does after `call .+8`.
 */
export function transferKind(
  observer: Observer,
  instruction: Instruction,
  slot: Instruction | undefined,
  from: number,
  isSequential: boolean,
): TransferKind | undefined {
  const { op, rd, cond, annul, immediate } = instruction;
  const isReported = (): boolean => observer.reportsBranch?.(from >>> 0, (from + immediate) >>> 0) ?? false;
  if (isSequential) {
    const alwaysJumps = op === Op.Call || (op === Op.Bicc && cond === Cond.Always && !annul);
    const isPlainSlot = slot !== undefined && !isTransfer(slot) && slot.op !== Op.Ticc;
    if (!alwaysJumps || immediate !== 8 || !isPlainSlot || !isReported()) return undefined;
  }
  if (op === Op.Bicc || op === Op.FBfcc) return isReported() ? TransferKind.Jump : undefined;
  if (op !== Op.Call && op !== Op.Jmpl) return undefined;
  if (slot?.op === Op.Rett) return TransferKind.TrapReturn;
  if (op === Op.Call || rd === Reg.O7) return TransferKind.Call;
  return isReturn(instruction) ? TransferKind.Return : TransferKind.Jump;
}

export function isReturn({ op, rd, rs1, hasImmediate }: Instruction): boolean {
  return op === Op.Jmpl && rd === Reg.G0 && hasImmediate && (rs1 === Reg.O7 || rs1 === Reg.I7);
}
