import type { CacheName } from '../../cache/control.js';
import { Access } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Counter } from '../../state/state.js';
import { DISPATCH } from '../convention.js';
import type { Ledger } from '../ledger.js';
import type { Margins } from '../margins.js';
import { Mode } from '../mode.js';
import type { Target } from '../mode.js';
import type { Source } from '../source.js';
import { i32 } from '../wasm/expressions.js';
import type { I32, Statement } from '../wasm/expressions.js';
import type { FunctionBuilder, FunctionIndex, Signature } from '../wasm/function.js';
import { ModuleBuilder } from '../wasm/module.js';
import type { HostFunction } from '../wasm/module.js';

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
}

/** A call to JavaScript costs time at instantiation too, so each is imported only in the mode that needs it. */
const CALLBACKS = [
  ['fpop', Mode.FpopsByCall, 2],
  ['trap', Mode.TellsTraps, 3],
  ['transfer', Mode.TellsTransfers, 3],
  ['cacheAccess', Mode.TellsCacheAccesses, 3],
  ['cacheMiss', Mode.TellsCacheMisses, 5],
] as const;

export interface UnitSetting {
  readonly target: Target;
  readonly mode: number;
  readonly margins: Margins;
  readonly ledger: Ledger;
  readonly imports: Imports;
  /** Whether the program has been missing each cache a lot. It changes the form of the code, never its effect. */
  readonly thrashes: Readonly<Record<CacheName, boolean>>;
}

export function increase(address: number, amount: I32): Statement {
  return i32.store(0, address, i32.add(i32.load(0, address), amount));
}

/** One module in the making: what all its regions share. */
export class Unit {
  readonly target: Target;
  readonly mode: number;
  readonly margins: Margins;
  readonly ledger: Ledger;
  readonly thrashes: UnitSetting['thrashes'];
  readonly ram: Bank;
  readonly module: ModuleBuilder;
  readonly imported: Record<keyof Imports, FunctionIndex>;
  /** By `identityOf` their entries. */
  readonly regions = new Map<number, FunctionIndex>();
  private readonly routines = new Map<string, FunctionIndex>();

  constructor(
    { target, mode, margins, ledger, imports, thrashes }: UnitSetting,
    readonly source: Source,
  ) {
    this.target = target;
    this.mode = mode;
    this.margins = margins;
    this.ledger = ledger;
    this.thrashes = thrashes;
    this.ram = target.cpu.bus.ram;
    this.module = new ModuleBuilder(target.state.memory);
    const dispatch = this.module.importFunction(DISPATCH, imports.dispatch);
    this.imported = { dispatch, fpop: -1, trap: -1, transfer: -1, cacheAccess: -1, cacheMiss: -1 };
    for (const [name, flag, parameters] of CALLBACKS) {
      if (mode & flag) this.imported[name] = this.module.importFunction({ parameters, results: 0 }, imports[name]);
    }
  }

  /** A function that the module's regions share. It is built when it is first asked for. */
  routine(name: string, signature: Signature, build: (f: FunctionBuilder) => void): FunctionIndex {
    const known = this.routines.get(name);
    if (known !== undefined) return known;
    const [index, f] = this.module.declare(signature);
    this.routines.set(name, index);
    build(f);
    return index;
  }

  count(counter: Counter, amount: I32): Statement {
    return increase(this.ledger.addressOf(counter), amount);
  }

  /** The bank that compiled code at this address is in. */
  bankAt(pc: number): Bank {
    return this.target.cpu.bus.decodedBankAt(pc) ?? this.ram;
  }

  /** Whether the CPU pays wait states itself, as one without caches does. */
  get paysWaits(): boolean {
    return this.target.isAccurate && this.target.caches === undefined;
  }

  fetchWaitsAt(pc: number): number {
    return this.paysWaits ? this.bankAt(pc).waits[Access.Fetch] : 0;
  }
}
