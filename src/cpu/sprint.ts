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

enum Stride {
  /** V8 replaces a function that stays in its loop for long with code that is much worse. */
  Most = 256,
}

export interface SprintParts {
  readonly cpu: Cpu;
  readonly memory: MemoryPort;
  readonly executor: Executor;
  readonly interlocks: InterlockModel | undefined;
  /** Prepared instructions, by the low bits of their word address. */
  readonly recent: readonly Prepared[];
  readonly takeTrap: (instruction: Prepared, trap: Trap) => void;
}

/** Returns false if the next instruction needs `step`. With `untilJump` it goes no further than where a jump leads. */
export type Sprint = (untilJump: boolean) => boolean;

function mayRun({ pace, traits, userTrap }: Prepared, psr: number): boolean {
  if (pace === Pace.Step) return false;
  return (userTrap === Trap.None || (psr & Psr.S) !== 0) && (!(traits & Trait.Fp) || (psr & Psr.EF) !== 0);
}

/**
 * `Interpreter.step` in a loop, for the usual instruction when nobody watches: it is prepared already, and its fetch
 * changes nothing. PC, time and hazards stay in variables. It is a closure because V8 then compiles what it captures
 * as constants.
 */
export function buildSprint(parts: SprintParts): Sprint {
  const { cpu, memory, executor, interlocks, recent, takeTrap } = parts;
  const { counters, status } = cpu;
  const heap = new Int32Array(cpu.slots.buffer);
  const fetches: FetchWindow = { bytes: 0, index: 0, waits: 0, counter: undefined };
  const registerSlots = REGISTER_SLOTS;
  const truth = ICC_TRUTH;
  const recentMask = recent.length - 1;

  return (untilJump) => {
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
    let trap = Trap.None;
    let trapping: Prepared | undefined;

    while (tick < limit && completed < Stride.Most) {
      let offset = (pc - windowStart) | 0;
      if (offset < 0 || offset >= windowBytes) {
        windowBytes = memory.openWindow(pc, fetches) ? fetches.bytes : 0;
        windowStart = pc;
        windowIndex = fetches.index;
        status.fetchWaits = waits = fetches.waits;
        offset = 0;
      }
      const instruction = recent[(pc >> 2) & recentMask];
      const { pace } = instruction;
      const isReady = windowBytes !== 0 && instruction.word === heap[windowIndex + (offset >> 2)];
      // A branch may annul its slot, and is then left to `step` unless that fetch is just as fetches.
      const isAwkward =
        pace === Pace.Branch && instruction.annul && (npc !== ((pc + 4) | 0) || offset + 4 >= windowBytes);
      if (!isReady || isAwkward || (pace >= Pace.Restricted && !mayRun(instruction, heap[Slot.Psr]))) {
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
        const isTaken = ((truth[instruction.cond] >> heap[Slot.Icc]) & 1) !== 0;
        if (isTaken) next = (pc + instruction.immediate) | 0;
        annuls = instruction.annul && (!isTaken || instruction.cond === Cond.Always);
      } else {
        heap[Slot.Pc] = pc;
        heap[Slot.Tick] = tick;
        const a = heap[registerSlots[registers + instruction.rs1]];
        const b = (heap[registerSlots[registers + instruction.rs2]] + instruction.immediate) | 0;
        trap = executor.executeOn(instruction, a, b);
        tick = heap[Slot.Tick];
        limit = heap[Slot.Limit];
        registers = heap[Slot.Cwp] << 5;
        if (trap !== Trap.None) {
          trapping = instruction;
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
    counters[Counter.Instructions] += completed;
    counters[Counter.InterlockCycles] += stalls;
    counters[Counter.WaitStateCycles] += waitStates;
    if (fetches.counter !== undefined) counters[fetches.counter] += completed + otherFetches;
    if (trapping !== undefined) takeTrap(trapping, trap);
    return isDone;
  };
}
