/**
 * Pipeline interlocks, as pure functions, so that the JIT can work them out while it compiles.
 *
 * A hazard is a result that is not ready at once. The pipeline's state, "hazards", is one integer with the fields of
 * `Hazard`. It ages by steps of the pipeline: a memory stall freezes every stage, and so shortens no interlock.
 */
import { Reg } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Form, Op, Trait } from '../../isa/instructions.js';
import type { InterlockModel } from './model.js';

export enum Hazard {
  /** What the last instruction left: a `HazardKind`, and the register that it writes. */
  Register = 0x1f,
  Kind = 0x60,
  /** A register that was loaded one step before that. */
  OlderLoad = 0xf80,
  /** How many steps the next instruction waits if it needs icc, and if it is a divide and needs Y. */
  Icc = 0x3000,
  Y = 0xc000,
  All = 0xffff,
}

export enum HazardShift {
  OlderLoad = 7,
  Icc = 12,
  Y = 14,
}

export enum HazardKind {
  Load = 0x00,
  LoadPair = 0x20,
  /** A link address, a product or a quotient. */
  Result = 0x40,
  /** A JMPL, whose idle steps follow the next instruction. */
  Jump = 0x60,
}

/** The most that each number of a model may be, for the hazards to hold it. */
// prettier-ignore
const LIMITS = {
  loadToUse: 2, loadToStoreData: 1, linkToUse: 1, productToUse: 1, iccToUse: 3, productIccToUse: 3, yToDivide: 3,
  jumpIdleSteps: 2,
} satisfies Partial<InterlockModel>;

/** Returns the model, or throws if the hazards cannot hold it. */
export function checkedInterlocks(model: InterlockModel): InterlockModel {
  for (const [name, most] of Object.entries(LIMITS)) {
    const steps = model[name as keyof typeof LIMITS];
    if (steps > most) throw new RangeError(`The hazards hold a ${name} of up to ${most}, and not of ${steps}`);
  }
  if (model.linkToUse > 0 && model.jumpIdleSteps > 0)
    throw new RangeError('A JMPL leaves a link or idle steps, not both');
  return model;
}

/** What the interlocks need to know of an instruction. */
export interface Issuing extends Instruction {
  readonly cycles: number;
  /** The hazards that it makes. */
  readonly hazard: number;
  /** `Hazard.Icc` or `Hazard.Y` if it waits for one. */
  readonly needs: number;
}

function isMultiplyOrDivide(op: Op): boolean {
  return op === Op.Umul || op === Op.Smul || op === Op.Udiv || op === Op.Sdiv;
}

function registerHazardOf(model: InterlockModel, { op, row, rd, traits, writes }: Instruction): number {
  if (op === Op.Jmpl && model.jumpIdleSteps > 0) return HazardKind.Jump;
  if (writes === 0) return 0;
  if (row.format === 3) {
    if (traits & Trait.Exchanges && model.loadsWordByWord) return 0;
    return traits & Trait.Pair ? HazardKind.LoadPair | (rd & 30) : HazardKind.Load | rd;
  }
  const isLink = row.form === Form.Call || row.form === Form.Jump;
  const isLate = isLink ? model.linkToUse > 0 : isMultiplyOrDivide(op) && model.productToUse > 0;
  return isLate ? HazardKind.Result | (op === Op.Call ? Reg.O7 : rd) : 0;
}

export function hazardOf(model: InterlockModel, instruction: Instruction): number {
  const { op, rd, traits } = instruction;
  const writesIcc = traits & Trait.SetsIcc || op === Op.Wrpsr;
  const writesY = traits & Trait.WritesY && (op !== Op.Wrasr || rd === 0);
  const icc = !writesIcc ? 0 : isMultiplyOrDivide(op) ? model.productIccToUse : model.iccToUse;
  const y = writesY ? model.yToDivide : 0;
  return registerHazardOf(model, instruction) | (icc << HazardShift.Icc) | (y << HazardShift.Y);
}

/** ADDX, SUBX and MULScc get icc and Y by a bypass, and never wait for them. */
export function needsOf({ op, traits }: Instruction): number {
  if (op === Op.Udiv || op === Op.Sdiv) return Hazard.Y;
  return traits & Trait.ReadsIcc && (op === Op.Bicc || op === Op.Ticc || op === Op.Rdpsr) ? Hazard.Icc : 0;
}

/** The wait for a register that was loaded `age` steps before the last one. */
function loadDelay(model: InterlockModel, register: number, age: number, next: Issuing): number {
  if (next.reads & (1 << register)) return model.loadToUse - age;
  const isSecondWord = model.loadsWordByWord && (next.traits & Trait.Pair) !== 0 && (register & 1) !== 0;
  return next.stores & (1 << register) && !isSecondWord ? model.loadToStoreData - age : 0;
}

function registerDelay(model: InterlockModel, hazards: number, next: Issuing): number {
  const register = hazards & Hazard.Register;
  switch ((hazards & Hazard.Kind) as HazardKind) {
    case HazardKind.Load:
      return loadDelay(model, register, 0, next);
    case HazardKind.LoadPair:
      return Math.max(
        loadDelay(model, register, model.loadsWordByWord ? 1 : 0, next),
        loadDelay(model, register | 1, 0, next),
      );
    case HazardKind.Result:
      return ((next.reads | next.stores) >>> register) & 1;
    case HazardKind.Jump:
      return 0;
  }
}

/** The steps that `next` waits before it issues: 3 at the most. */
export function stallFor(model: InterlockModel, hazards: number, next: Issuing): number {
  if (hazards === 0) return 0;
  return Math.max(
    registerDelay(model, hazards, next),
    loadDelay(model, (hazards & Hazard.OlderLoad) >> HazardShift.OlderLoad, 1, next),
    (hazards & next.needs & Hazard.Icc) >> HazardShift.Icc,
    (hazards & next.needs & Hazard.Y) >> HazardShift.Y,
  );
}

/** Whether the next instruction is the delay slot of a JMPL that has idle steps. */
export function followsJump(hazards: number): boolean {
  return (hazards & Hazard.Kind) === HazardKind.Jump;
}

/** The idle steps after an instruction in the delay slot of a JMPL. A long or interlocked slot uses them up. */
export function idleAfter(model: InterlockModel, hazards: number, issued: Issuing, stall: number): number {
  return followsJump(hazards) ? Math.max(model.jumpIdleSteps + 1 - stall - issued.cycles, 0) : 0;
}

/** A loaded register keeps its hazard under its new name if it stays in sight when the window moves. */
function renamed(register: number, op: Op): number {
  if ((op !== Op.Save && op !== Op.Restore) || register < Reg.O0) return register;
  if (op === Op.Save) return register < Reg.L0 ? register + 16 : 0;
  return register >= Reg.I0 ? register - 16 : 0;
}

/** What is left of the hazards after one or more steps, in which `op` ran. */
function aged(model: InterlockModel, hazards: number, steps: number, op = Op.Unassigned): number {
  const kind: HazardKind = hazards & Hazard.Kind;
  const isLoading = steps < model.loadToUse && (kind === HazardKind.Load || kind === HazardKind.LoadPair);
  const older = isLoading ? renamed((hazards & Hazard.Register) | (kind === HazardKind.LoadPair ? 1 : 0), op) : 0;
  return (
    (older << HazardShift.OlderLoad) |
    Math.max((hazards & Hazard.Icc) - (steps << HazardShift.Icc), 0) |
    Math.max((hazards & Hazard.Y) - (steps << HazardShift.Y), 0)
  );
}

/** The hazards after `issued`, which stalled for `stall` steps, and after its idle steps. */
export function hazardsAfter(model: InterlockModel, hazards: number, issued: Issuing, stall: number): number {
  const { hazard } = issued;
  if (hazards === 0) return hazard;
  const replaced = (hazard & Hazard.Icc ? Hazard.Icc : 0) | (hazard & Hazard.Y ? Hazard.Y : 0);
  const after = hazard | (aged(model, hazards, stall + issued.cycles, issued.op) & ~replaced);
  const idle = idleAfter(model, hazards, issued, stall);
  return idle === 0 ? after : aged(model, after, idle);
}

/** A branch makes no hazard of its own, so only the waits for icc and Y outlast its slot. */
export function hazardsAfterAnnulledSlot(model: InterlockModel, hazards: number): number {
  return aged(model, hazards, 1);
}
