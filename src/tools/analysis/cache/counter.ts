/**
 * The WebAssembly that counts one cache's events. A program that misses a lot makes an event every third instruction,
 * and JavaScript needs several times as long for one as the simulation does.
 */
import { Geometry } from '../../../core/cache/arrays.js';
import { LOG_FULL, LogField, LogSite, STOPPED_STREAM } from '../../../core/observers/cache-log.js';
import { MissKind } from '../../../core/observers/observer.js';
import { f64, i32, select, v128 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionBuilder, Local } from '../../../wasm/function.js';
import { ModuleBuilder } from '../../../wasm/module.js';

/** Byte offsets in a cell. Each has counts: for a cache line, an instruction or a pair of owners. */
export enum CountColumn {
  Accesses = 0,
  Misses = 4,
  /** A double. */
  StallCycles = 8,
  /** An instruction's counts are those since it last touched another owner's memory. */
  Pc = 16,
  Owner = 20,
  OwnerStart = 24,
  OwnerSize = 28,
  Victim = Pc,
  Evictor = Owner,
  Bytes = 32,
  /** A pair's cell goes on with a bit for each line. */
  LineMask = Bytes,
  PairBytes = 2 * Bytes,
}

/** Byte offsets in the note of a miss that a pair is to blame for. */
// prettier-ignore
enum Charge { Victim = 0, Evictor = 4, Line = 8, StallCycles = 12, Bytes = 16 }

export enum Size {
  Lines = 256,
  Sites = 1 << 18,
  Pairs = 1 << 16,
  PairBucketBits = 17,
  /** How many lost lines are remembered for each cache line. */
  Losses = 16,
  Log = 1 << 15,
}

/** Byte addresses in the counter's memory. */
export enum Area {
  PairCount = 0,
  Sink = 4,
  Events = 64,
  /** The byte offsets of this cache's events. */
  Picked = Events + Size.Log,
  Charges = Picked + Size.Log,
  /** For each line, a ring of the tags that it lost last, with a 1 in the lowest bit; and who evicted each. */
  LostTags = Charges + Size.Log,
  Evictors = LostTags + Size.Lines * Size.Losses * 4,
  Newest = Evictors + Size.Lines * Size.Losses * 4,
  Lines = Newest + Size.Lines * 4,
  /** By the low bits of the PC. */
  Sites = Lines + Size.Lines * CountColumn.Bytes,
  /** In the order in which they first met, and a hash table of their addresses. */
  Pairs = Sites + Size.Sites * CountColumn.Bytes,
  PairBuckets = Pairs + Size.Pairs * CountColumn.PairBytes,
  End = PairBuckets + (4 << Size.PairBucketBits),
}

/** With more pairs than this, there may be no room for those of another log. */
export const MOST_PAIRS = Size.Pairs - LOG_FULL;

const HASH_FACTOR = 0x9e3779b1 | 0;

function repeat(f: FunctionBuilder, end: I32, step: number, body: (at: Local) => void): void {
  const at = f.keep(0);
  f.loop((again) => {
    f.if(i32.ltU(at, end), () => {
      body(at);
      f.set(at, i32.add(at, step));
      f.branch(again);
    });
  });
}

function field(event: I32, name: LogField): I32 {
  return i32.load(event, Area.Events + 4 * name);
}

/** Most fetches that miss are of a line's first word, so the cells of those are kept together. */
function siteIndex(site: I32, isData: boolean): I32 {
  if (isData) return i32.and(i32.shrU(site, 2), Size.Sites - 1);
  const words = Geometry.IcacheLineWords;
  const line = i32.and(i32.shrU(site, Math.log2(4 * words)), Size.Sites / words - 1);
  return i32.or(i32.mul(i32.and(i32.shrU(site, 2), words - 1), Size.Sites / words), line);
}

function add(f: FunctionBuilder, cell: I32, accesses: number, misses: I32, stallCycles: I32): void {
  if (accesses !== 0)
    f.do(i32.store(cell, CountColumn.Accesses, i32.add(i32.load(cell, CountColumn.Accesses), accesses)));
  f.do(i32.store(cell, CountColumn.Misses, i32.add(i32.load(cell, CountColumn.Misses), misses)));
  f.do(
    f64.store(
      cell,
      CountColumn.StallCycles,
      f64.add(f64.load(cell, CountColumn.StallCycles), f64.fromInteger(stallCycles)),
    ),
  );
}

/** The host fetches many words at once in a loop that does nothing else, and the next loop finds them near. */
function prefetch(f: FunctionBuilder, end: I32, step: number, wordFor: (at: Local) => I32): void {
  const sum = f.keep(0);
  repeat(f, end, step, (at) => f.set(sum, i32.or(sum, wordFor(at))));
  f.do(i32.store(0, Area.Sink, sum));
}

/** A hash table with linear probing. `keys` are the victim and the evictor. */
function pairCell(f: FunctionBuilder, firstBucket: I32, keys: readonly I32[]): I32 {
  const bucket = f.keep(firstBucket);
  const cell = f.local('i32');
  f.loop((again) => {
    f.ifSeldom(i32.eqz(f.set(cell, i32.load(bucket, Area.PairBuckets))), () => {
      f.set(cell, i32.add(i32.mul(i32.load(0, Area.PairCount), CountColumn.PairBytes), Area.Pairs));
      f.do(i32.store(0, Area.PairCount, i32.add(i32.load(0, Area.PairCount), 1)));
      f.do(i32.store(bucket, Area.PairBuckets, cell));
      keys.forEach((key, index) => f.do(i32.store(cell, CountColumn.Victim + 4 * index, key)));
    });
    f.ifSeldom(
      keys.map((key, index) => i32.xor(key, i32.load(cell, CountColumn.Victim + 4 * index))).reduce(i32.or),
      () => {
        f.set(bucket, i32.and(i32.add(bucket, 4), (4 << Size.PairBucketBits) - 1));
        f.branch(again);
      },
    );
  });
  return cell;
}

function chargePairs(f: FunctionBuilder, end: I32): void {
  const read = (at: I32, name: Charge): I32 => i32.load(at, Area.Charges + name);
  const keysOf = (at: I32): I32[] => [read(at, Charge.Victim), read(at, Charge.Evictor)];
  const bucketOf = (at: I32): I32 => {
    const hash = keysOf(at).reduce((sum, key) => i32.mul(i32.add(sum, key), HASH_FACTOR), 0);
    return i32.shl(i32.shrU(hash, 32 - Size.PairBucketBits), 2);
  };
  prefetch(f, end, Charge.Bytes, (at) => i32.load(i32.load(bucketOf(at), Area.PairBuckets)));
  repeat(f, end, Charge.Bytes, (at) => {
    const pair = pairCell(f, bucketOf(at), keysOf(at));
    const line = f.keep(read(at, Charge.Line));
    const mask = f.keep(i32.add(pair, i32.shl(i32.shrU(line, 5), 2)));
    add(f, pair, 0, 1, read(at, Charge.StallCycles));
    f.do(i32.store(mask, CountColumn.LineMask, i32.or(i32.load(mask, CountColumn.LineMask), i32.shl(1, line))));
  });
}

/** See conflicts.ts. `charges` is the end of that list. */
function noteEviction(f: FunctionBuilder, event: I32, line: I32, owner: I32, charges: Local): void {
  const tagOf = (name: LogField): I32 => i32.or(i32.and(field(event, name), Geometry.TagMask), 1);
  const ring = f.keep(i32.mul(line, 4 * Size.Losses));
  const slotAt = (index: I32): I32 => f.keep(i32.add(ring, i32.shl(i32.and(index, Size.Losses - 1), 2)));
  const next = f.keep(i32.and(i32.add(i32.load(i32.shl(line, 2), Area.Newest), 1), Size.Losses - 1));

  const wanted = f.set(f.local('v128'), v128.splat(tagOf(LogField.Address)));
  const quarters = Array.from({ length: Size.Losses / 4 }, (_, n) =>
    i32.shl(v128.signs(v128.eq(wanted, v128.load(ring, Area.LostTags + 16 * n))), 4 * n),
  );
  const matches = f.keep(quarters.reduce(i32.or));
  const newestFirst = i32.rotr(i32.or(matches, i32.shl(matches, Size.Losses)), next);
  // Without a match this is the oldest, which is about to be replaced, and the charge is not kept.
  const found = slotAt(select(matches, i32.sub(i32.sub(next, 1), i32.clz(newestFirst)), next));
  const set = (name: Charge, value: I32): void => f.do(i32.store(charges, Area.Charges + name, value));
  f.do(i32.store(found, Area.LostTags, 0));
  set(Charge.Victim, owner);
  set(Charge.Evictor, i32.load(found, Area.Evictors));
  set(Charge.Line, line);
  set(Charge.StallCycles, field(event, LogField.Stall));
  f.set(charges, i32.add(charges, select(matches, Charge.Bytes, 0)));

  const slot = slotAt(next);
  f.do(i32.store(i32.shl(line, 2), Area.Newest, next));
  f.do(i32.store(slot, Area.LostTags, tagOf(LogField.Evicted)));
  f.do(i32.store(slot, Area.Evictors, owner));
}

/**
 * Returns a function that counts so many bytes of events, and returns the misses. `renew` must make a cell that of the
 * instruction and of the address's owner.
 */
export function buildCounter(
  memory: WebAssembly.Memory,
  isData: boolean,
  lineBytes: number,
  renew: (cell: number, pc: number, address: number) => void,
): (bytes: number) => number {
  const module = new ModuleBuilder(memory);
  const renewIndex = module.importFunction({ parameters: 3, results: 0 }, renew);
  const [index, f] = module.declare({ parameters: 1, results: 1 });
  const kindOf = (site: I32): I32 => i32.and(site, LogSite.KindMask);
  const siteCell = (site: I32): I32 => i32.add(i32.mul(siteIndex(site, isData), CountColumn.Bytes), Area.Sites);

  const [picked, charges, total] = [f.keep(0), f.keep(0), f.keep(0)];
  repeat(f, f.parameters[0], 4 * LogField.Count, (event) => {
    const isOurs = (isData ? i32.ne : i32.eq)(kindOf(field(event, LogField.Site)), MissKind.Fetch);
    f.do(i32.store(picked, Area.Picked, event));
    f.set(picked, i32.add(picked, i32.shl(isOurs, 2)));
  });
  prefetch(f, picked, 4, (at) => i32.load(siteCell(f.keep(field(i32.load(at, Area.Picked), LogField.Site)))));

  repeat(f, picked, 4, (at) => {
    const event = f.keep(i32.load(at, Area.Picked));
    const [site, address] = [f.keep(field(event, LogField.Site)), f.keep(field(event, LogField.Address))];
    const [pc, cell] = [f.keep(i32.and(site, ~LogSite.KindMask)), f.keep(siteCell(site))];
    const isOthers = i32.geU(
      i32.sub(address, i32.load(cell, CountColumn.OwnerStart)),
      i32.load(cell, CountColumn.OwnerSize),
    );
    f.ifSeldom(i32.or(i32.xor(pc, i32.load(cell, CountColumn.Pc)), isOthers), () =>
      f.do(call(renewIndex, cell, pc, address)),
    );

    const misses = f.keep(
      isData ? i32.ne(kindOf(site), LogSite.DataHit) : i32.ne(field(event, LogField.Evicted), STOPPED_STREAM),
    );
    const stallCycles = f.keep(select(isData ? misses : 1, field(event, LogField.Stall), 0));
    const line = f.keep(i32.shrU(i32.and(address, Geometry.WayBytes - 1), Math.log2(lineBytes)));
    f.set(total, i32.add(total, misses));
    add(f, cell, Number(isData), misses, stallCycles);
    if (isData) add(f, f.keep(i32.add(i32.mul(line, CountColumn.Bytes), Area.Lines)), 1, misses, stallCycles);
    f.if(select(misses, i32.ne(field(event, LogField.Evicted), -1), 0), () =>
      noteEviction(f, event, line, f.keep(i32.load(cell, CountColumn.Owner)), charges),
    );
  });
  chargePairs(f, charges);
  f.return(total);
  module.export(index);
  return module.instantiate()[0] as (bytes: number) => number;
}
