import type { Bank } from '../../memory/bank.js';
import { Mode } from '../codegen/mode.js';
import type { Target } from '../codegen/target.js';
import { compileBatch } from './batch.js';
import type { Batch } from './batch.js';
import { CodePages } from './code-pages.js';
import { CodeReader } from './code-reader.js';
import type { CodeForMode, CodeSpace, PlacedEntry } from './code-space.js';
import type { Candidate, CompilePolicy } from './compile-policy.js';
import { tableKeyOf } from './convention.js';
import type { Entry } from './convention.js';
import { CycleBounds } from './cycle-bounds.js';
import type { Imports } from './emit/jit-module.js';
import { EntryTable, buildDispatcher } from './entry-table.js';
import type { Dispatcher } from './entry-table.js';
import { PathCounters } from './path-counters.js';
import { PhysicalCode } from './physical-code.js';

/** Past any of these, all compiled code is thrown away, so that no guest makes it grow for ever. */
const MOST_VERSIONS = 16;
const MOST_MODULES = 2000;
const MOST_SLEEPING_MODULES = 48;
const MOST_INSTRUCTIONS = 600_000;
const MOST_ENTRIES = EntryTable.MOST_ENTRIES / 2;

/** All compiled code: makes it, finds it, and keeps it within bounds. Each `CodeSpace` sees that its own is current. */
export class CodeCache {
  static readonly AREAS = [PathCounters.AREA_BYTES, MOST_VERSIONS * EntryTable.AREA_BYTES];
  readonly pathCounters: PathCounters;
  readonly totals = { modules: 0, regions: 0, instructions: 0, bytes: 0, flushes: 0 };
  private readonly physicalCode: PhysicalCode;
  private readonly codePages: CodePages | undefined;
  private readonly tablesAddress: number;
  private versions: CodeForMode[] = [];
  private functions = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  /** With the MMU off and on. Each is built on first use, so that a short run never pays for it. */
  private dispatchers: (Dispatcher | undefined)[] = [];
  private moduleCount = 0;
  private instructionCount = 0;
  private entryCount = 0;
  /** The instruction cache may hold other words than fetches with the MMU off would have left there. */
  private mustCheckIcache = false;

  constructor(
    private readonly target: Target,
    private readonly callbacks: Omit<Imports, 'dispatch'>,
  ) {
    this.pathCounters = new PathCounters(target.state, target.cpu);
    this.tablesAddress = target.state.allocate(MOST_VERSIONS * EntryTable.AREA_BYTES);
    this.physicalCode = new PhysicalCode(target);
    this.codePages = target.translation && new CodePages(target, target.translation.shadow);
  }

  /** How often code was dropped because the guest's code changed. */
  get invalidations(): number {
    return this.physicalCode.invalidations + (this.codePages?.invalidations ?? 0);
  }

  get isFull(): boolean {
    return (
      this.pathCounters.isFull ||
      this.codePages?.isFull === true ||
      this.physicalCode.sleepingModules >= MOST_SLEEPING_MODULES ||
      this.moduleCount >= MOST_MODULES ||
      this.instructionCount >= MOST_INSTRUCTIONS ||
      this.entryCount >= MOST_ENTRIES
    );
  }

  /** The engine is about to run. It stops whenever the MMU is turned on or off. */
  noteMmu(): void {
    const isTranslating = this.target.translation?.mmu.isOn ?? false;
    if (this.mustCheckIcache && !isTranslating) this.physicalCode.dropWhatIsStaleInCache();
    this.mustCheckIcache = isTranslating;
  }

  dispatcherFor({ mode }: CodeForMode): Dispatcher {
    const { state, translation } = this.target;
    const paging =
      mode & Mode.Translates && translation ? { shadow: translation.shadow, enterPage: this.enterPage } : undefined;
    return (this.dispatchers[paging ? 1 : 0] ??= buildDispatcher(state.memory, this.functions, paging));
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

  /** Undefined if compiled code must not run at this address now. */
  spaceAt({ mode }: CodeForMode, pc: number): CodeSpace | undefined {
    return mode & Mode.Translates ? this.codePages?.at(pc) : this.physicalCode;
  }

  /** Whether there is a region for the entry, or one for those of its hazards that matter, which then serves it too. */
  serves({ table }: CodeForMode, entry: Entry): boolean {
    const { pc, hazards, space } = entry;
    if (table.find(tableKeyOf(entry), hazards) !== 0) return true;
    if (hazards === 0 || this.entryCount >= MOST_ENTRIES || !table.hasAddress((pc + space.keyOffset) | 0)) return false;
    const reader = new CodeReader(this.target, space);
    const simpler = { ...entry, hazards: reader.hazardsThatMatter(hazards, pc) };
    const alias = { ...entry, region: table.find(tableKeyOf(simpler), simpler.hazards) };
    if (alias.region === 0 || !space.addAlias(reader.words, alias)) return false;
    this.addEntry(table, alias);
    return true;
  }

  /** Compiles the hot code, and whatever else is warm. */
  compile(version: CodeForMode, hot: Candidate, policy: CompilePolicy, dataBanks: ReadonlyMap<number, Bank>): void {
    const { target, pathCounters, totals } = this;
    const setting = {
      target,
      pathCounters,
      ...version,
      dataBanks,
      thrashes: policy.thrashes(target.cpu.counters),
      imports: { ...this.callbacks, dispatch: this.dispatcherFor(version).dispatch },
    };
    const compile = (): Batch | undefined => compileBatch(setting, { hot, policy, version });
    const batch = version.mode & Mode.Translates ? compile() : this.physicalCode.withoutStaleWords(compile);
    if (batch === undefined) return;

    const first = this.functions.grow(batch.entries.length);
    const entries = batch.entries.map((entry, index) => ({ ...entry, region: first + index }));
    batch.functions.forEach((region, index) => this.functions.set(first + index, region));
    for (const entry of entries) this.addEntry(version.table, entry);
    for (const { space, words } of batch.readers)
      space.add(
        version,
        words,
        entries.filter((entry) => entry.space === space),
      );
    // Each page must be compared with the instruction cache again, now that more of it is compiled.
    target.translation?.shadow.clearCodeKeys();

    this.moduleCount++;
    this.instructionCount += batch.instructionCount;
    totals.modules++;
    totals.regions += batch.entries.length;
    totals.instructions += batch.instructionCount;
    totals.bytes += batch.byteCount;
  }

  breakpointAdded(address: number): void {
    this.physicalCode.invalidate(address);
    this.codePages?.invalidate(address);
  }

  restored(): void {
    this.physicalCode.wake();
    this.mustCheckIcache = true;
  }

  /** Every `CodeForMode` is void afterwards. */
  flush(): void {
    for (const { table } of this.versions) table.clear();
    this.versions = [];
    this.physicalCode.clear();
    this.codePages?.clear();
    this.pathCounters.clear();
    this.totals.flushes += Math.min(this.moduleCount, 1);
    this.functions = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
    this.dispatchers = [];
    this.moduleCount = this.instructionCount = this.entryCount = 0;
  }

  private readonly enterPage = (key: number): number => Number(this.codePages?.at(key) !== undefined);

  private addEntry(table: EntryTable, entry: PlacedEntry): void {
    table.add(tableKeyOf(entry), entry.hazards, entry.region);
    this.entryCount++;
  }
}
