/**
 * The WebAssembly interpreter: `ReferenceInterpreter.step` in a loop, as one WebAssembly function, for the common instruction when nobody
 * watches. It translates nothing. It fetches each word, finds its record, and jumps to the code for its kind.
 */
import { hazardsAfterAnnulledSlot } from '../../core/iu/interlocks.js';
import { Trap } from '../../isa/traps.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionIndex, Local } from '../../wasm/function.js';
import { count, slotValue } from '../codegen/engine-slots.js';
import { uncachedWaits } from '../codegen/instruction-cache.js';
import { marksOfWindow } from '../codegen/integer-expressions.js';
import { cyclesUntil } from '../codegen/misses.js';
import { Mode } from '../codegen/mode.js';
import type { ModuleContext } from '../codegen/module-context.js';
import { enterTrap } from '../codegen/traps.js';
import { Issue, RecordField, RecordLayout } from './decode-cache.js';
import type { DecodeCache } from './decode-cache.js';
import { emitDispatch } from './dispatch.js';
import { InterpreterEmitter } from './emitter.js';
import { fetchAnnulled, fetchesUncached, wordAtPc } from './fetch.js';
import type { JumpProfile } from './jump-profile.js';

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

class Loop {
  private readonly tick: Local;
  private readonly hazards: Local;
  private readonly completed: Local;

  constructor(
    private readonly e: InterpreterEmitter,
    private readonly learn: FunctionIndex,
    private readonly profile: JumpProfile | undefined,
  ) {
    const { f } = e;
    this.tick = f.keep(slotValue(Slot.Tick));
    this.hazards = f.keep(slotValue(Slot.Hazards));
    this.completed = f.keep(0);
  }

  build(): void {
    const { e, tick, profile } = this;
    const { f, pc, npc } = e;
    const [until, countsArrivals] = f.parameters;
    f.set(pc, slotValue(Slot.Pc));
    f.set(npc, slotValue(Slot.Npc));
    e.moveTo(slotValue(Slot.Cwp));
    f.block((leave) => {
      e.leave = leave;
      f.loop((again) => {
        const expected = f.keep(i32.add(pc, 4));
        this.runInstruction();
        f.if(profile ? i32.and(i32.ne(pc, expected), countsArrivals) : 0, () =>
          profile?.emitCount(f, pc, () => this.finish(Outcome.Arrived)),
        );
        f.ifSeldom(i32.geS(tick, until), () => this.finish(Outcome.Done));
        f.branch(again);
      });
    });
    this.finish(Outcome.Step);
  }

  private runInstruction(): void {
    const { e, tick } = this;
    const { f, pc, npc, now, context } = e;
    const issue = this.findIssue(f.keep(wordAtPc(e, tick)));
    if (e.has(Mode.ChecksMarks)) e.leaveIf(i32.and(marksOfWindow(slotValue(Slot.Cwp)), e.word(RecordField.Registers)));

    // These stalls count only once the instruction is known not to leave.
    const stalls: [Counter, I32][] = [];
    if (fetchesUncached(e)) {
      stalls.push([Counter.WriteBufferStallCycles, cyclesUntil(f, Slot.BusFreeAt, tick)]);
      stalls.push([Counter.WaitStateCycles, f.keep(uncachedWaits(context, e.bank, pc))]);
    }
    if (context.target.isAccurate) stalls.push([Counter.InterlockCycles, i32.shrU(issue, Issue.StallShift)]);
    f.set(
      now,
      stalls.reduce<I32>((sum, [, cycles]) => i32.add(sum, cycles), tick),
    );

    f.set(e.a, e.register(RecordField.Rs1));
    f.set(e.b, i32.add(e.register(RecordField.Rs2), e.word(RecordField.Immediate)));
    f.set(e.next, i32.add(npc, 4));
    f.set(e.annuls, 0);
    const countFetch = (): void => {
      for (const [cause, cycles] of stalls) f.do(count(cause, cycles));
      if (fetchesUncached(e)) e.setSlot(Slot.BurstAddress, i32.add(pc, 4));
    };
    f.block((done) => {
      f.block((trapped) => {
        e.trapped = trapped;
        emitDispatch(e);
        countFetch();
        this.complete(issue);
        f.branch(done);
      });
      countFetch();
      this.takeTrap();
    });
  }

  private takeTrap(): void {
    const { e, tick } = this;
    const { f, pc, npc, next, context } = e;
    f.set(pc, enterTrap(context, f, f.set(tick, e.now), next, pc, npc));
    f.set(npc, i32.add(pc, 4));
    f.set(this.hazards, 0);
    e.moveTo(slotValue(Slot.Cwp));
    f.do(count(Counter.Traps, 1));
    f.do(count(Counter.TrapCycles, context.target.cpu.model.trapCycles));
    // A Ticc that traps has done its work.
    f.do(count(Counter.Instructions, i32.geU(next, Trap.Software)));
    if (e.has(Mode.IcacheOn)) f.do(count(Counter.IcacheReads, 1));
  }

  private complete(issue: I32): void {
    const { e, tick, hazards } = this;
    const { f, pc, npc, now } = e;
    if (e.fetchWaits !== 0) e.stall(Counter.WaitStateCycles, i32.mul(e.byte(RecordField.Fetches), e.fetchWaits));
    f.set(tick, i32.add(now, e.byte(RecordField.Cycles)));
    f.set(hazards, i32.and(i32.shrU(issue, Issue.HazardsAfterShift), Issue.HazardsMask));
    f.set(this.completed, i32.add(this.completed, 1));
    f.set(pc, npc);
    f.set(npc, e.next);
    f.if(e.annuls, () => this.skipSlot());
  }

  /** Also brings the record up to date. */
  private findIssue(word: I32): I32 {
    const { e, hazards } = this;
    const { f, pc } = e;
    f.set(e.record, i32.shl(i32.and(pc, 4 * (RecordLayout.Count - 1)), Math.log2(RecordLayout.Bytes / 4)));
    const issue = f.keep(e.word(RecordField.Issues));
    const differs = i32.or(
      i32.xor(e.word(RecordField.Word), word),
      i32.and(i32.xor(issue, hazards), Issue.HazardsMask),
    );
    f.ifSeldom(differs, () => {
      f.set(issue, e.word(RecordField.Issues + 4));
      f.ifSeldom(differs, () => {
        f.do(call(this.learn, pc, word, hazards));
        f.set(issue, e.word(RecordField.Issues));
      });
    });
    return issue;
  }

  private skipSlot(): void {
    const { e, tick, hazards } = this;
    const { f, pc, npc } = e;
    fetchAnnulled(e, tick);
    f.set(tick, i32.add(tick, 1 + e.fetchWaits));
    if (e.fetchWaits !== 0) f.do(count(Counter.WaitStateCycles, e.fetchWaits));
    const lastHazard = i32.and(hazards, 0xff);
    f.set(hazards, i32.mul(lastHazard, hazardsAfterAnnulledSlot(e.context.target.cpu.model.interlocks, 1)));
    f.set(pc, npc);
    f.set(npc, i32.add(npc, 4));
  }

  private finish(outcome: Outcome): void {
    const { e, completed } = this;
    e.setSlot(Slot.Pc, e.pc);
    e.setSlot(Slot.Npc, e.npc);
    e.setSlot(Slot.Tick, this.tick);
    e.setSlot(Slot.Hazards, this.hazards);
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
  const [index, f] = module.declare({ parameters: 2, results: 1 });
  module.export(index);
  new Loop(new InterpreterEmitter(context, f, table, bank, jumped), learn, profile).build();
  return module.instantiate()[0] as InterpreterLoop;
}
