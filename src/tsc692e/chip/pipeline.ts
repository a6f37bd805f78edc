/**
 * The TSC692E's interface to the integer unit and memory (manual, 3.2), clocked edge by edge.
 * Holds are sampled at the falling edge, after which FHOLD, FCCV and store data change. All else is on the rising edge.
 */
import { Op } from '../../isa/instructions.js';
import { Check, FpuMode } from '../../core/fpu/core.js';
import type { Core } from '../../core/fpu/core.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import { FsrMask, FsrShift, Ftt, fttOf } from '../../core/fpu/fsr.js';
import { isCompare, isFpLoad, isFpStore, registersRead } from '../../core/fpu/operands.js';
import { oddParityBit } from '../../core/fpu/parity.js';
import { SEQUENCE_ERROR_CYCLES } from '../../core/fpu/plans.js';
import { ExecutionUnit } from './execution-unit.js';
import { loadInterlock, waitsForFPop } from './interlocks.js';
import { controlParity } from './signals.js';
import type { Inputs } from './signals.js';
import { InstructionBuffer, Launched, Phase, Stages, Word } from './stages.js';

export class Pipeline {
  readonly dda = new Word();
  readonly d1 = new InstructionBuffer();
  readonly d2 = new InstructionBuffer();
  readonly stages = new Stages();
  readonly unit: ExecutionUnit;

  // The output registers, true when asserted.
  fhold = false;
  fccv = true;
  fnull = false;
  fipar = 0;
  hwerror = false;
  /** The store whose `storeData` is on the bus. */
  storing: Launched | undefined;
  readonly storeData = new Word();

  /** Parity on the input pins is checked: 602MODE is high. */
  checksPins = true;

  // What the falling edge found in this cycle.
  private heldOutside = false;
  private heldByMemory = false;
  private heldByFpu = false;
  private strobed = false;
  /** The cycle before was held from outside too, which keeps FHOLD as it is. */
  private deepInHold = false;

  // The three causes of FHOLD.
  private awaited: Launched | undefined;
  loadWait = 0;
  private sequenceWait = 0;

  /** Where the word of the last cycle that was not frozen went, and so where MDS puts the right one. */
  private received: { readonly into: Word; readonly load?: Launched } | undefined;
  /** Errors on the pins, which are reported a cycle after the edge that latched them. */
  private badDpar = false;
  private badIfpar = false;

  constructor(
    private readonly core: Core,
    cycles: FpuCycles,
  ) {
    this.unit = new ExecutionUnit(core, cycles);
  }

  get fexc(): boolean {
    return this.core.mode === FpuMode.Pending;
  }

  get fcc(): number {
    return (this.core.fsr & FsrMask.Fcc) >> FsrShift.Fcc;
  }

  /** Whether what a store drives comes from a register that was never written. */
  get storesUndefined(): boolean {
    return this.storing !== undefined && (registersRead(this.storing.instruction) & this.unit.undefinedRegisters) !== 0;
  }

  private get frozen(): boolean {
    return this.heldOutside || this.heldByFpu;
  }

  /** Dependencies are not checked in the FPU's own freezes, but for that of an unimplemented compare (Table 4). */
  private get isDecoding(): boolean {
    const { core } = this;
    const { active } = this.unit;
    if (core.mode !== FpuMode.Execution) return false;
    return (
      !this.heldByFpu || (active?.phase === Phase.Reading && !this.fccv && !core.implements(active.instruction.fp))
    );
  }

  private get unfinishedFPop(): Launched | undefined {
    const { e } = this.stages;
    return this.unit.active ?? (e?.isUnfinishedFPop ? e : undefined);
  }

  reset(): void {
    for (const word of [this.dda, this.d1.word, this.d1.address, this.d2.word, this.d2.address]) word.set(0);
    this.stages.clear();
    this.unit.reset();
    this.fhold = this.fnull = this.hwerror = this.badDpar = this.badIfpar = false;
    this.heldOutside = this.heldByMemory = this.heldByFpu = this.strobed = false;
    this.fccv = true;
    this.storing = this.awaited = this.received = undefined;
    this.loadWait = this.sequenceWait = 0;
    this.updateFipar();
  }

  /** Note d of Table 16: FHOLD and FCCV enter FIPAR as they were at the rising edge. */
  private updateFipar(): void {
    const lows = Number(this.fexc) ^ Number(this.fhold);
    this.fipar = oddParityBit(this.fcc) ^ lows ^ Number(this.fccv) ^ this.core.forced(Check.Fipar);
  }

  fallingEdge(pins: Inputs): void {
    const heldBefore = this.heldOutside;
    this.heldByMemory = !(pins.MHOLDA_N && pins.MHOLDB_N);
    this.heldOutside = this.heldByMemory || !(pins.BHOLD_N && pins.CHOLD_N && pins.CCCV);
    this.deepInHold = heldBefore && this.heldOutside;
    this.heldByFpu = this.fhold || !(this.fccv || pins.FLUSH);
    this.strobed = !pins.MDS_N;

    const fpop = this.core.mode === FpuMode.Execution ? this.unfinishedFPop : undefined;
    if (!fpop || !isCompare(fpop.instruction) || this.unit.justFinished) this.fccv = true;
    else if (!this.fhold) this.fccv = false;

    if (this.awaited !== fpop) this.awaited = undefined;
    if (this.loadWait > 0) this.loadWait--;
    if (!this.frozen) this.driveStoreData();
    this.settle(pins);
  }

  /** FHOLD and FCCV follow FINS and FLUSH for as long as the clock is low (Table 16, parameters 30, 31 and 35). */
  settle(pins: Inputs): void {
    if (pins.FLUSH) {
      this.awaited = undefined;
      this.loadWait = this.sequenceWait = 0;
      this.fccv = true;
    } else if (this.isDecoding) {
      const next = this.selected(pins)?.instruction;
      const fpop = this.unfinishedFPop;
      if (next && fpop && waitsForFPop(next, fpop.instruction, this.core)) this.awaited = fpop;
      // The end of an FPop releases FHOLD whatever its cause, so it cancels a load's interlock.
      else if (next && !this.heldOutside && !this.unit.justFinished) this.loadWait = loadInterlock(next, this.stages);
    }
    if (!this.deepInHold) this.fhold = this.awaited !== undefined || this.loadWait > 0 || this.sequenceWait > 0;
  }

  risingEdge(pins: Inputs): void {
    const { core, stages, unit } = this;
    if (fttOf(core.fsr) < Ftt.DataBus) this.hwerror = false;
    if (this.sequenceWait > 0 && --this.sequenceWait === 0) core.raise(Ftt.Sequence);
    this.reportBadPins();
    this.badIfpar = this.checksPins && pins.IFPAR !== controlParity(pins);
    if (this.strobed && this.frozen) this.receive(pins);
    if (pins.FLUSH) this.flush();
    if (stages.w) stages.w.committed = stages.w.op === Op.FPop;

    // An FPop that the freeze is waiting for must go on, primed or not, or the freeze would never end.
    const isAwaited = !this.fccv || this.awaited !== undefined;
    const mayStart = this.frozen ? unit.isFree && (unit.primed || isAwaited) : !unit.active;
    const starting = mayStart && stages.e?.phase === Phase.Waiting ? stages.e : undefined;
    const isBehindLoad = unit.active !== undefined && (unit.active === stages.e || unit.active === stages.w);
    this.writeLoad(starting !== undefined || isBehindLoad);
    unit.clock(isBehindLoad ? stages.finishingLoad : undefined);
    if (starting) unit.take(starting);
    if (!this.frozen) this.advance(pins);
    this.checkStages();

    if (this.fexc && fttOf(core.fsr) >= Ftt.DataBus) this.hwerror = true;
    if (pins.FXACK) core.acknowledge();
    this.fnull = this.fhold || !this.fccv;
    this.updateFipar();
  }

  /** Whether the coming rising edge latches the word on D. */
  takesWord(pins: Inputs): boolean {
    const { w, wh1 } = this.stages;
    if (this.frozen) return this.strobed && this.received !== undefined;
    return pins.INST === 1 || (w !== undefined && isFpLoad(w.instruction)) || wh1?.op === Op.Lddf;
  }

  /** The buffer that FINS1 or FINS2 points to. */
  selected(pins: Inputs): InstructionBuffer | undefined {
    return pins.FINS1 ? this.d1 : pins.FINS2 ? this.d2 : undefined;
  }

  /** A frozen load writes its register only to feed an FPop that is moving, and not before memory has answered. */
  private writeLoad(fpopIsMoving: boolean): void {
    const load = this.stages.finishingLoad;
    if (!load) return;
    const hasData = !this.heldByMemory || this.strobed;
    if (!this.frozen || (fpopIsMoving && hasData)) this.unit.write(load, this.frozen);
  }

  private advance(pins: Inputs): void {
    const { stages, d1, d2 } = this;
    const { w, wh1 } = stages;
    if (wh1?.op === Op.Stdfq) this.core.queueStored();
    const launched = pins.FLUSH ? undefined : this.launch(this.selected(pins));

    this.received = undefined;
    if (pins.INST) {
      d2.copy(d1);
      d1.address.copy(this.dda);
      this.received = { into: d1.word };
    }
    if (w && isFpLoad(w.instruction)) this.received = { into: w.data[0], load: w };
    else if (wh1?.op === Op.Lddf) this.received = { into: wh1.data[1], load: wh1 };
    this.receive(pins);
    this.dda.set(pins.A, this.checksPins && pins.APAR !== oddParityBit(pins.A));

    // A load's last stage is over, and with it the time in which FLUSH could abort it.
    for (const each of [stages.wh2, wh1]) if (each?.settled) each.committed = true;
    stages.advance(launched);
  }

  private launch(buffer: InstructionBuffer | undefined): Launched | undefined {
    if (!buffer) return undefined;
    if (this.core.mode !== FpuMode.Exception || isFpStore(buffer.instruction)) return new Launched(buffer);
    if (this.sequenceWait === 0) this.sequenceWait = SEQUENCE_ERROR_CYCLES;
    return undefined;
  }

  private receive(pins: Inputs): void {
    if (!this.received) return;
    const { into, load } = this.received;
    this.badDpar = this.checksPins && pins.DPAR !== oddParityBit(pins.D);
    if (load && into.value !== pins.D >>> 0) load.settled = false;
    into.set(pins.D, load !== undefined && this.badDpar);
  }

  /** A word that MHOLD follows is no word at all: MDS will replace it. */
  private reportBadPins(): void {
    if (this.badIfpar) this.core.raise(Ftt.Restartable);
    if (!this.badDpar || this.heldByMemory) return;
    this.badDpar = false;
    this.core.raise(Ftt.DataBus);
    if (this.received?.load) this.received.load.settled = true;
  }

  /** 3.2.2. The youngest goes first, since each takes back its own work. */
  private flush(): void {
    for (const launched of this.stages.all().reverse()) this.unit.abort(launched);
    this.stages.clear();
    this.storing = undefined;
    if (this.received?.load) this.received = undefined;
  }

  /** An error found by the E stage makes the integer unit trap on that very instruction. Later it is too late. */
  private checkStages(): void {
    const { core, stages } = this;
    const { e, w } = stages;
    for (const launched of [e, w]) {
      if (!launched?.word.wrong) continue;
      launched.word.wrong = false;
      core.raise(launched === e ? Ftt.Restartable : Ftt.NonRestartable);
    }
    if (!e || e.settled || this.awaited || !isFpStore(e.instruction)) return;
    e.settled = true;
    const fault = core.faultOfStore(e.instruction, stages.registersOnTheirWay);
    if (fault !== Ftt.None) core.raise(fault);
  }

  /** Table 2. */
  private driveStoreData(): void {
    const { core } = this;
    const { w, wh1 } = this.stages;
    const second = wh1?.op === Op.Stdf || wh1?.op === Op.Stdfq;
    this.storing = second ? wh1 : w && isFpStore(w.instruction) ? w : undefined;
    if (!this.storing) return;
    const { op, rd } = this.storing.instruction;
    const half = Number(second);
    const register = op === Op.Stdf ? (rd & ~1) + half : rd;
    const value = op === Op.Stfsr ? core.fsr : op === Op.Stdfq ? core.readQueue(half) : core.readRegister(register);
    this.storeData.set(value, core.forced(Check.Dpar) === 1);
  }
}
