import { Geometry, LineFlag, Part, SPOILED_TAG } from '../../core/cache/arrays.js';
import { Ccr } from '../../core/cache/control.js';
import type { Caches } from '../../core/cache/control.js';
import type { Hooks } from '../../core/observers/hooks.js';
import { Slot } from '../../state/state.js';
import type { Target } from './target.js';

/**
 * What compiled code takes for granted, so that it need not check. Each combination that occurs has code of its own,
 * and whatever changes one of these ends the engine's run.
 */
export enum Mode {
  /** Some register, word or cache line needs the interpreter's look, so each use of one is checked. */
  ChecksMarks = 1 << 0,
  /** The FSR rules out the host's arithmetic for a long stretch. */
  FpopsByCall = 1 << 1,
  IcacheOn = 1 << 2,
  DcacheOn = 1 << 3,
  Bursts = 1 << 4,
  /** A valid instruction word does not imply that the rest of its line is valid. */
  ChecksEachWord = 1 << 5,
  NotifiesTraps = 1 << 6,
  NotifiesTransfers = 1 << 7,
  NotifiesCacheAccesses = 1 << 8,
  NotifiesCacheMisses = 1 << 9,
  /** Only the log listens to the caches, so compiled code writes it and calls no hook. */
  LogsCaches = 1 << 10,
  ReportsCacheEvents = NotifiesCacheAccesses | NotifiesCacheMisses | LogsCaches,
  /** The FSR allows only exact FPops for a long stretch. */
  ExactFpops = 1 << 11,
  /** Without either of these, compiled code reaches only the main RAM. With this, some instructions have another bank. */
  BankByInstruction = 1 << 12,
  /** Every instruction finds its bank in the page table. */
  AllBanks = 1 << 13,
  /** The MMU is on. */
  Translates = 1 << 20,
  /** For `Observer.stackMoved`. */
  ChecksStack = 1 << 21,
  /** For `Observer.instructionDone`. The JIT compiles nothing in this mode. */
  NotifiesInstructions = 1 << 22,
}

/** Valid bits as a burst leaves them: from some word to the end of the line. */
function isBurstPattern(tag: number): boolean {
  const valid = tag & ~(Geometry.TagMask | SPOILED_TAG);
  return ((valid + (valid & -valid)) & (SPOILED_TAG - 1)) === 0;
}

/** Undefined while a cache is frozen. */
function cacheMode({ icache, dcache }: Caches, slots: Int32Array): number | undefined {
  const ccr = slots[Slot.Ccr];
  if ((ccr & Ccr.ICS) === Ccr.IcacheUsed || (ccr & Ccr.DCS) === Ccr.DcacheUsed) return undefined;
  let mode = (ccr & Ccr.IB ? Mode.Bursts : 0) | (ccr & Ccr.DcacheUsed ? Mode.DcacheOn : 0);
  if (ccr & Ccr.IcacheUsed) {
    let isRegular = (ccr & Ccr.IB) !== 0;
    for (let n = 0; n < 2 * icache.lineCount; n++) isRegular &&= isBurstPattern(slots[Slot.Icache + Part.Tags + n]);
    mode |= Mode.IcacheOn | (isRegular ? 0 : Mode.ChecksEachWord);
  }
  let flags = 0;
  for (let line = 0; line < icache.lineCount; line++) flags |= slots[Slot.Icache + Part.Lines + line];
  for (let line = 0; line < dcache.lineCount; line++) flags |= slots[Slot.Dcache + Part.Lines + line];
  return mode | (flags & LineFlag.NotPlain ? Mode.ChecksMarks : 0);
}

/** With accurate timing, generated code translates only behind both caches, and through the TLBs. */
function withMmu({ translation, caches }: Target, mode: number | undefined): number | undefined {
  if (mode === undefined || !translation?.mmu.isOn) return mode;
  const hasBothCaches = mode & Mode.IcacheOn && mode & Mode.DcacheOn;
  return caches === undefined || (hasBothCaches && translation.mmu.usesTlbs) ? mode | Mode.Translates : undefined;
}

function cacheHooksMode({ cacheAccess, cacheMiss, onlyLogsCaches }: Hooks): number {
  if (onlyLogsCaches) return Mode.LogsCaches;
  return (cacheAccess ? Mode.NotifiesCacheAccesses : 0) | (cacheMiss ? Mode.NotifiesCacheMisses : 0);
}

/** The part of the mode that holds for a whole run of the engine; undefined if only the interpreter will do. */
export function runMode(target: Target): number | undefined {
  const { cpu, caches, reference } = target;
  const { hooks } = cpu;
  if (hooks.needInterpreter || cpu.ancillary.hasArmedWatchpoint) return undefined;
  const mode = withMmu(target, caches ? cacheMode(caches, cpu.slots) : 0);
  if (mode === undefined) return undefined;
  return (
    mode |
    (cpu.marks.any || reference.watcher ? Mode.ChecksMarks : 0) |
    (hooks.stackMoved ? Mode.ChecksStack : 0) |
    (hooks.instructionDone ? Mode.NotifiesInstructions : 0) |
    (hooks.trap ? Mode.NotifiesTraps : 0) |
    (hooks.transfer ? Mode.NotifiesTransfers : 0) |
    (caches ? cacheHooksMode(hooks) : 0)
  );
}

/** The part of the mode that any step may change. */
export function stepMode({ cpu: { bus, slots } }: Target): number {
  return bus.banks.some((bank) => bank.hasWordsToCheck) || slots[Slot.FpuRegistersToCheck] !== 0 ? Mode.ChecksMarks : 0;
}

/** WebAssembly code knows nothing of a cache that is being flushed. */
export function isFlushing(slots: Int32Array): boolean {
  return slots[Slot.Tick] < slots[Slot.IcacheFlushedAt] || slots[Slot.Tick] < slots[Slot.DcacheFlushedAt];
}
