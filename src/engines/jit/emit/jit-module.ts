import type { CacheName } from '../../../core/cache/control.js';
import { Access } from '../../../memory/access.js';
import type { Bank } from '../../../memory/bank.js';
import type { FunctionIndex } from '../../../wasm/function.js';
import type { HostFunction } from '../../../wasm/module.js';
import { Mode } from '../../codegen/mode.js';
import { ModuleContext } from '../../codegen/module-context.js';
import type { Target } from '../../codegen/target.js';
import type { CodeReader } from '../code-reader.js';
import { DISPATCH } from '../convention.js';
import type { CycleBounds } from '../cycle-bounds.js';
import type { PathCounters } from '../path-counters.js';

/** What compiled code can call outside its module. Addresses arrive signed. */
export interface Imports {
  readonly dispatch: HostFunction;
  /** Runs an FPop on the FPU itself, from and to `Slot.Tick`. */
  fpop(pc: number, word: number): void;
  trap(tt: number, pc: number, npc: number): void;
  transfer(kind: number, from: number, to: number): void;
  cacheAccess(pc: number, address: number, write: number): void;
  /** `evicted` is -1 or an address. */
  cacheMiss(kind: number, pc: number, address: number, evicted: number, stallCycles: number): void;
  drainLog(): void;
}

/** A call to JavaScript costs time at instantiation too, so each is imported only in the mode that needs it. */
const CALLBACKS = [
  ['fpop', Mode.FpopsByCall, 2],
  ['trap', Mode.NotifiesTraps, 3],
  ['transfer', Mode.NotifiesTransfers, 3],
  ['cacheAccess', Mode.NotifiesCacheAccesses, 3],
  ['cacheMiss', Mode.NotifiesCacheMisses, 5],
  ['drainLog', Mode.LogsCaches, 0],
] as const;

export interface JitModuleSetting {
  readonly target: Target;
  readonly mode: number;
  readonly bounds: CycleBounds;
  readonly pathCounters: PathCounters;
  readonly imports: Imports;
  /** For `Mode.BankByInstruction`: by PC, the banks other than the main RAM. */
  readonly dataBanks: ReadonlyMap<number, Bank>;
  /** Whether the program has been missing each cache a lot. It changes the form of the code, never its effect. */
  readonly thrashes: Readonly<Record<CacheName, boolean>>;
}

/** What all the regions of one module share. */
export class JitModule extends ModuleContext {
  readonly bounds: CycleBounds;
  readonly pathCounters: PathCounters;
  readonly thrashes: JitModuleSetting['thrashes'];
  readonly imported: Record<keyof Imports, FunctionIndex>;
  /** By `identityOf` their entries. */
  readonly regions = new Map<number, FunctionIndex>();
  private readonly dataBanks: JitModuleSetting['dataBanks'];

  constructor(
    { target, mode, bounds, pathCounters, imports, thrashes, dataBanks }: JitModuleSetting,
    /** That of the region that is being emitted. */
    public reader: CodeReader,
  ) {
    super(target, mode);
    this.bounds = bounds;
    this.pathCounters = pathCounters;
    this.thrashes = thrashes;
    this.dataBanks = dataBanks;
    const dispatch = this.module.importFunction(DISPATCH, imports.dispatch);
    this.imported = { dispatch, fpop: -1, trap: -1, transfer: -1, cacheAccess: -1, cacheMiss: -1, drainLog: -1 };
    for (const [name, flag, parameters] of CALLBACKS) {
      if (mode & flag) this.imported[name] = this.module.importFunction({ parameters, results: 0 }, imports[name]);
    }
    ({ cacheMiss: this.cacheMiss, drainLog: this.drainLog } = this.imported);
  }

  /** The bank that compiled code at this address is in. */
  bankAt(pc: number): Bank {
    return this.reader.bankAt(pc) ?? this.target.cpu.bus.ram;
  }

  /** See `Backend.bank`. */
  dataBankOf(pc: number): Bank | undefined {
    if (this.has(Mode.AllBanks | Mode.Translates)) return undefined;
    return (this.has(Mode.BankByInstruction) && this.dataBanks.get(pc)) || this.target.cpu.bus.ram;
  }

  fetchWaitsAt(pc: number): number {
    return this.paysWaits ? this.bankAt(pc).waits[Access.Fetch] : 0;
  }
}
