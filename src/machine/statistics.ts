import { Counter } from '../state/state.js';

export interface CacheStatistics {
  readonly hits: number;
  readonly misses: number;
}

export interface DataCacheStatistics extends CacheStatistics {
  readonly readHits: number;
  readonly readMisses: number;
  readonly writeHits: number;
  readonly writeMisses: number;
}

/** Where the cycles went. The parts add up to the whole. */
export interface CycleBreakdown {
  /** The instructions' own cycles, annulled delay slots included. */
  readonly execution: number;
  readonly traps: number;
  readonly interlocks: number;
  /** Memory and devices reached without a cache. */
  readonly waitStates: number;
  readonly fpuStalls: number;
  readonly icacheStalls: number;
  readonly dcacheStalls: number;
  readonly writeBufferStalls: number;
  /** TLB look-ups, table walks and their write-backs. */
  readonly mmuStalls: number;
  /** Power-down. */
  readonly idle: number;
}

export interface Statistics {
  /** Those that completed, and each Ticc that trapped. */
  readonly instructions: number;
  readonly cycles: number;
  /** Interrupts included. */
  readonly traps: number;
  readonly interrupts: number;
  readonly breakdown: CycleBreakdown;
  /** Where cache contents are modelled. Accesses made while a cache is off do not count. */
  readonly icache?: CacheStatistics;
  readonly dcache?: DataCacheStatistics;
}

export function statisticsOf(counters: Float64Array, cycles: number, hasCaches: boolean): Statistics {
  const stalls = {
    traps: counters[Counter.TrapCycles],
    interlocks: counters[Counter.InterlockCycles],
    waitStates: counters[Counter.WaitStateCycles],
    fpuStalls: counters[Counter.FpuStallCycles],
    icacheStalls: counters[Counter.IcacheStallCycles],
    dcacheStalls: counters[Counter.DcacheStallCycles],
    writeBufferStalls: counters[Counter.WriteBufferStallCycles],
    mmuStalls: counters[Counter.MmuStallCycles],
    idle: counters[Counter.IdleCycles],
  };
  const statistics = {
    instructions: counters[Counter.Instructions],
    cycles,
    traps: counters[Counter.Traps],
    interrupts: counters[Counter.Interrupts],
    breakdown: { execution: Object.values(stalls).reduce((rest, part) => rest - part, cycles), ...stalls },
  };
  if (!hasCaches) return statistics;

  const readMisses = counters[Counter.DcacheReadMisses];
  const writeMisses = counters[Counter.DcacheWriteMisses];
  const readHits = counters[Counter.DcacheReads] - readMisses;
  const writeHits = counters[Counter.DcacheWrites] - writeMisses;
  const misses = counters[Counter.IcacheMisses];
  return {
    ...statistics,
    icache: { hits: counters[Counter.IcacheReads] - misses, misses },
    dcache: {
      hits: readHits + writeHits,
      misses: readMisses + writeMisses,
      readHits,
      readMisses,
      writeHits,
      writeMisses,
    },
  };
}
