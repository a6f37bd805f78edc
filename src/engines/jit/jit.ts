import { Counter, Slot } from '../../state/state.js';
import { ExitReason } from '../codegen/backend.js';
import { EngineSlot } from '../codegen/engine-slots.js';
import { fpGateOf } from '../codegen/fsr.js';
import { Mode, isFlushing, runMode, stepMode } from '../codegen/mode.js';
import { updatePageTables } from '../codegen/target.js';
import type { Target } from '../codegen/target.js';
import type { Engine } from '../engine.js';
import { JumpProfile } from '../interpreter/jump-profile.js';
import { WasmInterpreter } from '../interpreter/wasm-interpreter.js';
import { callbacksFor, leaveCompiledCode } from './boundary.js';
import { CodeCache } from './code-cache.js';
import type { CodeForMode } from './code-space.js';
import { CompilePolicy } from './compile-policy.js';
import { keyOf } from './convention.js';
import { IdleLoops } from './idle-loops.js';
import { LearnedModes } from './learned-modes.js';

/** The first module takes as long as interpreting through this many cycles, so by default a shorter run only interprets. */
const WARM_UP_CYCLES = 3_000_000;
const DEFAULT_THRESHOLD = 6000;
/** `ReferenceInterpreter.step` takes as long as this many instructions in the WebAssembly interpreter. */
const STEP_WEIGHT = 10;
/** Leaving compiled code for want of a region costs about as much as interpreting this many blocks. */
const GAP_WEIGHT = 16;
/** Where the WebAssembly interpreter cannot run, compiling pays so many times sooner. */
const WATCHED_WEIGHT = 4;
/**
 * V8 moves a function to its optimised code only when it is entered again, so new code is run in slices, which start
 * at this many cycles and grow.
 */
const FIRST_SLICE = 1 << 18;
const LAST_SLICE = 1 << 27;

/** The default engine: interprets until code is hot, and from then on runs it as WebAssembly. */
export class Jit implements Engine {
  static readonly AREAS = [...CodeCache.AREAS, ...WasmInterpreter.AREAS, JumpProfile.AREA_BYTES];
  onWarmedUp: Engine['onWarmedUp'];

  private readonly slots: Int32Array;
  private readonly cache: CodeCache;
  private readonly policy: CompilePolicy;
  private readonly interpreter: WasmInterpreter;
  private readonly learnedModes: LearnedModes;
  private readonly idleLoops: IdleLoops;
  private readonly exitCounts = new Map<ExitReason, { count: number }>();
  private version: CodeForMode | undefined;
  private slice = LAST_SLICE;
  private weight = 1;
  private settledEpoch = 0;
  private isSettled = true;
  private followsBranches = false;
  private isFlushDue = false;
  private warmUpLeft: number;

  constructor(
    private readonly target: Target,
    private readonly threshold?: number,
  ) {
    const { cpu } = target;
    this.slots = cpu.slots;
    this.cache = new CodeCache(target, callbacksFor(target));
    this.policy = new CompilePolicy(target.state, threshold ?? DEFAULT_THRESHOLD);
    this.interpreter = new WasmInterpreter(target, this.policy.profile, threshold);
    this.warmUpLeft = threshold === undefined ? WARM_UP_CYCLES : 0;
    this.learnedModes = new LearnedModes(target, threshold ?? DEFAULT_THRESHOLD);
    this.idleLoops = new IdleLoops(target);
    if (target.caches) target.caches.beforeControlWrite = () => cpu.hooks.executed && this.settle();
  }

  run(avoidsCompiledCode: boolean): void {
    const { slots, interpreter } = this;
    const { cpu } = this.target;
    const mode = runMode(this.target);
    this.cache.noteMmu();
    if (mode === undefined) return void interpreter.advance(mode, false);
    if (cpu.counters[Counter.Epoch] !== this.settledEpoch) this.settle();
    if (avoidsCompiledCode || mode & Mode.NotifiesInstructions) return void interpreter.advance(mode, false);
    if (this.warmUpLeft > 0) return this.warmUp(mode);
    if (this.slice < slots[Slot.Limit] - slots[Slot.Tick]) {
      slots[Slot.Limit] = slots[Slot.Tick] + this.slice;
      this.slice = Math.min(Math.ceil(this.slice * 1.25), LAST_SLICE);
    }

    let hasArrived = true;
    while (slots[Slot.Tick] < slots[Slot.Limit]) {
      const version = this.versionFor(mode);
      updatePageTables(this.target, version.mode);
      const { checkInterval, tailCycles } = version.bounds;
      if (slots[Slot.Tick] + checkInterval + tailCycles + version.bounds.streamCycles(cpu.bus.ram) >= slots[Slot.Limit])
        return void interpreter.advance(mode, false);
      const key: number | undefined = hasArrived ? this.findRegion(version) : undefined;
      if (key !== undefined && this.canEnter(version)) {
        this.enter(version, key);
      } else {
        this.weight = 1;
        hasArrived = interpreter.advance(mode, true);
      }
      const { deviceRead } = cpu.status;
      cpu.status.deviceRead = -1;
      if (deviceRead !== -1) this.idleLoops.noteDeviceRead(deviceRead);
    }
  }

  settle(): void {
    if (!this.isSettled) this.cache.pathCounters.settle();
    this.interpreter.settle();
    this.isSettled = true;
    this.settledEpoch = this.target.cpu.counters[Counter.Epoch];
  }

  observersChanged(): void {
    // Which branches are reported is compiled in. The other hooks are part of the mode.
    const followed = this.followsBranches;
    this.followsBranches = this.target.cpu.hooks.reportsBranch !== undefined;
    if (followed || this.followsBranches) this.isFlushDue = true;
  }

  breakpointAdded(address: number): void {
    this.cache.breakpointAdded(address);
  }

  restored(): void {
    this.cache.restored();
  }

  counters(): Record<string, number> {
    this.settle();
    const { modules, regions, instructions, bytes, flushes } = this.cache.totals;
    return {
      'instructions run in compiled code': this.cache.pathCounters.instructions,
      'modules compiled': modules,
      'regions compiled': regions,
      'instructions compiled': instructions,
      'bytes of WebAssembly': bytes,
      'modules outdated': this.cache.invalidations,
      'code cache flushes': flushes,
      ...this.interpreter.counters(),
      'cycles of idle loops skipped': this.idleLoops.skippedCycles,
      ...Object.fromEntries(
        Object.values(ExitReason).map((reason) => [`exits: ${reason}`, this.exitCounts.get(reason)?.count ?? 0]),
      ),
    };
  }

  private warmUp(mode: number): void {
    const { slots, interpreter } = this;
    const [start, steps] = [slots[Slot.Tick], interpreter.steps];
    slots[Slot.Limit] = Math.min(slots[Slot.Limit], start + this.warmUpLeft);
    interpreter.advance(mode, false);
    this.warmUpLeft -= slots[Slot.Tick] - start + STEP_WEIGHT * (interpreter.steps - steps);
    if (this.warmUpLeft <= 0) this.onWarmedUp?.();
  }

  /** Adds the parts of the mode that any instruction may change. */
  private versionFor(fixedMode: number): CodeForMode {
    const { bus } = this.target.cpu;
    const mode = fixedMode | stepMode(this.target) | this.learnedModes.mode;
    if (this.isFlushDue) {
      this.cache.flush();
      this.isFlushDue = false;
    } else if (this.version?.mode === mode && this.version.setting === bus.setting) {
      return this.version;
    }
    return (this.version = this.cache.versionFor(mode, bus.setting));
  }

  /** The key of the region at the PC, which is compiled now if it is hot. */
  private findRegion(version: CodeForMode): number | undefined {
    const { slots, cache } = this;
    const pc = slots[Slot.Pc];
    const hazards = slots[Slot.Hazards];
    const isDelaySlot = slots[Slot.Npc] !== ((pc + 4) | 0);
    if ((pc | slots[Slot.Npc]) & 3 || (isDelaySlot && hazards !== 0)) return undefined;
    const space = cache.spaceAt(version, pc);
    if (space === undefined) return undefined;
    const entry = { space, pc, hazards, isDelaySlot, isFunction: slots[EngineSlot.Callee] === pc, mode: version.mode };
    if (cache.serves(version, entry)) return keyOf(entry);
    const weight = Math.max(this.weight, this.target.reference.isWatchedClosely ? WATCHED_WEIGHT : 1);
    if (!this.policy.arrive(entry, weight)) return undefined;

    if (cache.isFull) {
      this.isFlushDue = true;
      return undefined;
    }
    if (this.target.caches) this.settle();
    cache.compile(version, entry, this.policy, this.learnedModes.dataBanks);
    this.slice = FIRST_SLICE;
    slots[Slot.Limit] = Math.min(slots[Slot.Limit], slots[Slot.Tick] + FIRST_SLICE);
    return cache.spaceAt(version, pc) === space && cache.serves(version, entry) ? keyOf(entry) : undefined;
  }

  /** Compiled code knows nothing of cache flushes, or of stores that take longer than its own. */
  private canEnter({ bounds }: CodeForMode): boolean {
    const { slots } = this;
    return !isFlushing(slots) && slots[Slot.Tick] >= slots[Slot.BusFreeAt] - bounds.busCycles;
  }

  /** Runs compiled code, and then the instruction that it gave up on. */
  private enter(version: CodeForMode, key: number): void {
    const { slots, target } = this;
    const { pathCounters } = this.cache;
    const start = slots[Slot.Tick];
    slots[EngineSlot.MayStream] = 1;
    slots[EngineSlot.EntryTable] = version.table.address;
    slots[EngineSlot.FpGate] = fpGateOf(target);
    const exit = pathCounters.exits[this.cache.dispatcherFor(version).enter(key)];
    this.isSettled = false;
    leaveCompiledCode(target, exit);
    if (exit?.cost !== undefined) pathCounters.addToCounters(exit.cost);
    const reason = exit?.reason ?? ExitReason.NoRegion;
    this.countExit(reason);
    // A return to a caller that is not on the host's stack follows from an earlier exit, and is no cause of its own.
    const isGap = exit === undefined && slots[EngineSlot.MissingKey] !== slots[EngineSlot.BottomKey];
    this.weight = isGap ? GAP_WEIGHT : 1;

    const { reference, cpu } = target;
    if (slots[Slot.Tick] !== start && reference.breakpoints.size > 0 && reference.breakpoints.has(cpu.pc))
      cpu.clock.yieldNow();
    if (reason === ExitReason.NoRegion || slots[Slot.Tick] >= slots[Slot.Limit]) return;
    this.learnedModes.noteExit(reason, version.mode);
    if (reason === ExitReason.Spin) this.idleLoops.skip();
    else reference.step();
  }

  private countExit(reason: ExitReason): void {
    const counter = this.exitCounts.get(reason);
    if (counter) counter.count++;
    else this.exitCounts.set(reason, { count: 1 });
  }
}
