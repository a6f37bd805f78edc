/** Compiled code while the MMU is off. Regions go anywhere and call each other directly, so a module lives or dies whole. */
import { Mark } from '../../memory/bank.js';
import type { Target } from '../codegen/target.js';
import type { CodeForMode, CodeSpace, PlacedEntry } from './code-space.js';
import { tableKeyOf } from './convention.js';

/** A word that changes under compiled code this often is left to the interpreter. */
const MOST_REWRITES = 2;

interface Module {
  readonly version: CodeForMode;
  /** What it was compiled from, by signed address. */
  readonly words: ReadonlyMap<number, number>;
  readonly entries: PlacedEntry[];
  /** A module that is out of date sleeps: a restore may bring its words back. */
  isAwake: boolean;
  /** The word that last kept it from waking. */
  obstacle?: number;
}

/** The words for which the instruction cache would give something other than what is in memory, with no warning. */
function staleWords({ caches, cpu }: Target): Set<number> {
  const stale = new Set<number>();
  caches?.icache.forEachQuickHit((address, word) => {
    if (word !== (cpu.bus.decodedBankAt(address)?.read(address) ?? word)) stale.add(address | 0);
  });
  return stale;
}

export class PhysicalCode implements CodeSpace {
  readonly physicalOffset = 0;
  readonly keyOffset = 0;
  readonly isSupervisorOnly = false;
  readonly isRetired = false;
  /** How many modules were put to sleep. */
  invalidations = 0;
  private modules: Module[] = [];
  private readonly rewrites = new Map<number, number>();
  private stale = new Set<number>();

  constructor(private readonly target: Target) {
    target.dependencies.onChange((address) => {
      if (!this.modules.some(({ words }) => words.has(address))) return;
      this.rewrites.set(address, (this.rewrites.get(address) ?? 0) + 1);
      this.invalidate(address);
    });
  }

  get sleepingModules(): number {
    return this.modules.filter(({ isAwake }) => !isAwake).length;
  }

  contains(): boolean {
    return true;
  }

  covers(version: CodeForMode, address: number): boolean {
    if (!this.target.dependencies.mayHave(address)) return false;
    return this.modules.some((module) => module.isAwake && module.version === version && module.words.has(address));
  }

  add(version: CodeForMode, words: ReadonlyMap<number, number>, entries: readonly PlacedEntry[]): void {
    const module = { version, words, entries: [...entries], isAwake: true };
    this.modules.push(module);
    this.mark(module);
  }

  addAlias(words: ReadonlyMap<number, number>, entry: PlacedEntry): boolean {
    const module = this.modules.findLast(({ entries }) => entries[0].region <= entry.region);
    if (module === undefined || [...words].some(([address, word]) => module.words.get(address) !== word)) return false;
    module.entries.push(entry);
    return true;
  }

  isOffLimits(address: number): boolean {
    const isRestless = (this.rewrites.get(address) ?? 0) >= MOST_REWRITES;
    return isRestless || this.stale.has(address) || this.target.reference.breakpoints.has(address >>> 0);
  }

  /** While `compile` runs, the words of which the instruction cache has a stale copy are off limits. */
  withoutStaleWords<T>(compile: () => T): T {
    this.stale = staleWords(this.target);
    const result = compile();
    this.stale.clear();
    return result;
  }

  /** Puts to sleep every module that depends on this word. */
  invalidate(address: number): void {
    const affected = this.modules.filter(({ isAwake, words }) => isAwake && words.has(address | 0));
    for (const module of affected) module.isAwake = false;
    for (const version of new Set(affected.map((module) => module.version))) this.refill(version);
    this.invalidations += affected.length;
  }

  /** After a restore: wakes the modules whose words are back in memory. */
  wake(): void {
    this.rewrites.clear();
    for (const module of this.modules) {
      if (module.isAwake || !this.isCurrent(module)) continue;
      module.isAwake = true;
      this.mark(module);
      this.refill(module.version);
    }
  }

  /** For when the instruction cache was filled by other means than fetches with the MMU off. */
  dropWhatIsStaleInCache(): void {
    if (this.modules.length > 0) for (const address of staleWords(this.target)) this.invalidate(address);
  }

  clear(): void {
    this.modules = [];
    this.rewrites.clear();
  }

  private isCurrent(module: Module): boolean {
    const { words, obstacle } = module;
    const isOutdated = (address: number): boolean => {
      const bank = this.target.cpu.bus.bankAt(address);
      if (bank === undefined || bank.read(address) !== words.get(address)) return true;
      return bank.hasMark(address, Mark.NeedsCheck) || this.isOffLimits(address);
    };
    if (obstacle === undefined || !isOutdated(obstacle)) module.obstacle = [...words.keys()].find(isOutdated);
    return module.obstacle === undefined;
  }

  private mark({ words }: Module): void {
    for (const address of words.keys()) this.target.dependencies.add(address);
  }

  /** Of two regions for one entry the older wins: the newer stood in for it while it slept. */
  private refill({ table }: CodeForMode): void {
    table.clear();
    for (const { isAwake, version, entries } of this.modules.toReversed()) {
      if (!isAwake || version.table !== table) continue;
      for (const entry of entries) table.add(tableKeyOf(entry), entry.hazards, entry.region);
    }
  }
}
