/**
 * Skips loops that wait. If two trips round a loop store nothing and leave every register as it was, each later trip
 * does the same until something is due, so whole trips can be accounted for without running them. The result is
 * exactly that of running them.
 */
import { Pipeline } from '../../core/cache/bus-timing.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Form, Trait } from '../../isa/instructions.js';
import { Mark } from '../../memory/bank.js';
import { Asi } from '../../memory/port.js';
import { Counter, Slot } from '../../state/state.js';
import type { Target } from '../codegen/target.js';

const MOST_TRIP_INSTRUCTIONS = 100;
/** A loop is looked at after this many steady reads of a device in a row, and after more if the last look failed. */
const FIRST_PATIENCE = 3;
const MOST_PATIENCE = 4096;

const CHANGING_TRAITS = Trait.Fp | Trait.Exchanges | Trait.WritesPsr;
const CHANGING_COUNTERS = [
  Counter.Traps,
  Counter.IcacheMisses,
  Counter.DcacheReadMisses,
  Counter.WriteBufferStallCycles,
  Counter.MmuStallCycles,
];

export class IdleLoops {
  skippedCycles = 0;
  private steadyReads = 0;
  private patience = FIRST_PATIENCE;

  constructor(private readonly target: Target) {}

  /** The CPU has read a device register. */
  noteDeviceRead(address: number): void {
    this.steadyReads = this.target.cpu.bus.controller.isSteady(address) ? this.steadyReads + 1 : 0;
    if (this.steadyReads < this.patience) return;
    this.steadyReads = 0;
    this.patience = this.skip() ? FIRST_PATIENCE : Math.min(this.patience * 2, MOST_PATIENCE);
  }

  /** Runs the loop that the PC is in for up to two trips, and skips the rest if it can. Returns whether it idles. */
  skip(): boolean {
    const { slots, counters, hooks } = this.target.cpu;
    if (hooks.transfer || hooks.cacheAccess || this.target.translation?.mmu.isOn) return false;
    if (this.runTrip() === undefined) return slots[Slot.Tick] >= slots[Slot.Limit];
    const start = slots[Slot.Tick];
    const registers = slots.slice(0, Slot.Tick);
    const before = counters.slice();
    const ticks = slots.subarray(Slot.BusFreeAt, Slot.FpuReady);
    const ticksBefore = ticks.slice();
    const executed = this.runTrip();
    if (executed === undefined) return slots[Slot.Tick] >= slots[Slot.Limit];
    if (registers.some((value, slot) => value !== slots[slot])) return false;
    if (CHANGING_COUNTERS.some((counter) => counters[counter] !== before[counter])) return false;

    const period = slots[Slot.Tick] - start;
    // Each time that the bus remembers either lies well in the past, or moves on with the loop.
    const moves = (tick: number, n: number): boolean => tick === ticksBefore[n] + period;
    if (!ticks.every((tick, n) => moves(tick, n) || (tick === ticksBefore[n] && tick < start - Pipeline.FetchLead)))
      return false;

    const trips = Math.max(Math.floor((slots[Slot.Limit] - slots[Slot.Tick]) / period), 0);
    for (let counter = 0; counter < Counter.Count; counter++)
      counters[counter] += (counters[counter] - before[counter]) * trips;
    slots[Slot.Tick] += trips * period;
    ticks.set(ticks.map((tick, n) => (moves(tick, n) ? tick + trips * period : tick)));
    this.skippedCycles += trips * period;
    if (trips > 0) for (const [pc, taken] of executed) hooks.executed?.(pc, trips, taken * trips);
    return true;
  }

  /** Returns what `Observer.executed` heard, or undefined if the trip was cut short or did not come round. */
  private runTrip(): [pc: number, taken: number][] | undefined {
    const { cpu, reference } = this.target;
    const { slots, hooks, pc, npc } = cpu;
    const executed: [number, number][] = [];
    const tell = hooks.executed;
    hooks.executed = tell && ((at, times, taken) => (executed.push([at, taken]), tell(at, times, taken)));
    let isRound = false;
    for (let left = MOST_TRIP_INSTRUCTIONS; left > 0 && !isRound; left--) {
      if (slots[Slot.Tick] >= slots[Slot.Limit] || !this.isHarmless(cpu.pc)) break;
      reference.step();
      isRound = cpu.pc === pc && cpu.npc === npc;
    }
    hooks.executed = tell;
    cpu.status.deviceRead = -1;
    return isRound ? executed : undefined;
  }

  private isHarmless(pc: number): boolean {
    const { cpu, reference, caches } = this.target;
    const bank = cpu.bus.decodedBankAt(pc);
    if (bank === undefined || !this.isPlainWord(pc) || !this.isPlainWord(pc + 4)) return false;
    // A stale line may hold another instruction than memory does.
    const rank = caches?.icache.find(pc, caches.icache.validBitOf(pc)) ?? -1;
    if (rank >= 0 && caches?.icache.data(pc, rank) !== bank.read(pc) && caches?.icache.isValid(pc, rank)) return false;

    const instruction = reference.decoded(pc, bank.read(pc));
    const { traits, size, row } = instruction;
    if (
      traits & CHANGING_TRAITS ||
      row.form === Form.Write ||
      row.form === Form.Address ||
      (cpu.marks.any && this.touchesMark(instruction))
    )
      return false;
    return size === 0 || (row.form === Form.Load && this.isSteadyLoad(instruction));
  }

  private touchesMark({ traits, reads, writes }: DecodedInstruction): boolean {
    const { slots, cwp } = this.target.cpu;
    return (traits & Trait.MovesWindow) !== 0 || (slots[Slot.RegisterMarks + cwp] & (reads | writes)) !== 0;
  }

  private isSteadyLoad({ rs1, rs2, immediate, traits, asi, size }: DecodedInstruction): boolean {
    const { cpu } = this.target;
    if (traits & Trait.Alternate && asi !== Asi.ForcedMiss && asi !== Asi.Bypass) return false;
    const address = (cpu.register(rs1) + cpu.register(rs2) + immediate) >>> 0;
    if (cpu.bus.decodedBankAt(address)) return this.isPlainWord(address) && this.isPlainWord(address + size - 1);
    return size <= 4 && this.target.reference.watcher === undefined && cpu.bus.controller.isSteady(address);
  }

  private isPlainWord(address: number): boolean {
    return this.target.cpu.bus.decodedBankAt(address)?.hasMark(address, Mark.NeedsCheck | Mark.Watched) === false;
  }
}
