/**
 * Pipeline interlocks, as pure functions, so that the JIT can work them out while it compiles.
 *
 * A hazard names a result that is not ready at once. The pipeline's state, "hazards", is one integer: the hazard of
 * the last instruction in its low byte, and that of the instruction before it, if it is only one cycle older, in the
 * next. Memory stalls freeze the whole pipeline and so do not age a hazard.
 */
import { Cond, Reg } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Form, Op, Trait } from '../../isa/instructions.js';
import type { InterlockModel } from './model.js';

/** The kind of a hazard. Its low five bits are a register, or for `Status` a set of `Status` flags. */
enum Kind {
  Load = 0x00,
  LoadPair = 0x20,
  Link = 0x40,
  Status = 0x60,
  Mask = LoadPair | Link,
}

enum Status {
  Icc = 1,
  Y = 2,
}

/** What the interlocks need to know of an instruction. */
export interface Issuing extends Instruction {
  readonly cycles: number;
  /** The hazard that it makes, or 0. */
  readonly hazard: number;
  /** The `Status` flags that it must wait for. */
  readonly needs: number;
}

export function hazardOf(model: InterlockModel, { op, row, rd, traits, writes }: Instruction): number {
  if (row.format === 3) return writes === 0 ? 0 : traits & Trait.Pair ? Kind.LoadPair | (rd & 30) : Kind.Load | rd;
  if (row.form === Form.Call || row.form === Form.Jump) {
    return model.linkToUse > 0 && writes !== 0 ? Kind.Link | (op === Op.Call ? Reg.O7 : rd) : 0;
  }
  const writesIcc = model.iccToUse > 0 && (traits & Trait.SetsIcc || op === Op.Wrpsr);
  const writesY =
    model.yToDivide > 0 && (op === Op.Umul || op === Op.Smul || op === Op.Mulscc || (op === Op.Wrasr && rd === 0));
  const status = (writesIcc ? Status.Icc : 0) | (writesY ? Status.Y : 0);
  return status === 0 ? 0 : Kind.Status | status;
}

export function needsOf({ op, cond }: Instruction): number {
  if (op === Op.Udiv || op === Op.Sdiv) return Status.Y;
  const isConditional = (op === Op.Bicc || op === Op.Ticc) && cond !== Cond.Always && cond !== Cond.Never;
  return isConditional || op === Op.Rdpsr ? Status.Icc : 0;
}

function delayFrom(model: InterlockModel, hazard: number, next: Issuing): number {
  const kind = hazard & Kind.Mask;
  if (kind === Kind.Status) {
    const needed = hazard & next.needs;
    return needed === 0 ? 0 : needed === Status.Icc ? model.iccToUse : model.yToDivide;
  }
  const registers = (kind === Kind.LoadPair ? 3 : 1) << (hazard & 31);
  if (((next.reads | next.stores) & registers) === 0) return 0;
  if (kind === Kind.Link) return model.linkToUse;
  return next.reads & registers ? model.loadToUse : model.loadToStoreData;
}

/** The cycles that `next` waits before it issues. */
export function stallFor(model: InterlockModel, hazards: number, next: Issuing): number {
  const stall = delayFrom(model, hazards & 0xff, next);
  return stall === 0 && hazards > 0xff && delayFrom(model, hazards >> 8, next) > 1 ? 1 : stall;
}

/** A loaded register keeps its hazard under its new name if it stays in sight when the window moves. */
function renamed(hazard: number, op: Op): number {
  const register = hazard & 31;
  if ((hazard & Kind.Mask) === Kind.Status || register < Reg.O0) return hazard;
  if (op === Op.Save) return register < Reg.L0 ? hazard + 16 : 0;
  return register >= Reg.I0 ? hazard - 16 : 0;
}

/** The hazards after `issued`, which stalled for `stall` cycles. */
export function hazardsAfter(model: InterlockModel, hazards: number, issued: Issuing, stall: number): number {
  if (issued.cycles + stall > 1 || model.loadToUse < 2) return issued.hazard;
  const { op } = issued;
  const older = op === Op.Save || op === Op.Restore ? renamed(hazards & 0xff, op) : hazards & 0xff;
  return issued.hazard | (older << 8);
}

export function hazardsAfterAnnulledSlot(model: InterlockModel, hazards: number): number {
  return model.loadToUse < 2 ? 0 : (hazards & 0xff) << 8;
}
