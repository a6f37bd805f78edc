/**
 * The sprint: `Interpreter.step` in a loop, as one WebAssembly function, for the common instruction when nobody
 * watches. It translates nothing. It fetches each word, finds its record, and jumps to the code for its kind.
 */
import { hazardsAfterAnnulledSlot } from '../../core/iu/interlocks.js';
import { MEMORY_ACCESSES } from '../../core/iu/decoded-instruction.js';
import { Psr } from '../../core/iu/psr.js';
import { FpType, Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionIndex, Label, Local } from '../../wasm/function.js';
import type { Arrivals } from './jump-profile.js';
import { fccOf, isMove } from '../codegen/floats.js';
import { uncachedWaits } from '../codegen/instruction-cache.js';
import { marksOfWindow } from '../codegen/integers.js';
import { busWait } from '../codegen/misses.js';
import { Mode } from '../codegen/mode.js';
import { FpGate, count, slotValue } from '../codegen/engine-slots.js';
import { enterTrap } from '../codegen/traps.js';
import type { Workshop } from '../codegen/module-context.js';
import { fetchAnnulled, fetchesUncached, wordAtPc } from './fetch.js';
import { admit, fpop, requireFpu, retire } from './fpu.js';
import { branch, integerInstruction } from './integer.js';
import { Lap } from './emitter.js';
import { loadOrStore } from './memory.js';
import { Field, HANDLED, Issue, Records } from './decode-cache.js';
import type { RecordTable } from './decode-cache.js';

export enum Outcome {
  /** It has reached the tick that it was given. */
  Done,
  /** The instruction at the PC needs `Interpreter.step`, which must run it whatever the time. */
  Step,
  /** See `Arrivals`. */
  Arrived,
}

/** Runs at least one instruction, up to the tick `until`. With a `countsArrivals` of 1, it may stop at one. */
export type Sprint = (until: number, countsArrivals: number) => Outcome;

/** Runs the instruction by the code for its kind. */
function execute(lap: Lap): void {
  const { f, unit } = lap;
  const cases = (done: Label, fpopDone: Label): (() => void)[] =>
    HANDLED.map((kind) => () => {
      if ('opf' in kind) {
        requireFpu(lap, isMove(kind) || kind.rd === FpType.None ? FpGate.ExactOnly : FpGate.Open);
        fpop(lap, kind);
        return f.branch(fpopDone);
      }
      if (kind.traits & Trait.V8 && !unit.target.cpu.model.isV8 && kind.op !== Op.Flush) return f.branch(lap.leave);
      if (kind.traits & Trait.Privileged) lap.leaveIf(i32.eqz(i32.and(slotValue(Slot.Psr), Psr.S)));
      if (kind.traits & Trait.Fp) requireFpu(lap);
      const access = MEMORY_ACCESSES[kind.op];
      if (access) loadOrStore(lap, kind, ...access);
      else if (kind.op === Op.FBfcc) branch(lap, fccOf(slotValue(Slot.Fsr)));
      else integerInstruction(lap, kind);
      f.branch(kind.op === Op.FBfcc ? fpopDone : done);
    });
  f.block((done) => {
    f.block((fpopDone) => f.switch(lap.byte(Field.Handler), [() => f.branch(lap.leave), ...cases(done, fpopDone)]));
    retire(lap, admit(lap));
  });
}

class Loop {
  private readonly tick: Local;
  private readonly hazards: Local;
  private readonly completed: Local;

  constructor(
    private readonly lap: Lap,
    private readonly learn: FunctionIndex,
    private readonly arrivals: Arrivals | undefined,
  ) {
    const { f } = lap;
    this.tick = f.keep(slotValue(Slot.Tick));
    this.hazards = f.keep(slotValue(Slot.Hazards));
    this.completed = f.keep(0);
  }

  build(): void {
    const { lap, tick, arrivals } = this;
    const { f, pc, npc } = lap;
    const [until, countsArrivals] = f.parameters;
    f.set(pc, slotValue(Slot.Pc));
    f.set(npc, slotValue(Slot.Npc));
    lap.moveTo(slotValue(Slot.Cwp));
    f.block((leave) => {
      lap.leave = leave;
      f.loop((again) => {
        const expected = f.keep(i32.add(pc, 4));
        this.runInstruction();
        f.if(arrivals ? i32.and(i32.ne(pc, expected), countsArrivals) : 0, () =>
          arrivals?.emitCount(f, pc, () => this.finish(Outcome.Arrived)),
        );
        f.ifSeldom(i32.geS(tick, until), () => this.finish(Outcome.Done));
        f.branch(again);
      });
    });
    this.finish(Outcome.Step);
  }

  private runInstruction(): void {
    const { lap, tick } = this;
    const { f, pc, npc, now, unit } = lap;
    const issue = this.findIssue(f.keep(wordAtPc(lap, tick)));
    if (lap.has(Mode.Guarded)) lap.leaveIf(i32.and(marksOfWindow(slotValue(Slot.Cwp)), lap.word(Field.Registers)));

    // These stalls count only once the instruction is known not to leave.
    const stalls: [Counter, I32][] = [];
    if (fetchesUncached(lap)) {
      stalls.push([Counter.WriteBufferStallCycles, busWait(f, tick)]);
      stalls.push([Counter.WaitStateCycles, f.keep(uncachedWaits(unit, lap.bank, pc))]);
    }
    if (unit.target.isAccurate) stalls.push([Counter.InterlockCycles, i32.shrU(issue, Issue.StallShift)]);
    f.set(
      now,
      stalls.reduce<I32>((sum, [, cycles]) => i32.add(sum, cycles), tick),
    );

    f.set(lap.a, lap.register(Field.Rs1));
    f.set(lap.b, i32.add(lap.register(Field.Rs2), lap.word(Field.Immediate)));
    f.set(lap.next, i32.add(npc, 4));
    f.set(lap.annuls, 0);
    const countFetch = (): void => {
      for (const [cause, cycles] of stalls) f.do(count(cause, cycles));
      if (fetchesUncached(lap)) lap.setSlot(Slot.BurstAddress, i32.add(pc, 4));
    };
    f.block((done) => {
      f.block((trapped) => {
        lap.trapped = trapped;
        execute(lap);
        countFetch();
        this.complete(issue);
        f.branch(done);
      });
      countFetch();
      this.takeTrap();
    });
  }

  private takeTrap(): void {
    const { lap, tick } = this;
    const { f, pc, npc, next, unit } = lap;
    f.set(pc, enterTrap(unit, f, f.set(tick, lap.now), next, pc, npc));
    f.set(npc, i32.add(pc, 4));
    f.set(this.hazards, 0);
    lap.moveTo(slotValue(Slot.Cwp));
    f.do(count(Counter.Traps, 1));
    f.do(count(Counter.TrapCycles, unit.target.cpu.model.trapCycles));
    // A Ticc that traps has done its work.
    f.do(count(Counter.Instructions, i32.geU(next, Trap.Software)));
    if (lap.has(Mode.IcacheOn)) f.do(count(Counter.IcacheReads, 1));
  }

  private complete(issue: I32): void {
    const { lap, tick, hazards } = this;
    const { f, pc, npc, now } = lap;
    if (lap.fetchWaits !== 0) lap.stall(Counter.WaitStateCycles, i32.mul(lap.byte(Field.Fetches), lap.fetchWaits));
    f.set(tick, i32.add(now, lap.byte(Field.Cycles)));
    f.set(hazards, i32.and(i32.shrU(issue, Issue.HazardsAfterShift), Issue.HazardsMask));
    f.set(this.completed, i32.add(this.completed, 1));
    f.set(pc, npc);
    f.set(npc, lap.next);
    f.if(lap.annuls, () => this.skipSlot());
  }

  /** Also brings the record up to date. */
  private findIssue(word: I32): I32 {
    const { lap, hazards } = this;
    const { f, pc } = lap;
    f.set(lap.record, i32.shl(i32.and(pc, 4 * (Records.Count - 1)), Math.log2(Records.Bytes / 4)));
    const issue = f.keep(lap.word(Field.Issues));
    const differs = i32.or(i32.xor(lap.word(Field.Word), word), i32.and(i32.xor(issue, hazards), Issue.HazardsMask));
    f.ifSeldom(differs, () => {
      f.set(issue, lap.word(Field.Issues + 4));
      f.ifSeldom(differs, () => {
        f.do(call(this.learn, pc, word, hazards));
        f.set(issue, lap.word(Field.Issues));
      });
    });
    return issue;
  }

  private skipSlot(): void {
    const { lap, tick, hazards } = this;
    const { f, pc, npc } = lap;
    fetchAnnulled(lap, tick);
    f.set(tick, i32.add(tick, 1 + lap.fetchWaits));
    if (lap.fetchWaits !== 0) f.do(count(Counter.WaitStateCycles, lap.fetchWaits));
    const lastHazard = i32.and(hazards, 0xff);
    f.set(hazards, i32.mul(lastHazard, hazardsAfterAnnulledSlot(lap.unit.target.cpu.model.interlocks, 1)));
    f.set(pc, npc);
    f.set(npc, i32.add(npc, 4));
  }

  private finish(outcome: Outcome): void {
    const { lap, completed } = this;
    lap.setSlot(Slot.Pc, lap.pc);
    lap.setSlot(Slot.Npc, lap.npc);
    lap.setSlot(Slot.Tick, this.tick);
    lap.setSlot(Slot.Hazards, this.hazards);
    lap.f.do(count(Counter.Instructions, completed));
    if (lap.has(Mode.IcacheOn)) lap.f.do(count(Counter.IcacheReads, completed));
    lap.f.return(outcome);
  }
}

/** A sprint for code in one bank. */
export function buildSprint(unit: Workshop, bank: Bank, table: RecordTable, arrivals: Arrivals | undefined): Sprint {
  const { module } = unit;
  const learn = module.importFunction({ parameters: 3, results: 0 }, (pc, word, hazards) =>
    table.learn(pc, word, hazards),
  );
  const jumped = arrivals
    ? module.importFunction({ parameters: 2, results: 0 }, (from, to) => arrivals.noteJump(from, to))
    : -1;
  const [index, f] = module.declare({ parameters: 2, results: 1 });
  module.export(index);
  new Loop(new Lap(unit, f, table, bank, jumped), learn, arrivals).build();
  return module.instantiate()[0] as Sprint;
}
