import { Geometry } from '../../core/cache/arrays.js';
import { isReturn } from '../../core/observers/transfers.js';
import { Reg } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { EngineSlot, settleCounts } from '../codegen/engine-slots.js';
import { fpGateOf, settleCexc } from '../codegen/fsr.js';
import { Mode, isFlushing, runMode, stepMode } from '../codegen/mode.js';
import { ModuleContext } from '../codegen/module-context.js';
import { updatePageTables } from '../codegen/target.js';
import type { Target } from '../codegen/target.js';
import type { Engine } from '../engine.js';
import { DecodeCache } from './decode-cache.js';
import type { JumpProfile } from './jump-profile.js';
import { Outcome, buildInterpreterLoop } from './loop.js';
import type { InterpreterLoop } from './loop.js';

/** A loop takes a few milliseconds to build, so each is built only after this many steps without it. */
const STEPS_BEFORE_BUILDING = 1000;
const MOST_VARIANTS = 32;
/** V8 moves a function to its optimised code only when it is entered again. */
const LONGEST_RUN = 1 << 16;
/** For fewer cycles, finding the loop takes longer than stepping. */
const SHORTEST_RUN = 8;
const LOOP_MODES =
  Mode.ChecksMarks |
  Mode.ChecksStack |
  Mode.NotifiesInstructions |
  Mode.NotifiesTraps |
  Mode.IcacheOn |
  Mode.DcacheOn |
  Mode.Bursts |
  Mode.Translates;

interface Variant {
  readonly mode: number;
  readonly setting: string;
  readonly bank: Bank;
  steps: number;
  loop: InterpreterLoop | undefined;
}

/** The engine that compiles nothing: it interprets in WebAssembly where it can, and steps through the rest. */
export class WasmInterpreter implements Engine {
  static readonly AREAS = DecodeCache.AREAS;
  /** How many instructions have gone by `ReferenceInterpreter.step`. */
  steps = 0;
  /** How many instructions the loops have completed. */
  instructions = 0;
  private readonly slots: Int32Array;
  private readonly variants = new Map<string, Variant>();
  private table: DecodeCache | undefined;
  private variant: Variant | undefined;

  constructor(
    private readonly target: Target,
    private readonly profile?: JumpProfile,
    private readonly stepsBeforeBuilding = STEPS_BEFORE_BUILDING,
  ) {
    const { cpu } = target;
    this.slots = cpu.slots;
    for (let word = 0; word < Geometry.IcacheLineWords; word++) cpu.slots[EngineSlot.WordOffsets + word] = 4 * word;
    cpu.bus.onConfigure = () => cpu.clock.yieldNow();
  }

  run(): void {
    const { slots } = this;
    this.advance(slots[Slot.Limit] - slots[Slot.Tick] < SHORTEST_RUN ? undefined : runMode(this.target), false);
    this.settle();
  }

  /**
   * Runs up to `Slot.Limit`. With `untilArrival` it also stops after reading a device, and at the arrivals that the JIT
   * must see; it returns whether it stopped at such an arrival.
   */
  advance(fixedMode: number | undefined, untilArrival: boolean): boolean {
    const { slots, target } = this;
    const { reference, cpu } = target;
    const mayLoop =
      fixedMode !== undefined && (fixedMode & Mode.ReportsCacheEvents) === 0 && !reference.isWatchedClosely;
    while (slots[Slot.Tick] < slots[Slot.Limit]) {
      const loop = mayLoop ? this.loopFor(fixedMode) : undefined;
      if (loop !== undefined) {
        slots[EngineSlot.FpGate] = fpGateOf(target);
        const counted = slots[EngineSlot.Counts + Counter.Instructions];
        const outcome = loop(Math.min(slots[Slot.Limit], slots[Slot.Tick] + LONGEST_RUN), untilArrival ? 1 : 0);
        this.instructions += (slots[EngineSlot.Counts + Counter.Instructions] - counted) | 0;
        settleCexc(target);
        if (outcome === Outcome.Arrived) return true;
        if (outcome === Outcome.Done) continue;
      }
      const next = (slots[Slot.Pc] + 4) | 0;
      reference.step();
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
    return { 'single steps in JavaScript': this.steps, 'instructions interpreted in WebAssembly': this.instructions };
  }

  private noteLastJump(): void {
    const { lastJump } = this.target.reference;
    const { instruction, from, to } = lastJump;
    lastJump.instruction = undefined;
    if (instruction === undefined || isReturn(instruction)) return;
    if (instruction.op === Op.Jmpl) this.profile?.noteJump(from, to);
    if (instruction.writes & (1 << Reg.O7)) this.slots[EngineSlot.Callee] = to;
  }

  private loopFor(fixedMode: number): InterpreterLoop | undefined {
    const { slots, target } = this;
    const { bus } = target.cpu;
    updatePageTables(target, fixedMode | Mode.AllBanks);
    const bank = this.codeBank(fixedMode);
    if (bank === undefined || (slots[Slot.Pc] | slots[Slot.Npc]) & 3 || isFlushing(slots)) return undefined;
    const mode = (fixedMode & LOOP_MODES) | stepMode(target);
    let { variant } = this;
    if (variant?.mode !== mode || variant.bank !== bank || variant.setting !== bus.setting) {
      variant = this.variant = this.variantFor(mode, bus.setting, bank);
    }
    if (variant.loop === undefined && ++variant.steps >= this.stepsBeforeBuilding) {
      this.table ??= new DecodeCache(target);
      variant.loop = buildInterpreterLoop(new ModuleContext(target, mode), bank, this.table, this.profile);
    }
    return variant.loop;
  }

  /** The bank that the code at the PC is in. */
  private codeBank(mode: number): Bank | undefined {
    const { cpu, translation } = this.target;
    const address = mode & Mode.Translates && translation ? translation.shadow.findCode(cpu.pc) : cpu.pc;
    return address < 0 ? undefined : cpu.bus.decodedBankAt(address);
  }

  private variantFor(mode: number, setting: string, bank: Bank): Variant {
    const { variants } = this;
    const name = `${mode} ${bank.name} ${setting}`;
    let variant = variants.get(name);
    if (variant === undefined) {
      if (variants.size === MOST_VARIANTS) variants.clear();
      variants.set(name, (variant = { mode, setting, bank, steps: 0, loop: undefined }));
    }
    return variant;
  }
}
