/** A sprint takes a few milliseconds to build, so each is built only after this many steps without it. */
import { Geometry } from '../../core/cache/arrays.js';
import { isReturn } from '../../core/observers/transfers.js';
import { Reg } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import type { Bank } from '../../memory/bank.js';
import { Slot } from '../../state/state.js';
import type { Arrivals } from './jump-profile.js';
import type { Engine } from '../engine.js';
import { fpGateOf, settleCexc } from '../codegen/fsr.js';
import { Mode, isFlushing, lastingMode, passingMode } from '../codegen/mode.js';
import type { Target } from '../codegen/mode.js';
import { Scratch, settleCounts } from '../codegen/engine-slots.js';
import { Outcome, buildSprint } from './loop.js';
import type { Sprint } from './loop.js';
import { RecordTable } from './decode-cache.js';
import { Workshop } from '../codegen/module-context.js';

const PATIENCE = 1000;
const MOST_SPRINTS = 32;
/** V8 moves a function to its optimised code only when it is entered again. */
const LONGEST_SPRINT = 1 << 16;
/** For fewer cycles, finding the sprint takes longer than stepping. */
const SHORTEST_RUN = 8;
const SPRINT_MODES = Mode.Guarded | Mode.TellsTraps | Mode.IcacheOn | Mode.DcacheOn | Mode.Bursts;

interface Track {
  readonly mode: number;
  readonly setting: string;
  readonly bank: Bank;
  steps: number;
  sprint: Sprint | undefined;
}

/** The engine that compiles nothing: it sprints where it can, and steps through the rest. */
export class Sprinter implements Engine {
  static readonly AREAS = RecordTable.AREAS;
  /** How many instructions have gone by `Interpreter.step`. */
  steps = 0;
  private readonly slots: Int32Array;
  private readonly tracks = new Map<string, Track>();
  private table: RecordTable | undefined;
  private track: Track | undefined;

  constructor(
    private readonly target: Target,
    private readonly arrivals?: Arrivals,
  ) {
    const { cpu } = target;
    this.slots = cpu.slots;
    for (let word = 0; word < Geometry.IcacheLineWords; word++) cpu.slots[Scratch.WordOffsets + word] = 4 * word;
    cpu.bus.onConfigure = () => cpu.clock.yieldNow();
  }

  run(): void {
    const { slots } = this;
    this.advance(slots[Slot.Limit] - slots[Slot.Tick] < SHORTEST_RUN ? undefined : lastingMode(this.target), false);
    this.settle();
  }

  /**
   * Runs up to `Slot.Limit`. With `untilArrival` it also stops after reading a device, and at the arrivals that the JIT
   * must see; it returns whether it stopped at such an arrival.
   */
  advance(lasting: number | undefined, untilArrival: boolean): boolean {
    const { slots, target } = this;
    const { interpreter, cpu } = target;
    const maySprint = lasting !== undefined && (lasting & Mode.TellsOfCaches) === 0 && !interpreter.isWatchedClosely;
    while (slots[Slot.Tick] < slots[Slot.Limit]) {
      const sprint = maySprint ? this.sprintFor(lasting) : undefined;
      if (sprint !== undefined) {
        slots[Scratch.FpGate] = fpGateOf(target);
        const outcome = sprint(Math.min(slots[Slot.Limit], slots[Slot.Tick] + LONGEST_SPRINT), untilArrival ? 1 : 0);
        settleCexc(target);
        if (outcome === Outcome.Arrived) return true;
        if (outcome === Outcome.Done) continue;
      }
      const next = (slots[Slot.Pc] + 4) | 0;
      interpreter.step();
      this.steps++;
      if (!untilArrival) continue;
      this.noteLastJump();
      if (slots[Slot.Pc] !== next) return true;
      if (cpu.status.deviceRead !== -1) break;
    }
    return false;
  }

  settle(): void {
    settleCounts(this.target.cpu);
  }

  counters(): Record<string, number> {
    return { 'single steps in JavaScript': this.steps };
  }

  private noteLastJump(): void {
    const { lastJump } = this.target.interpreter;
    const { instruction, from, to } = lastJump;
    lastJump.instruction = undefined;
    if (instruction === undefined || isReturn(instruction)) return;
    if (instruction.op === Op.Jmpl) this.arrivals?.noteJump(from, to);
    if (instruction.writes & (1 << Reg.O7)) this.slots[Scratch.Callee] = to;
  }

  private sprintFor(lasting: number): Sprint | undefined {
    const { slots, target } = this;
    const { bus } = target.cpu;
    const bank = bus.decodedBankAt(slots[Slot.Pc]);
    if (bank === undefined || (slots[Slot.Pc] | slots[Slot.Npc]) & 3 || isFlushing(slots)) return undefined;
    const mode = (lasting & SPRINT_MODES) | passingMode(target);
    let { track } = this;
    if (track?.mode !== mode || track.bank !== bank || track.setting !== bus.setting) {
      track = this.track = this.trackFor(mode, bus.setting, bank);
    }
    if (track.sprint === undefined && ++track.steps > PATIENCE) {
      this.table ??= new RecordTable(target);
      track.sprint = buildSprint(new Workshop(target, mode), bank, this.table, this.arrivals);
    }
    return track.sprint;
  }

  private trackFor(mode: number, setting: string, bank: Bank): Track {
    const { tracks } = this;
    const name = `${mode} ${bank.name} ${setting}`;
    let track = tracks.get(name);
    if (track === undefined) {
      if (tracks.size === MOST_SPRINTS) tracks.clear();
      tracks.set(name, (track = { mode, setting, bank, steps: 0, sprint: undefined }));
    }
    return track;
  }
}
