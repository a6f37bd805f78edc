import type { Alarm, Clock } from '../../clock/clock.js';
import { Reg } from '../../isa/decode.js';
import { Trap, isInterrupt } from '../../isa/traps.js';
import type { Access } from '../../memory/access.js';
import type { Bus } from '../../memory/bus.js';
import { PortStatus } from '../../memory/port.js';
import { BusFault } from '../../memory/transfer.js';
import { Counter, RunState, Slot, WINDOW_COUNT, physicalRegister } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { Hooks } from '../observers/hooks.js';
import { RegisterMarks } from '../observers/register-marks.js';
import { AncillaryRegisters, Asr17 } from './ancillary.js';
import type { CpuModel } from './model.js';
import { NON_MASKABLE_LEVEL, Psr, PsrShift, Tbr } from './psr.js';

/** The CPU's outputs to the rest of the machine. */
export interface CpuSignals {
  acknowledge(level: number): void;
  /** `previousTt` is the trap whose handler was running. */
  errorMode(tt: number, previousTt: number): void;
  /** The wait states that the CPU itself pays for each fetch from `address`. */
  fetchWaitsAt(address: number): number;
}

/** The traps that a healthy program takes all the time. Compiled code takes some of them by itself. */
function isRoutine(tt: number): boolean {
  return tt === Trap.WindowOverflow || tt === Trap.WindowUnderflow || tt > Trap.Software || isInterrupt(tt);
}

/** The integer unit's registers, and how it takes traps and interrupts (SPARC V8 manual, chapters 4 and 7). */
export class Cpu {
  readonly slots: Int32Array;
  readonly counters: Float64Array;
  readonly hooks: Hooks;
  readonly status = new PortStatus();
  readonly marks: RegisterMarks;
  readonly ancillary: AncillaryRegisters;
  /** The address of the last store that failed, for a message. It is no part of the state. */
  failedStorePc: number | undefined;
  /** A chip with caches goes on fetching until a trap empties its pipeline. `isFetched` is false for an interrupt. */
  fetchPastTrap: (isFetched: boolean) => void = () => {};
  private readonly wakeUpAlarm: Alarm | undefined;
  /** Where an address leads now, with no side effect; undefined if nowhere. A chip with an MMU replaces it. */
  peekTranslation: (address: number, context?: number) => number | undefined = (address) => address >>> 0;

  constructor(
    readonly model: CpuModel,
    state: State,
    readonly clock: Clock,
    readonly bus: Bus,
    readonly signals: CpuSignals,
  ) {
    this.slots = state.slots;
    this.counters = state.counters;
    this.hooks = new Hooks(state);
    this.marks = new RegisterMarks(state.slots, () => clock.yieldNow());
    this.ancillary = new AncillaryRegisters(this);
    if (model.interruptLatency.fromPowerDown > 0)
      this.wakeUpAlarm = clock.alarm('wake-up', () => this.finishWakingUp());
  }

  get pc(): number {
    return this.slots[Slot.Pc] >>> 0;
  }

  set pc(value: number) {
    this.slots[Slot.Pc] = value;
  }

  get npc(): number {
    return this.slots[Slot.Npc] >>> 0;
  }

  set npc(value: number) {
    this.slots[Slot.Npc] = value;
  }

  get psr(): number {
    const { slots } = this;
    const implementation = this.model.implementation << PsrShift.Implementation;
    return (implementation | (slots[Slot.Icc] << PsrShift.Icc) | slots[Slot.Psr] | slots[Slot.Cwp]) >>> 0;
  }

  set psr(value: number) {
    const { slots } = this;
    slots[Slot.Psr] = value & this.model.writablePsr;
    slots[Slot.Icc] = (value >> PsrShift.Icc) & 15;
    slots[Slot.Cwp] = value & (WINDOW_COUNT - 1);
    this.noticeInterrupts();
  }

  get cwp(): number {
    return this.slots[Slot.Cwp];
  }

  get wim(): number {
    return this.slots[Slot.Wim];
  }

  set wim(value: number) {
    this.slots[Slot.Wim] = value & ((1 << WINDOW_COUNT) - 1);
  }

  get tbr(): number {
    return this.slots[Slot.Tbr] >>> 0;
  }

  set tbr(value: number) {
    this.slots[Slot.Tbr] = value & (Tbr.TBA | Tbr.TT);
  }

  get y(): number {
    return this.slots[Slot.Y] >>> 0;
  }

  set y(value: number) {
    this.slots[Slot.Y] = value;
  }

  get trapsAreOn(): boolean {
    return (this.slots[Slot.Psr] & Psr.ET) !== 0;
  }

  get runState(): RunState {
    return this.slots[Slot.RunState];
  }

  /** r[register], unsigned, in the current window or another. */
  register(register: number, cwp = this.cwp): number {
    return this.slots[physicalRegister(register, cwp)] >>> 0;
  }

  setRegister(register: number, value: number, cwp = this.cwp): void {
    if (register !== Reg.G0) this.slots[physicalRegister(register, cwp)] = value;
  }

  /** The word that memory has for an address of code, or 0. */
  peekCode(address: number): number {
    const physical = this.peekTranslation(address);
    return physical === undefined ? 0 : (this.bus.bankAt(physical)?.read(physical) ?? 0);
  }

  jumpTo(address: number): void {
    this.pc = address;
    this.npc = address + 4;
  }

  /** All that is not named here keeps its value. */
  reset(): void {
    const { slots } = this;
    this.jumpTo(0);
    slots[Slot.Psr] = (slots[Slot.Psr] | Psr.S) & ~Psr.ET;
    slots[Slot.RunState] = RunState.Running;
    slots[Slot.Hazards] = slots[Slot.StoreErrorPending] = 0;
    this.wakeUpAlarm?.cancel();
    this.ancillary.reset();
    this.hooks.reset?.();
  }

  stall(cause: Counter, cycles: number): void {
    this.slots[Slot.Tick] += cycles;
    this.counters[cause] += cycles;
  }

  /** A load over the bus, with no stall counted. It leaves the waits of the whole access in the bus's transfer. */
  readBus(address: number, size: number, access: Access, supervisor: boolean): number {
    const { bus, status } = this;
    if (bus.decodedBankAt(address) === undefined) status.deviceRead = address >>> 0;
    status.failed = bus.read(address, Math.min(size, 4), access, supervisor) !== BusFault.None;
    const { word, waits } = bus.transfer;
    if (size === 8 && !status.failed) {
      status.failed = bus.read(address + 4, 4, access, supervisor) !== BusFault.None;
      status.low = bus.transfer.word | 0;
      bus.transfer.waits = waits;
    }
    return word | 0;
  }

  storeFailed(): void {
    this.failedStorePc = this.pc;
    if (!this.model.buffersStores) {
      this.status.failed = true;
    } else if ((this.slots[Slot.Asr17] & Asr17.DWT) === 0) {
      this.slots[Slot.StoreErrorPending] = 1;
      this.clock.yieldNow();
    }
  }

  setInterruptLevel(level: number): void {
    const { slots, clock } = this;
    const { afterStore, afterEvent } = this.model.interruptLatency;
    if (afterEvent > 0 && level > slots[Slot.InterruptLevel] && !this.canTakeInterrupt()) {
      const { ringingSince } = clock;
      this.holdInterrupts(ringingSince === undefined ? afterStore : Math.ceil(ringingSince) + afterEvent - clock.now);
    }
    slots[Slot.InterruptLevel] = level;
    this.noticeInterrupts();
  }

  /** No interrupt is taken for so many cycles from now. */
  holdInterrupts(cycles: number): void {
    const { slots } = this;
    slots[Slot.InterruptsHeldUntil] = Math.max(slots[Slot.InterruptsHeldUntil], slots[Slot.Tick] + cycles);
  }

  powerDown(): void {
    if (this.runState === RunState.Running) this.slots[Slot.RunState] = RunState.PoweredDown;
    this.clock.yieldNow();
  }

  /** Interrupts are taken by the run loop alone, so whatever may let one in calls this. */
  noticeInterrupts(): void {
    if (this.canTakeInterrupt()) this.clock.yieldNow();
  }

  /** Between instructions: wakes up, or takes a store error or an interrupt. Returns whether it trapped. */
  takePendingTrap(): boolean {
    const { slots } = this;
    const level = slots[Slot.InterruptLevel];
    if (slots[Slot.StoreErrorPending] !== 0) {
      slots[Slot.StoreErrorPending] = 0;
      this.trap(Trap.StoreError, false);
      return true;
    }
    const wakes = this.model.anyInterruptWakes ? level > 0 : this.canTakeInterrupt();
    if (wakes && this.runState === RunState.PoweredDown) this.wakeUp();
    if (this.runState === RunState.PoweredDown) return false;
    if (!this.canTakeInterrupt() || slots[Slot.Tick] < slots[Slot.InterruptsHeldUntil]) return false;
    this.counters[Counter.Interrupts]++;
    this.signals.acknowledge(level);
    this.trap(Trap.Interrupt + level, false);
    return true;
  }

  canTakeInterrupt(): boolean {
    const level = this.slots[Slot.InterruptLevel];
    const psr = this.slots[Slot.Psr];
    return (psr & Psr.ET) !== 0 && (level > (psr & Psr.PIL) >> PsrShift.PIL || level === NON_MASKABLE_LEVEL);
  }

  /** Takes a trap on the instruction at the PC, or enters error mode if traps are off. An interrupt comes before the fetch. */
  trap(tt: number, isFetched = true): void {
    const { slots, hooks, model } = this;
    const psr = slots[Slot.Psr];
    const previousTt = (slots[Slot.Tbr] & Tbr.TT) >> 4;
    const enabled = this.trapsAreOn;
    hooks.trap?.(tt, this.pc, this.npc);
    if (!enabled || !isRoutine(tt)) hooks.fault?.(tt, this.pc, this.npc);

    if (enabled) this.fetchPastTrap(isFetched);
    this.counters[Counter.Traps]++;
    this.stall(Counter.TrapCycles, model.trapCycles);
    this.stall(Counter.WaitStateCycles, model.trapCycles * this.signals.fetchWaitsAt(slots[Slot.Tbr]));
    slots[Slot.Hazards] = 0;
    slots[Slot.Tbr] = (slots[Slot.Tbr] & Tbr.TBA) | (tt << 4);
    if (!enabled) {
      slots[Slot.RunState] = RunState.Halted;
      this.clock.yieldNow();
      return this.signals.errorMode(tt, previousTt);
    }

    slots[Slot.Psr] = (psr & ~(Psr.ET | Psr.PS)) | Psr.S | (psr & Psr.S ? Psr.PS : 0);
    slots[Slot.Cwp] = (slots[Slot.Cwp] - 1) & (WINDOW_COUNT - 1);
    this.setRegister(Reg.L1, slots[Slot.Pc]);
    this.setRegister(Reg.L2, slots[Slot.Npc]);
    if (this.marks.any) this.marks.afterWrite((1 << Reg.L1) | (1 << Reg.L2), 0);
    this.jumpTo(slots[Slot.Asr17] & Asr17.SVT ? slots[Slot.Tbr] & Tbr.TBA : slots[Slot.Tbr]);
  }

  /** Where leaving power-down takes time, the CPU sleeps on until its alarm, and then runs one instruction. */
  private wakeUp(): void {
    const { slots, wakeUpAlarm } = this;
    if (wakeUpAlarm === undefined) {
      slots[Slot.RunState] = RunState.Running;
    } else if (wakeUpAlarm.due === Infinity) {
      const held = Math.max(slots[Slot.InterruptsHeldUntil] - slots[Slot.Tick], 0);
      wakeUpAlarm.setAt(this.clock.now + held + this.model.interruptLatency.fromPowerDown - 1);
    }
  }

  private finishWakingUp(): void {
    if (this.runState !== RunState.PoweredDown) return;
    this.slots[Slot.RunState] = RunState.Running;
    this.holdInterrupts(1);
  }
}
