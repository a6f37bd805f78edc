/**
 * The WebAssembly interpreter: `ReferenceInterpreter.step` in a loop, as one WebAssembly function, for the common instruction when nobody
 * watches. It translates nothing. It fetches each word, finds its record, and jumps to the code for its kind.
 */
import { LINE_BYTES } from '../../core/cache/streaming.js';
import { Hazard, HazardShift } from '../../core/iu/interlocks.js';
import { Cond } from '../../isa/decode.js';
import { Trap } from '../../isa/traps.js';
import { Access } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionIndex, Local } from '../../wasm/function.js';
import { stopStreamRoutine } from '../codegen/bus-timing.js';
import { EngineSlot, count, slotValue } from '../codegen/engine-slots.js';
import { marksOfWindow } from '../codegen/integer-expressions.js';
import { Mode } from '../codegen/mode.js';
import type { ModuleContext } from '../codegen/module-context.js';
import { physicalPc } from '../codegen/translation.js';
import { enterTrap } from '../codegen/traps.js';
import { Issue, RecordField, RecordLayout } from './decode-cache.js';
import type { DecodeCache } from './decode-cache.js';
import { emitDispatch } from './dispatch.js';
import { InterpreterEmitter } from './emitter.js';
import { fetchAnnulled, fetchUncached, fetchesUncached, wordAtPc } from './fetch.js';
import type { JumpProfile } from './jump-profile.js';
import { buildLookAhead } from './look-ahead.js';

export enum Outcome {
  /** It has reached the tick that it was given. */
  Done,
  /** The instruction at the PC needs `ReferenceInterpreter.step`, which must run it whatever the time. */
  Step,
  /** See `JumpProfile`. */
  Arrived,
}

/** Runs at least one instruction, up to the tick `until`. With a `countsArrivals` of 1, it may stop at one. */
export type InterpreterLoop = (until: number, countsArrivals: number) => Outcome;

const COND_SHIFT = 25;

class Loop {
  private readonly tick: Local;
  private readonly completed: Local;

  constructor(
    private readonly e: InterpreterEmitter,
    private readonly learn: FunctionIndex,
    /** `Observer.instructionDone`. */
    private readonly notify: FunctionIndex,
    private readonly profile: JumpProfile | undefined,
  ) {
    const { f } = e;
    this.tick = f.keep(slotValue(Slot.Tick));
    f.set(e.hazards, slotValue(Slot.Hazards));
    this.completed = f.keep(0);
  }

  build(): void {
    const { e, tick, profile } = this;
    const { f, pc, npc } = e;
    const [until, countsArrivals] = f.parameters;
    f.set(pc, slotValue(Slot.Pc));
    f.set(npc, slotValue(Slot.Npc));
    e.moveTo(slotValue(Slot.Cwp));
    e.setSlot(EngineSlot.MayStream, 1);
    f.block((leave) => {
      e.leave = leave;
      f.loop((again) => {
        const expected = f.keep(i32.add(pc, 4));
        this.runInstruction();
        f.if(profile ? i32.and(i32.ne(pc, expected), countsArrivals) : 0, () =>
          profile?.emitCount(f, f.keep(physicalPc(e.context, pc)), () => this.finish(Outcome.Arrived)),
        );
        f.ifSeldom(i32.geS(tick, until), () => this.finish(Outcome.Done));
        f.branch(again);
      });
    });
    this.finish(Outcome.Step);
  }

  private runInstruction(): void {
    const { e, tick } = this;
    const { f, npc, now, context } = e;
    this.findIssue(f.keep(wordAtPc(e, tick)));
    if (e.has(Mode.ChecksMarks)) e.leaveIf(i32.and(marksOfWindow(slotValue(Slot.Cwp)), e.word(RecordField.Registers)));

    if (fetchesUncached(e)) fetchUncached(e, tick);

    // The interlock counts only once the instruction is known not to leave.
    const interlock = context.target.isAccurate ? e.interlock : 0;
    f.set(now, i32.add(tick, interlock));
    f.set(e.a, e.register(RecordField.Rs1));
    f.set(e.b, i32.add(e.register(RecordField.Rs2), e.word(RecordField.Immediate)));
    f.set(e.next, i32.add(npc, 4));
    f.set(e.annuls, 0);
    const countIssue = (): void => {
      if (interlock !== 0) f.do(count(Counter.InterlockCycles, interlock));
      if (fetchesUncached(e)) e.setSlot(Slot.FetchIsPaid, 0);
    };
    f.block((done) => {
      f.block((trapped) => {
        e.trapped = trapped;
        emitDispatch(e);
        countIssue();
        if (e.has(Mode.NotifiesInstructions)) this.completeAndNotify();
        else this.complete();
        f.branch(done);
      });
      countIssue();
      this.takeTrap();
    });
  }

  private takeTrap(): void {
    const { e, tick } = this;
    const { f, pc, npc, next, context } = e;
    f.set(pc, enterTrap(context, f, f.set(tick, e.now), next, pc, npc));
    f.set(npc, i32.add(pc, 4));
    f.set(e.hazards, 0);
    e.moveTo(slotValue(Slot.Cwp));
    f.do(count(Counter.Traps, 1));
    f.do(count(Counter.TrapCycles, context.target.cpu.model.trapCycles));
    // A Ticc that traps has done its work.
    f.do(count(Counter.Instructions, i32.geU(next, Trap.Software)));
    if (e.has(Mode.IcacheOn)) f.do(count(Counter.IcacheReads, 1));
  }

  private complete(): void {
    const { e, tick } = this;
    const { f, pc, npc, now } = e;
    e.stall(Counter.WaitStateCycles, e.fetchWaits);
    f.set(tick, i32.add(now, e.cycles));
    if (e.has(Mode.IcacheOn) && e.has(Mode.Bursts)) f.ifSeldom(e.stopsStream, () => this.stopStream());
    f.set(e.hazards, e.hazardsAfter);
    f.set(this.completed, i32.add(this.completed, 1));
    f.set(pc, npc);
    f.set(npc, e.next);
    f.if(e.annuls, () => this.skipSlot());
  }

  private completeAndNotify(): void {
    const { e } = this;
    const [pc, word] = [e.f.keep(e.pc), e.f.keep(e.word(RecordField.Word))];
    this.complete();
    e.setSlot(Slot.Pc, e.pc);
    e.setSlot(Slot.Tick, this.tick);
    e.f.do(call(this.notify, pc, word, e.a, e.b));
  }

  /** After a taken branch: `isConditionalBranch` and `mayStopStream` of core/cache/streaming.ts decide. */
  private stopStream(): void {
    const { e, tick } = this;
    const { f, pc, context, bank } = e;
    const isConditional = i32.ne(i32.and(i32.shrU(e.word(RecordField.Word), COND_SHIFT), 15), Cond.Always);
    const keptUp = i32.ltU(e.interlock, bank.waits[Access.Fetch]);
    const isEarly = i32.ltU(i32.and(pc, LINE_BYTES - 1), LINE_BYTES - 8);
    f.set(e.stopsStream, 0);
    f.if([isConditional, keptUp, isEarly].reduce(i32.and), () =>
      f.set(tick, call<'i32'>(stopStreamRoutine(context, Counter.IcacheStallCycles), tick, pc)),
    );
  }

  /** Sets the emitter's `issue` and `time`, and brings the record up to date. */
  private findIssue(word: I32): void {
    const { e } = this;
    const { f, pc, hazards, issue, time } = e;
    const read = (n: number): void => {
      f.set(issue, e.word(RecordField.Issues + 4 * n));
      f.set(time, e.byte(RecordField.IssueTimes + n));
    };
    f.set(e.record, i32.shl(i32.and(pc, 4 * (RecordLayout.Count - 1)), Math.log2(RecordLayout.Bytes / 4)));
    read(0);
    const differs = i32.or(
      i32.xor(e.word(RecordField.Word), word),
      i32.and(i32.xor(issue, hazards), Issue.HazardsMask),
    );
    f.ifSeldom(differs, () => {
      read(1);
      f.ifSeldom(differs, () => {
        f.do(call(this.learn, pc, word, hazards));
        read(0);
      });
    });
  }

  private skipSlot(): void {
    const { e, tick } = this;
    const { f, pc, npc, hazards } = e;
    fetchAnnulled(e, tick);
    f.set(tick, i32.add(tick, 1 + e.fetchWaits));
    if (e.fetchWaits !== 0) f.do(count(Counter.WaitStateCycles, e.fetchWaits));
    // As `hazardsAfterAnnulledSlot`.
    const aged = (field: Hazard, shift: HazardShift): I32 =>
      select(i32.and(hazards, field), i32.sub(i32.and(hazards, field), 1 << shift), 0);
    f.set(hazards, i32.or(aged(Hazard.Icc, HazardShift.Icc), aged(Hazard.Y, HazardShift.Y)));
    f.set(pc, npc);
    f.set(npc, i32.add(npc, 4));
  }

  private finish(outcome: Outcome): void {
    const { e, completed } = this;
    e.setSlot(Slot.Pc, e.pc);
    e.setSlot(Slot.Npc, e.npc);
    e.setSlot(Slot.Tick, this.tick);
    e.setSlot(Slot.Hazards, e.hazards);
    e.f.do(count(Counter.Instructions, completed));
    if (e.has(Mode.IcacheOn)) e.f.do(count(Counter.IcacheReads, completed));
    e.f.return(outcome);
  }
}

/** The interpreter's loop for code in one bank. */
export function buildInterpreterLoop(
  context: ModuleContext,
  bank: Bank,
  table: DecodeCache,
  profile: JumpProfile | undefined,
): InterpreterLoop {
  const { module } = context;
  const learn = module.importFunction({ parameters: 3, results: 0 }, (pc, word, hazards) =>
    table.learn(pc, word, hazards),
  );
  const jumped = profile
    ? module.importFunction({ parameters: 2, results: 0 }, (from, to) => profile.noteJump(from, to))
    : -1;
  const { hooks } = context.target.cpu;
  const notify = module.importFunction({ parameters: 4, results: 0 }, (pc, word, a, b) =>
    hooks.instructionDone?.(pc, word, a, b),
  );
  const lookAhead = buildLookAhead(context, bank, table.answers);
  const [index, f] = module.declare({ parameters: 2, results: 1 });
  module.export(index);
  new Loop(new InterpreterEmitter(context, f, table, bank, jumped, lookAhead), learn, notify, profile).build();
  return module.instantiate()[0] as InterpreterLoop;
}
