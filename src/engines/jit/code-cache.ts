import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Target } from '../codegen/target.js';
import { compileBatch } from './batch.js';
import { CodeReader, staleWords } from './code-reader.js';
import type { Candidate, CompilePolicy } from './compile-policy.js';
import { keyOf } from './convention.js';
import type { Entry } from './convention.js';
import { CycleBounds } from './cycle-bounds.js';
import type { Imports } from './emit/jit-module.js';
import { EntryTable, buildDispatcher } from './entry-table.js';
import type { Dispatcher } from './entry-table.js';
import { PathCounters } from './path-counters.js';

/** Past any of these, all compiled code is thrown away, so that no guest makes it grow for ever. */
const MOST_VERSIONS = 16;
const MOST_MODULES = 2000;
const MOST_SLEEPING_MODULES = 48;
const MOST_INSTRUCTIONS = 600_000;
const MOST_ENTRIES = EntryTable.MOST_ENTRIES / 2;
/** A word that changes under compiled code this often is left to the interpreter. */
const MOST_REWRITES = 2;

/** The code for one `Mode` and one setting of the memory controller. */
export interface CodeForMode {
  readonly mode: number;
  /** See `Bus.setting`. */
  readonly setting: string;
  readonly table: EntryTable;
  readonly bounds: CycleBounds;
}

interface Module {
  readonly version: CodeForMode;
  /** What it was compiled from, by signed address. */
  readonly words: ReadonlyMap<number, number>;
  /** Each with the place of its region in the function table. */
  readonly entries: (Entry & { region: number })[];
  /** A module that is out of date sleeps: a restore may bring its words back. */
  isAwake: boolean;
  /** The word that last kept it from waking. */
  obstacle?: number;
}

/** All compiled code: makes it, finds it, and notices when the guest's code changes under it. */
export class CodeCache {
  static readonly AREAS = [PathCounters.AREA_BYTES, MOST_VERSIONS * EntryTable.AREA_BYTES];
  readonly pathCounters: PathCounters;
  readonly totals = { modules: 0, regions: 0, instructions: 0, bytes: 0, invalidations: 0, flushes: 0 };
  private readonly tablesAddress: number;
  private versions: CodeForMode[] = [];
  private readonly rewrites = new Map<number, number>();
  private modules: Module[] = [];
  private functions = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  private builtDispatcher: Dispatcher | undefined;
  private instructionCount = 0;
  private entryCount = 0;

  constructor(
    private readonly target: Target,
    private readonly callbacks: Omit<Imports, 'dispatch'>,
  ) {
    this.pathCounters = new PathCounters(target.state, target.cpu);
    this.tablesAddress = target.state.allocate(MOST_VERSIONS * EntryTable.AREA_BYTES);
    for (const bank of target.cpu.bus.banks) {
      bank.onCompiledWordChange = (address) => {
        this.rewrites.set(address | 0, (this.rewrites.get(address | 0) ?? 0) + 1);
        this.invalidate(address);
      };
    }
  }

  /** Built on first use, so that a short run never pays for it. */
  get dispatcher(): Dispatcher {
    return (this.builtDispatcher ??= buildDispatcher(this.target.state.memory, this.functions));
  }

  get isFull(): boolean {
    return (
      this.pathCounters.isFull ||
      this.modules.filter(({ isAwake }) => !isAwake).length >= MOST_SLEEPING_MODULES ||
      this.modules.length >= MOST_MODULES ||
      this.instructionCount >= MOST_INSTRUCTIONS ||
      this.entryCount >= MOST_ENTRIES
    );
  }

  versionFor(mode: number, setting: string): CodeForMode {
    let version = this.versions.find((other) => other.mode === mode && other.setting === setting);
    if (version === undefined) {
      if (this.versions.length === MOST_VERSIONS) this.flush();
      const table = new EntryTable(
        this.target.state.memory,
        this.tablesAddress + this.versions.length * EntryTable.AREA_BYTES,
      );
      this.versions.push((version = { mode, setting, table, bounds: new CycleBounds(this.target, mode) }));
    }
    return version;
  }

  /** Whether the region for the hazards that matter was found. It then serves this entry too. */
  addAlias(version: CodeForMode, entry: Entry): boolean {
    if (this.entryCount >= MOST_ENTRIES) return false;
    const reader = new CodeReader(this.target, (address) => this.isOffLimits(address));
    const simpler = { ...entry, hazards: reader.hazardsThatMatter(entry.hazards, entry.pc) };
    const region = version.table.find(keyOf(simpler), simpler.hazards);
    const module = region === 0 ? undefined : this.modules.findLast(({ entries }) => entries[0].region <= region);
    if (module === undefined || [...reader.words].some(([address, word]) => module.words.get(address) !== word))
      return false;
    this.addEntry(module, { ...entry, region });
    return true;
  }

  /** Compiles the hot code, and whatever else is warm. */
  compile(version: CodeForMode, hot: Candidate, policy: CompilePolicy, dataBanks: ReadonlyMap<number, Bank>): void {
    const { target, pathCounters, totals } = this;
    const stale = staleWords(target);
    const reader = new CodeReader(target, (address) => stale.has(address) || this.isOffLimits(address));
    const awake = this.modules.filter((module) => module.isAwake && module.version === version);
    const batch = compileBatch(
      {
        target,
        pathCounters,
        ...version,
        dataBanks,
        thrashes: policy.thrashes(target.cpu.counters),
        imports: { ...this.callbacks, dispatch: this.dispatcher.dispatch },
      },
      {
        hot,
        policy,
        reader,
        hasRegion: (entry) => version.table.find(keyOf(entry), entry.hazards) !== 0,
        isCovered: (pc) => this.isMarked(pc) && awake.some(({ words }) => words.has(pc)),
      },
    );
    if (batch === undefined) return;

    const module: Module = { version, words: reader.words, entries: [], isAwake: true };
    const first = this.functions.grow(batch.entries.length);
    batch.entries.forEach((entry, index) => {
      this.functions.set(first + index, batch.functions[index]);
      this.addEntry(module, { ...entry, region: first + index });
    });
    this.modules.push(module);
    this.mark(module, true);
    this.instructionCount += batch.instructionCount;
    totals.modules++;
    totals.regions += batch.entries.length;
    totals.instructions += batch.instructionCount;
    totals.bytes += batch.byteCount;
  }

  /** Puts to sleep every module that depends on this word. */
  invalidate(address: number): void {
    if (!this.isMarked(address)) return;
    this.target.cpu.bus.bankAt(address)?.setMark(address, Mark.Compiled, false);
    const affected = this.modules.filter(({ isAwake, words }) => isAwake && words.has(address | 0));
    for (const module of affected) module.isAwake = false;
    for (const version of new Set(affected.map((module) => module.version))) this.refill(version);
    this.totals.invalidations += affected.length;
  }

  /** After a restore: wakes the modules whose words are back, and drops those that the instruction cache belies. */
  restored(): void {
    if (this.modules.length === 0) return;
    this.rewrites.clear();
    for (const module of this.modules) {
      if (module.isAwake || !this.isCurrent(module)) continue;
      module.isAwake = true;
      this.mark(module, true);
      this.refill(module.version);
    }
    for (const address of staleWords(this.target)) this.invalidate(address);
  }

  /** Every `CodeForMode` is void afterwards. */
  flush(): void {
    for (const module of this.modules) this.mark(module, false);
    for (const { table } of this.versions) table.clear();
    this.versions = [];
    this.rewrites.clear();
    this.pathCounters.clear();
    this.totals.flushes += Math.min(this.modules.length, 1);
    this.modules = [];
    this.functions = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
    this.builtDispatcher = undefined;
    this.instructionCount = this.entryCount = 0;
  }

  private isOffLimits(address: number): boolean {
    return this.target.reference.breakpoints.has(address >>> 0) || (this.rewrites.get(address) ?? 0) >= MOST_REWRITES;
  }

  private isMarked(address: number): boolean {
    return this.target.cpu.bus.bankAt(address)?.hasMark(address, Mark.Compiled) ?? false;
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

  private mark({ words }: Module, on: boolean): void {
    for (const address of words.keys()) this.target.cpu.bus.bankAt(address)?.setMark(address, Mark.Compiled, on);
  }

  private addEntry(module: Module, entry: Entry & { region: number }): void {
    module.entries.push(entry);
    module.version.table.add(keyOf(entry), entry.hazards, entry.region);
    this.entryCount++;
  }

  /** Of two regions for one entry the older wins: the newer stood in for it while it slept. */
  private refill({ table }: CodeForMode): void {
    table.clear();
    for (const { isAwake, version, entries } of this.modules.toReversed()) {
      if (isAwake && version.table === table)
        for (const entry of entries) table.add(keyOf(entry), entry.hazards, entry.region);
    }
  }
}
