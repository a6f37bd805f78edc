import { Cond } from '../isa/decode.js';
import { Trait } from '../isa/instructions.js';
import { Trap } from '../isa/traps.js';
import { Access } from '../memory/bank.js';
import type { FetchWindow, MemoryPort } from '../memory/port.js';
import { Counter, Slot, WINDOW_COUNT, physicalRegister } from '../state/state.js';
import { iccOf, operate } from './arithmetic.js';
import { ICC_TRUTH } from './conditions.js';
import type { Cpu } from './cpu.js';
import type { Executor } from './execute.js';
import { hazardsAfter, hazardsAfterAnnulledSlot, mayStall, stallFor } from './interlocks.js';
import type { InterlockModel } from './model.js';
import { Pace } from './prepare.js';
import type { Prepared } from './prepare.js';
import { Psr } from './psr.js';

/** At 32 * CWP + n: the slot of r[n]. */
const REGISTER_SLOTS = Uint8Array.from({ length: 32 * WINDOW_COUNT }, (_, index) =>
  physicalRegister(index & 31, index >> 5),
);

/**
 * `Interpreter.step` for the usual instruction when nobody watches: its fetch costs nothing new, and it is prepared
 * already. PC, time and hazards stay in variables, which makes the interpreter about three times as fast.
 */
export class Sprint {
  /** Why `run` returned, besides `Slot.Limit`: the instruction at the PC has raised this trap. */
  trap = Trap.None;
  trapping: Prepared;
  private readonly window: FetchWindow = { bytes: 0, index: 0, waits: 0, counter: undefined };
  private readonly heap: Int32Array;

  constructor(
    private readonly cpu: Cpu,
    private readonly memory: MemoryPort,
    private readonly executor: Executor,
    private readonly interlocks: InterlockModel | undefined,
    private readonly recent: readonly Prepared[],
  ) {
    this.heap = new Int32Array(cpu.slots.buffer);
    this.trapping = recent[0];
  }

  /** Returns true if it stopped at `Slot.Limit`, or with `untilJump` where a jump led. */
  run(untilJump: boolean): boolean {
    const { cpu, heap, memory, executor, interlocks, recent, window } = this;
    const registerSlots = REGISTER_SLOTS;
    const recentMask = recent.length - 1;
    let pc = heap[Slot.Pc];
    let npc = heap[Slot.Npc];
    let tick = heap[Slot.Tick];
    let limit = heap[Slot.Limit];
    let hazards = heap[Slot.Hazards];
    let registers = heap[Slot.Cwp] << 5;
    let windowStart = 0;
    let windowBytes = 0;
    let windowIndex = 0;
    let waits = 0;
    let completed = 0;
    let otherFetches = 0;
    let stalls = 0;
    let waitStates = 0;
    let isDone = true;

    while (tick < limit) {
      let offset = (pc - windowStart) | 0;
      if (offset < 0 || offset >= windowBytes) {
        windowBytes = memory.openWindow(pc, window) ? window.bytes : 0;
        windowStart = pc;
        windowIndex = window.index;
        cpu.status.fetchWaits = waits = window.waits;
        offset = 0;
      }
      const instruction = recent[(pc >> 2) & recentMask];
      const { pace } = instruction;
      const isReady = windowBytes !== 0 && instruction.word === heap[windowIndex + (offset >> 2)];
      // A branch may annul its slot, and is then left to `step` unless that fetch is just as free.
      const isAwkward =
        pace === Pace.Branch && instruction.annul && (npc !== ((pc + 4) | 0) || offset + 4 >= windowBytes);
      if (!isReady || isAwkward || (pace >= Pace.Restricted && !this.mayRun(instruction))) {
        isDone = false;
        break;
      }

      if (interlocks !== undefined) {
        const stall = hazards !== 0 && mayStall(hazards, instruction) ? stallFor(interlocks, hazards, instruction) : 0;
        tick = (tick + stall) | 0;
        stalls = (stalls + stall) | 0;
        hazards = hazards === 0 ? instruction.hazard : hazardsAfter(interlocks, hazards, instruction, stall);
      }

      let next = (npc + 4) | 0;
      let annuls = false;
      if (pace === Pace.Alu) {
        const a = heap[registerSlots[registers + instruction.rs1]];
        const b = (heap[registerSlots[registers + instruction.rs2]] + instruction.immediate) | 0;
        const result = operate(instruction.op, a, b);
        if (instruction.traits & Trait.SetsIcc) heap[Slot.Icc] = iccOf(instruction.op, a, b, result);
        if (instruction.rd !== 0) heap[registerSlots[registers + instruction.rd]] = result;
      } else if (pace === Pace.Branch) {
        const isTaken = ((ICC_TRUTH[instruction.cond] >> heap[Slot.Icc]) & 1) !== 0;
        if (isTaken) next = (pc + instruction.immediate) | 0;
        annuls = instruction.annul && (!isTaken || instruction.cond === Cond.Always);
      } else {
        heap[Slot.Pc] = pc;
        heap[Slot.Tick] = tick;
        const a = heap[registerSlots[registers + instruction.rs1]];
        const b = (heap[registerSlots[registers + instruction.rs2]] + instruction.immediate) | 0;
        const trap = executor.executeOn(instruction, a, b);
        tick = heap[Slot.Tick];
        limit = heap[Slot.Limit];
        registers = heap[Slot.Cwp] << 5;
        if (trap !== Trap.None) {
          this.trap = trap;
          this.trapping = instruction;
          otherFetches++;
          break;
        }
        if (instruction.size === 0) next = executor.takeJump(instruction, pc, next);
        // A store may have spoiled the code ahead.
        else if (instruction.access > Access.LoadDouble) windowBytes = 0;
      }

      const fetchWaits = Math.imul(instruction.fetches, waits);
      tick = (tick + instruction.cycles + fetchWaits) | 0;
      waitStates = (waitStates + fetchWaits) | 0;
      completed = (completed + 1) | 0;
      const expected = (pc + 4) | 0;
      pc = npc;
      npc = next;
      if (annuls) {
        tick = (tick + 1 + waits) | 0;
        waitStates = (waitStates + waits) | 0;
        otherFetches = (otherFetches + 1) | 0;
        if (interlocks !== undefined) hazards = hazardsAfterAnnulledSlot(interlocks, hazards);
        pc = npc;
        npc = (pc + 4) | 0;
      }
      if (untilJump && pc !== expected) break;
    }

    heap[Slot.Pc] = pc;
    heap[Slot.Npc] = npc;
    heap[Slot.Tick] = tick;
    heap[Slot.Hazards] = hazards;
    const { counters } = cpu;
    counters[Counter.Instructions] += completed;
    counters[Counter.InterlockCycles] += stalls;
    counters[Counter.WaitStateCycles] += waitStates;
    if (window.counter !== undefined) counters[window.counter] += completed + otherFetches;
    return isDone;
  }

  private mayRun({ pace, traits, userTrap }: Prepared): boolean {
    if (pace === Pace.Step) return false;
    const psr = this.heap[Slot.Psr];
    return (userTrap === Trap.None || (psr & Psr.S) !== 0) && (!(traits & Trait.Fp) || (psr & Psr.EF) !== 0);
  }
}
