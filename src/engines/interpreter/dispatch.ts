/** Jumps to the code for an instruction's kind. That code comes from the shared description, but for the branches. */
import { fetchesOf } from '../../core/iu/decoded-instruction.js';
import { Psr } from '../../core/iu/psr.js';
import { Reg } from '../../isa/decode.js';
import { FpType, Op, Trait } from '../../isa/instructions.js';
import type { FpOperation, InstructionRow } from '../../isa/instructions.js';
import { Counter, Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { Label } from '../../wasm/function.js';
import { EngineSlot, FpGate, slotValue } from '../codegen/engine-slots.js';
import { fccOf, isMove } from '../codegen/floats.js';
import { fpop } from '../codegen/fpop.js';
import { Mode } from '../codegen/mode.js';
import { SEMANTICS } from '../codegen/semantics.js';
import { InterpreterBackend } from './backend.js';
import { HANDLED, RecordField } from './decode-cache.js';
import type { InterpreterEmitter } from './emitter.js';
import { mayFailToFetch } from './fetch.js';
import { admit, requireFpu, retire } from './fpu.js';

/** `codes` is icc or fcc. */
function branch(e: InterpreterEmitter, codes: I32): void {
  const { f } = e;
  const outcome = f.keep(i32.shrU(e.word(RecordField.Taken), codes));
  f.set(e.annuls, i32.and(outcome, 1 << (8 * (RecordField.Annuls - RecordField.Taken))));
  // The fetch of an annulled slot is part of the branch.
  f.if(e.annuls, () => e.leaveIf(mayFailToFetch(e, e.npc)));
  f.if(i32.and(outcome, 1), () => {
    f.set(e.next, i32.add(e.pc, e.b));
    if (e.has(Mode.IcacheOn) && e.has(Mode.Bursts)) f.set(e.stopsStream, slotValue(EngineSlot.MayStream));
  });
}

/** As `isReturn`, for a JMPL: no link, an immediate, and %o7 or %i7, which differ in one bit. */
function isReturnWord(word: I32): I32 {
  const [rd, rs1, i] = [25, 14, 13];
  return i32.eq(i32.and(word, (31 << rd) | (Reg.O7 << rs1) | (1 << i)), (Reg.O7 << rs1) | (1 << i));
}

/** After a CALL or JMPL: lets the JIT know where functions start and where indirect jumps go. */
function noteJump(e: InterpreterEmitter, op: Op): void {
  const { f, next, pc, record, table } = e;
  f.if(op === Op.Call ? 1 : i32.eq(e.byte(RecordField.Rd), 2 * Reg.O7), () => e.setSlot(EngineSlot.Callee, next));
  if (op === Op.Call || e.jumped < 0) return;
  const isNew = i32.ne(e.word(RecordField.LastTarget), next);
  f.ifSeldom(i32.and(isNew, i32.eqz(isReturnWord(e.word(RecordField.Word)))), () => {
    f.do(i32.store(record, table.records + RecordField.LastTarget, next));
    f.do(call(e.jumped, pc, next));
  });
}

function emitRow(e: InterpreterEmitter, row: InstructionRow): void {
  const { op, traits } = row;
  if (traits & (Trait.Privileged | Trait.Alternate)) e.leaveIf(i32.eqz(i32.and(slotValue(Slot.Psr), Psr.S)));
  if (traits & Trait.Fp) requireFpu(e);
  if (op === Op.Bicc) return branch(e, slotValue(Slot.Icc));
  if (op === Op.FBfcc) return branch(e, fccOf(slotValue(Slot.Fsr)));
  const backend = new InterpreterBackend(e, traits);
  SEMANTICS[op]?.(backend, row);
  if (backend.held !== undefined) retire(e, backend.held);
  // The loop pays for one fetch.
  if (e.fetchWaits !== 0)
    e.stall(Counter.WaitStateCycles, (fetchesOf(e.context.target.cpu.model, op) - 1) * e.fetchWaits);
  if (op === Op.Call || op === Op.Jmpl) noteJump(e, op);
}

function emitFpop(e: InterpreterEmitter, fp: FpOperation): void {
  requireFpu(e, isMove(fp) || fp.rd === FpType.None ? FpGate.ExactOnly : FpGate.Open);
  fpop(new InterpreterBackend(e, Trait.None), fp);
}

export function emitDispatch(e: InterpreterEmitter): void {
  const { f, context } = e;
  const leave = (): void => f.branch(e.leave);
  const cases = (done: Label, waitsForFpu: Label): (() => void)[] =>
    HANDLED.map((kind) => () => {
      if ('opf' in kind) emitFpop(e, kind);
      else if (kind.traits & Trait.V8 && !context.target.cpu.model.isV8) return leave();
      else emitRow(e, kind);
      f.branch('opf' in kind || kind.op === Op.FBfcc ? waitsForFpu : done);
    });
  f.block((done) => {
    f.block((waitsForFpu) => f.switch(e.byte(RecordField.Handler), [leave, ...cases(done, waitsForFpu)]));
    retire(e, admit(e));
  });
}
