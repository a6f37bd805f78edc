/**
 * All CPU, FPU and cache state, as flat data at the start of one WebAssembly.Memory. The interpreter reaches it
 * through typed arrays and compiled code through fixed addresses; a checkpoint is a copy of it.
 *
 * A slot marked "tick" holds a time as cycles since `Counter.Epoch`. The clock moves all of those together.
 */

export const WINDOW_COUNT = 8;
/** Eight globals, then for each window its outs and its locals. A window's ins are the next window's outs. */
export const INTEGER_REGISTER_COUNT = 8 + 16 * WINDOW_COUNT;

/** Indices into `State.slots`. */
export enum Slot {
  /** See `physicalRegister`. */
  Registers = 0,
  Pc = 136,
  Npc,
  /** The PSR without icc and CWP, which change often and have slots of their own. */
  Psr,
  Icc,
  Cwp,
  Wim,
  Tbr,
  Y,
  /** A `RunState`. */
  RunState,
  /** The level on the CPU's interrupt pins. */
  InterruptLevel,
  /** The results that are still on their way through the pipeline: see core/iu/interlocks.ts. */
  Hazards,
  /** LEON3: non-zero once a buffered store has met a bus error that is not yet reported. */
  StoreErrorPending,
  Asr16,
  Asr17,
  /** LEON3: ASR24 to ASR31. */
  Watchpoints,
  /** LEON3: the cache control register. */
  Ccr = Watchpoints + 8,
  /** LEON3: the address that an uncached burst of instructions would fetch next. */
  BurstAddress,
  /** LEON3: the MMU's registers: see core/mmu/registers.ts. */
  Mmu,

  /** f[n] is at `F + (n ^ 1)`, which makes each pair a double in the host's byte order. */
  F = 168,
  Fsr = 200,
  /** 0 when the FPU is in execution mode with nothing to report. Otherwise compiled code leaves all FP work to it. */
  FpuAttention,
  /** Bit n: f[n] needs the FPU's own look (its parity is bad). Compiled code does not touch such a register. */
  FpuRegistersToCheck,
  /** 53 slots that the FPU lays out for itself: mode, queue, parity bits. */
  FpuPrivate,

  /** Tick: now. */
  Tick = 256,
  /** Ticks: when the last transfer is done with the bus, and when the last fill is. See core/cache/bus-timing.ts. */
  BusFreeAt,
  FillEndsAt,
  /** Tick: when the word at `BurstAddress` arrives; 0 if it will not. */
  NextWordAt,
  /** Ticks: the last two stores, and the last four loads that used the bus. Each list ends with a slot that stays 0. */
  RecentStores,
  RecentLoads = RecentStores + 8,
  RecentEnd = RecentLoads + 17,
  /** Tick: no interrupt is taken before it. */
  InterruptsHeldUntil = RecentEnd,
  /** Ticks: when a cache flush ends. */
  IcacheFlushedAt,
  DcacheFlushedAt,
  /** Ticks: when each of the FPU's resources is ready (see core/fpu/contract.ts), up to `TicksEnd`. */
  FpuReady = 288,
  TicksEnd = 368,

  /** `Counter`s. */
  Counters = TicksEnd,
  /** See core/cache/arrays.ts. */
  Icache = 512,
  Dcache = Icache + 5120,
  /** See core/mmu/tlb.ts. */
  Itlb = Dcache + 5120,
  Dtlb = Itlb + 96,
  /** A checkpoint holds the slots below this one. */
  End = Dtlb + 96,

  /** The tick at which the engine must return to the run loop. */
  Limit = End,
  /** The WebAssembly interpreter has paid for an uncached fetch, and now leaves that instruction to the reference. */
  FetchIsPaid,
  /** For each window, then for the f registers: the registers that somebody watches (see core/observers/register-marks.ts). */
  RegisterMarks,
  /** The first address of a range, and its length: see `Hooks.setQuietStack`. */
  QuietStack = End + 14,
  QuietStackBytes,
  /** See engines/codegen/engine-slots.ts. */
  Engine = End + 16,
  /** See core/observers/cache-log.ts. */
  CacheLogLength = Engine + 64,
  CacheLog,
  Count = CacheLog + 5000,
}

export enum RunState {
  Running,
  PoweredDown,
  /** Error mode, or halted by the board. Only a reset leaves it. */
  Halted,
}

/** Indices into `State.counters`. They are doubles, since they pass 2^32 within seconds. */
export enum Counter {
  Epoch,
  Instructions,
  Traps,
  Interrupts,

  // Cycles by cause. Whatever these leave is the instructions' own base cost.
  TrapCycles,
  InterlockCycles,
  WaitStateCycles,
  FpuStallCycles,
  IcacheStallCycles,
  DcacheStallCycles,
  WriteBufferStallCycles,
  MmuStallCycles,
  IdleCycles,

  // Accesses to a cache that is on or frozen.
  IcacheReads,
  IcacheMisses,
  DcacheReads,
  DcacheReadMisses,
  DcacheWrites,
  DcacheWriteMisses,

  Count,
}

/** The slot of r[register] as seen from window `cwp`. */
export function physicalRegister(register: number, cwp: number): number {
  return register < 8 ? register : 8 + ((cwp * 16 + register - 8) & 127);
}

const WASM_PAGE_BYTES = 0x10000;

function wholePages(bytes: number): number {
  return Math.ceil(bytes / WASM_PAGE_BYTES);
}

export function fixedMemory(bytes: number): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: wholePages(bytes), maximum: wholePages(bytes) });
}

export class State {
  readonly memory: WebAssembly.Memory;
  readonly slots: Int32Array;
  readonly counters: Float64Array;
  private free = WASM_PAGE_BYTES;

  /** `areas` lists the size of each area that will be asked of `allocate`. Pages cost nothing until touched. */
  constructor(areas: readonly number[] = []) {
    const pages = areas.reduce((sum, bytes) => sum + wholePages(bytes), 1);
    this.memory = fixedMemory(pages * WASM_PAGE_BYTES);
    this.slots = new Int32Array(this.memory.buffer, 0, Slot.Count);
    this.counters = new Float64Array(this.memory.buffer, Slot.Counters * 4, Counter.Count);
  }

  /** Returns the byte offset of a new area of zeros. */
  allocate(bytes: number): number {
    const offset = this.free;
    this.free += wholePages(bytes) * WASM_PAGE_BYTES;
    return offset;
  }
}
