/** Finds the region for a key, from JavaScript and from compiled code alike: a hash table with linear probing. */
import { PAGE_BYTES } from '../../memory/pages.js';
import { Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import { ModuleBuilder } from '../../wasm/module.js';
import type { HostFunction } from '../../wasm/module.js';
import { EngineSlot, setSlot, slotValue } from '../codegen/engine-slots.js';
import { Right, ShadowEntry } from '../codegen/shadow-page-table.js';
import type { ShadowPageTable } from '../codegen/shadow-page-table.js';
import { rightFor } from '../codegen/translation.js';
import { DISPATCH, REGION, Tag } from './convention.js';

enum Layout {
  /** Each has two words: the key, then the region's place in the function table above the hazards. 0 is empty. */
  Buckets = 1 << 17,
  BucketMask = Buckets - 1,
  HazardBits = 16,
  HazardMask = (1 << HazardBits) - 1,
}

export class EntryTable {
  static readonly AREA_BYTES = Layout.Buckets * 8;
  static readonly MOST_ENTRIES = Layout.Buckets / 2;
  private readonly words: Int32Array;
  private readonly used: number[] = [];

  constructor(
    memory: WebAssembly.Memory,
    readonly address: number,
  ) {
    this.words = new Int32Array(memory.buffer, address, Layout.Buckets * 2);
  }

  /** The region's place in the function table, or 0. */
  find(key: number, hazards: number): number {
    return this.words[this.bucketFor(key, hazards) + 1] >>> Layout.HazardBits;
  }

  /** Whether there is a region at this address, whatever its hazards. */
  hasAddress(pc: number): boolean {
    const { words } = this;
    for (let index = pc >> 2; words[(index & Layout.BucketMask) * 2 + 1] !== 0; index++) {
      if ((words[(index & Layout.BucketMask) * 2] & ~Tag.Mask) === pc) return true;
    }
    return false;
  }

  add(key: number, hazards: number, region: number): void {
    const bucket = this.bucketFor(key, hazards);
    if (this.words[bucket + 1] === 0) this.used.push(bucket);
    this.words[bucket] = key;
    this.words[bucket + 1] = (region << Layout.HazardBits) | hazards;
  }

  clear(): void {
    for (const bucket of this.used) this.words[bucket + 1] = 0;
    this.used.length = 0;
  }

  private bucketFor(key: number, hazards: number): number {
    const { words } = this;
    for (let index = key >> 2; ; index++) {
      const bucket = (index & Layout.BucketMask) * 2;
      const value = words[bucket + 1];
      if (value === 0 || (words[bucket] === key && (value & Layout.HazardMask) === hazards)) return bucket;
    }
  }
}

export interface Dispatcher {
  /** See `DISPATCH`. */
  readonly dispatch: HostFunction;
  /** Runs compiled code from a key and `Slot.Tick`, and returns the number of the exit that it took. */
  readonly enter: (key: number) => number;
}

/** What the dispatcher needs with the MMU on. */
export interface Paging {
  readonly shadow: ShadowPageTable;
  /** Gives the page of this key its `ShadowEntry.CodeKey` and returns 1, if the CPU may run compiled code there now. */
  readonly enterPage: (key: number) => number;
}

/** Only this module knows the function table, since V8 copies a table into every instance that imports it. */
export function buildDispatcher(memory: WebAssembly.Memory, table: WebAssembly.Table, paging?: Paging): Dispatcher {
  const module = new ModuleBuilder(memory, table);
  const enterPage = paging ? module.importFunction({ parameters: 1, results: 1 }, paging.enterPage) : -1;
  const [dispatch, d] = module.declare(DISPATCH);
  {
    const [tick, depth, key] = d.parameters;
    const tag = d.keep(i32.and(key, Tag.Mask));
    d.ifSeldom(i32.eq(tag, Tag.Exit), () => d.return(tick, key));
    const hazards = d.keep(select(i32.eq(tag, Tag.Hazards), slotValue(Slot.Hazards), 0));
    const giveUp = (): void => {
      d.do(setSlot(EngineSlot.MissingKey, key));
      d.return(tick, Tag.Exit);
    };
    let tableKey: I32 = key;
    if (paging) {
      const [code, codeKey] = [ShadowEntry.Code, ShadowEntry.CodeKey].map((field) => paging.shadow.field(key, field));
      const mayRun = i32.and(code, rightFor(Right.ReadOrExecute));
      d.ifSeldom(i32.or(i32.eqz(mayRun), i32.eqz(codeKey)), () => d.if(i32.eqz(call<'i32'>(enterPage, key)), giveUp));
      tableKey = d.keep(i32.or(codeKey, i32.and(key, PAGE_BYTES - 1)));
    }
    const index = d.keep(i32.shrU(tableKey, 2));
    d.loop((next) => {
      const bucket = d.keep(i32.add(i32.shl(i32.and(index, Layout.BucketMask), 3), slotValue(EngineSlot.EntryTable)));
      const value = d.keep(i32.load(bucket, 4));
      d.ifSeldom(i32.eqz(value), giveUp);
      d.ifSeldom(
        i32.or(i32.xor(i32.load(bucket), tableKey), i32.xor(i32.and(value, Layout.HazardMask), hazards)),
        () => {
          d.set(index, i32.add(index, 1));
          d.branch(next);
        },
      );
      d.tailCallIndirect(module.typeOf(REGION), i32.shrU(value, Layout.HazardBits), tick, depth);
    });
  }

  const [enter, e] = module.declare({ parameters: 1, results: 1 });
  {
    const [key] = e.parameters;
    const tick = e.keep(slotValue(Slot.Tick));
    e.loop((again) => {
      e.do(setSlot(EngineSlot.BottomKey, key));
      e.callInto([tick, key], dispatch, tick, 0, key);
      e.if(i32.ne(i32.and(key, Tag.Mask), Tag.Exit), () => e.branch(again));
    });
    e.do(setSlot(Slot.Tick, tick));
    e.return(i32.shrU(key, 2));
  }

  module.export(dispatch);
  module.export(enter);
  const exported = module.instantiate();
  return { dispatch: exported[0], enter: exported[1] as Dispatcher['enter'] };
}
