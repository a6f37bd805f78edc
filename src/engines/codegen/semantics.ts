/**
 * What each instruction does, once for both WebAssembly engines (SPARC V8 manual, appendix B). The reference
 * interpreter has its own account in reference/execute.ts, and runs every instruction that has no entry here.
 * Bicc and FBfcc are left to each engine, since they only steer it.
 */
import { NON_MASKABLE_LEVEL, Psr, PsrShift } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import { ICC_CONDITIONS, Op, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Slot, WINDOW_COUNT } from '../../state/state.js';
import { i32, i64, select } from '../../wasm/expressions.js';
import type { I32, I64 } from '../../wasm/expressions.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { IccForm, setSlot, slotValue } from './engine-slots.js';
import { flagsOf, marksOfWindow, windowAfter } from './integer-expressions.js';
import { exchange, load, store } from './load-store.js';
import { Mode } from './mode.js';

type Semantics = (m: Backend, row: InstructionRow) => void;

const CARRY_SET = ICC_CONDITIONS.indexOf('cs');
export const LESS = ICC_CONDITIONS.indexOf('l');
const RD_SHIFT = 25;
const ALL_WINDOWS = (1 << WINDOW_COUNT) - 1;

/** The form in which an instruction that sets icc leaves it. A logical result counts as that result minus 0. */
export function iccFormOf(op: Op): IccForm {
  if (op === Op.Addx || op === Op.Subx || op === Op.Wrpsr) return IccForm.Flags;
  return op === Op.Add || op === Op.Mulscc ? IccForm.Sum : IccForm.Difference;
}

/** Sets icc from the result alone, if the instruction sets it. */
function setResult(m: Backend, { op, traits }: InstructionRow, value: I32): void {
  if ((traits & Trait.SetsIcc) === 0) return m.setRd(value);
  const result = m.hold('result', value);
  m.setIcc(iccFormOf(op), result);
  m.setRd(result);
}

/** For an instruction that makes no check. */
function plain(effect: Semantics): Semantics {
  return (m, row) => {
    m.issue();
    effect(m, row);
  };
}

function logical(operation: (a: I32, b: I32) => I32): Semantics {
  return plain((m, row) => setResult(m, row, operation(m.a, m.b)));
}

/** Leaves to the reference an instruction that `Observer.stackMoved` must hear of. */
function checkStack(m: Backend, result: I32): void {
  const setsSp = i32.eq(i32.and(i32.shrU(m.word, RD_SHIFT), 31), Reg.SP);
  if (!m.context.has(Mode.ChecksStack) || setsSp === 0) return;
  const isOutside = (sp: I32): I32 => i32.geU(i32.sub(sp, slotValue(Slot.QuietStack)), slotValue(Slot.QuietStackBytes));
  m.exitIf(i32.and(setsSp, i32.or(isOutside(m.a), isOutside(result))), ExitReason.Marked);
}

function arithmetic(operation: (a: I32, b: I32) => I32): Semantics {
  return (m, { op, traits }) => {
    checkStack(m, operation(m.a, m.b));
    m.issue();
    if (traits & Trait.SetsIcc) m.setIcc(iccFormOf(op), m.a, m.b);
    m.setRd(operation(m.a, m.b));
  };
}

function withCarry(operation: (a: I32, b: I32) => I32): Semantics {
  return plain((m, { op, traits }) => {
    const result = m.hold('result', operation(operation(m.a, m.b), m.holds(CARRY_SET)));
    if (traits & Trait.SetsIcc) m.setIcc(iccFormOf(op), flagsOf(m.a, m.b, result, Number(op === Op.Subx)));
    m.setRd(result);
  });
}

const multiplyStep = plain((m, { op }) => {
  const y = m.control(Slot.Y);
  const partial = m.hold('partial', i32.or(i32.shl(m.holds(LESS), 31), i32.shrU(m.a, 1)));
  const addend = m.hold('addend', i32.and(m.b, i32.sub(0, i32.and(y, 1))));
  m.setIcc(iccFormOf(op), partial, addend);
  m.setControl(Slot.Y, i32.or(i32.shl(m.a, 31), i32.shrU(y, 1)));
  m.setRd(i32.add(partial, addend));
});

function multiply(widen: (value: I32) => I64): Semantics {
  return plain((m, row) => {
    const product = m.holdAs('wide', 'i64', i64.mul(widen(m.a), widen(m.b)));
    m.setControl(Slot.Y, i32.wrap(i64.shrU(product, i64.const(32n))));
    setResult(m, row, i32.wrap(product));
  });
}

/** A quotient that overflows is left to the reference, and so is the one dividend for which the host may trap. */
function divide(widen: (value: I32) => I64, quotientOf: (a: I64, b: I64) => I64): Semantics {
  return (m, row) => {
    const y = m.control(Slot.Y);
    m.exitIf(i32.or(i32.eqz(m.b), row.op === Op.Sdiv ? i32.eq(y, 1 << 31) : 0), ExitReason.Trap);
    const dividend = i64.or(i64.shl(i64.extendU(y), i64.const(32n)), i64.extendU(m.a));
    const quotient = m.holdAs('wide', 'i64', quotientOf(dividend, widen(m.b)));
    m.exitIf(i64.ne(widen(i32.wrap(quotient)), quotient), ExitReason.Instruction);
    m.issue();
    setResult(m, row, i32.wrap(quotient));
  };
}

function isInvalidWindow(m: Backend, cwp: I32): I32 {
  return i32.and(i32.shrU(m.control(Slot.Wim), cwp), 1);
}

function saveOrRestore(step: -1 | 1, trap: Trap): Semantics {
  return (m) => {
    const cwp = m.hold('cwp', windowAfter(m.control(Slot.Cwp), step));
    if (m.context.has(Mode.ChecksMarks) && m.writtenRegisters !== 0) {
      m.exitIf(i32.and(marksOfWindow(cwp), m.writtenRegisters), ExitReason.Marked);
    }
    if (step === -1) checkStack(m, i32.add(m.a, m.b));
    m.trapIf(isInvalidWindow(m, cwp), trap);
    m.issue();
    const sum = m.hold('result', i32.add(m.a, m.b));
    m.moveToWindow(cwp, step);
    m.setRd(sum);
  };
}

function jumpAndLink(m: Backend, { op }: InstructionRow): void {
  const target = m.hold('target', i32.add(op === Op.Call ? m.pc : m.a, m.b));
  if (op === Op.Jmpl) m.exitIf(i32.and(target, 3), ExitReason.Trap);
  m.issue();
  m.setRd(m.pc);
  m.jumpTo(target);
}

/** Whether an interrupt could be taken under this PSR. The run loop must see to that. */
function letsInterruptIn(psr: I32): I32 {
  const level = slotValue(Slot.InterruptLevel);
  const pil = i32.shrU(i32.and(psr, Psr.PIL), PsrShift.PIL);
  return select(i32.and(psr, Psr.ET), i32.or(i32.gtU(level, pil), i32.eq(level, NON_MASKABLE_LEVEL)), 0);
}

function returnFromTrap(m: Backend): void {
  const old = m.control(Slot.Psr);
  const target = m.hold('returnTarget', i32.add(m.a, m.b));
  const cwp = m.hold('cwp', windowAfter(m.control(Slot.Cwp), 1));
  const psr = m.hold('psr', i32.or(i32.and(old, ~Psr.S), select(i32.and(old, Psr.PS), Psr.S | Psr.ET, Psr.ET)));
  const refusals = [i32.and(old, Psr.ET), isInvalidWindow(m, cwp), i32.and(target, 3), letsInterruptIn(psr)];
  m.exitIf(refusals.reduce(i32.or), ExitReason.Trap);
  m.issue();
  m.moveToWindow(cwp, 1);
  m.setControl(Slot.Psr, psr);
  m.jumpTo(target);
}

function trapOnCondition(m: Backend): void {
  m.trapIf(m.holds(), m.hold('tt', i32.or(i32.and(i32.add(m.a, m.b), 0x7f), Trap.Software)));
  m.issue();
}

function psrOf(m: Backend): I32 {
  const fixed = m.context.target.cpu.model.implementation << PsrShift.Implementation;
  return [i32.shl(m.icc(), PsrShift.Icc), m.control(Slot.Psr), m.control(Slot.Cwp), fixed].reduce(i32.or);
}

function writePsr(m: Backend, { op }: InstructionRow): void {
  const { model } = m.context.target.cpu;
  const psr = m.hold('psr', i32.xor(m.a, m.b));
  // With the MMU on, the user may have no right to the next instruction.
  const leavesSupervisor = m.context.has(Mode.Translates) ? i32.eqz(i32.and(psr, Psr.S)) : 0;
  m.exitIf(
    [i32.and(psr, Psr.CWP & -WINDOW_COUNT), letsInterruptIn(psr), leavesSupervisor].reduce(i32.or),
    ExitReason.Trap,
  );
  m.issue();
  m.moveToWindow(i32.and(psr, WINDOW_COUNT - 1), 0);
  m.setControl(Slot.Psr, i32.and(psr, model.writablePsr));
  m.setIcc(iccFormOf(op), i32.and(i32.shrU(psr, PsrShift.Icc), 15));
  const [until, held] = [
    m.hold('until', i32.add(m.now, 1 + model.interruptHoldCycles)),
    slotValue(Slot.InterruptsHeldUntil),
  ];
  m.f.do(setSlot(Slot.InterruptsHeldUntil, select(i32.gtS(until, held), until, held)));
}

// prettier-ignore
export const SEMANTICS: Partial<Record<Op, Semantics>> = {
  [Op.Sethi]:   logical((_, b) => b),
  [Op.And]:     logical(i32.and),
  [Op.Andn]:    logical((a, b) => i32.and(a, i32.not(b))),
  [Op.Or]:      logical(i32.or),
  [Op.Orn]:     logical((a, b) => i32.or(a, i32.not(b))),
  [Op.Xor]:     logical(i32.xor),
  [Op.Xnor]:    logical((a, b) => i32.xor(a, i32.not(b))),
  [Op.Sll]:     logical(i32.shl),
  [Op.Srl]:     logical(i32.shrU),
  [Op.Sra]:     logical(i32.shrS),
  [Op.Add]:     arithmetic(i32.add),
  [Op.Sub]:     arithmetic(i32.sub),
  [Op.Addx]:    withCarry(i32.add),
  [Op.Subx]:    withCarry(i32.sub),
  [Op.Mulscc]:  multiplyStep,
  [Op.Umul]:    multiply(i64.extendU),
  [Op.Smul]:    multiply(i64.extendS),
  [Op.Udiv]:    divide(i64.extendU, i64.divU),
  [Op.Sdiv]:    divide(i64.extendS, i64.divS),

  [Op.Save]:    saveOrRestore(-1, Trap.WindowOverflow),
  [Op.Restore]: saveOrRestore(1, Trap.WindowUnderflow),
  [Op.Call]:    jumpAndLink,
  [Op.Jmpl]:    jumpAndLink,
  [Op.Rett]:    returnFromTrap,
  [Op.Ticc]:    trapOnCondition,

  // supported-instructions.ts lets only Y through as an ASR, and FLUSH only where there is no cache to flush.
  [Op.Rdasr]:   plain((m) => m.setRd(m.control(Slot.Y))),
  [Op.Wrasr]:   plain((m) => m.setControl(Slot.Y, i32.xor(m.a, m.b))),
  [Op.Flush]:   (m) => m.issue(),
  [Op.Rdpsr]:   plain((m) => m.setRd(psrOf(m))),
  [Op.Wrpsr]:   writePsr,
  [Op.Rdwim]:   plain((m) => m.setRd(m.control(Slot.Wim))),
  [Op.Wrwim]:   plain((m) => m.setControl(Slot.Wim, i32.and(i32.xor(m.a, m.b), ALL_WINDOWS))),
  [Op.Rdtbr]:   plain((m) => m.setRd(slotValue(Slot.Tbr))),

  [Op.Ld]: load, [Op.Ldub]: load, [Op.Ldsb]: load, [Op.Lduh]: load, [Op.Ldsh]: load, [Op.Ldd]: load,
  [Op.Ldf]: load, [Op.Lddf]: load,
  [Op.St]: store, [Op.Stb]: store, [Op.Sth]: store, [Op.Std]: store, [Op.Stf]: store, [Op.Stdf]: store,
  [Op.Ldstub]: exchange, [Op.Swap]: exchange, [Op.Casa]: exchange,
};
