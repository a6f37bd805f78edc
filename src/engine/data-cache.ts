/** The data cache in WebAssembly: the same steps as in cache/cached-port.ts, for RAM and lines that are not suspect. */
import { Geometry, KeyFlip, LineFlag, Part } from '../cache/arrays.js';
import { MissKind } from '../cpu/observer.js';
import { Access } from '../memory/bank.js';
import { Counter, Slot } from '../state/state.js';
import { i32, select, v128 } from '../wasm/expressions.js';
import type { I32, V128 } from '../wasm/expressions.js';
import { call } from '../wasm/function.js';
import type { FunctionBuilder, FunctionIndex } from '../wasm/function.js';
import { tellOfLookUp, useBus } from './misses.js';
import { Mode } from './mode.js';
import { hostPlace } from './ram.js';
import type { Place, Writer } from './ram.js';
import { Scratch, count, slotValue } from './scratch.js';
import type { Workshop } from './workshop.js';

const KEYS = (Slot.Dcache + Part.Tags) * 4;
const DCACHE_DATA = (Slot.Dcache + Part.Data) * 4;
const LINES = (Slot.Dcache + Part.Lines) * 4;
const LINE_BYTES = Geometry.DcacheLineWords * 4;
const OTHER_RANK = Geometry.WayBytes;
const RANKS = [0, 1];

/** The byte offset in a way of the word, or the double, that holds the address. */
export function placeOf(address: I32, size: number): I32 {
  return i32.and(address, Geometry.WayBytes - Math.max(size, 4));
}

/** Whether a rank lacks the words of this access. A misaligned address never matches a key. */
export function lacks(address: I32, place: I32, size: number, rank = 0): I32 {
  const keys = KEYS + rank * OTHER_RANK;
  if (size <= 4) return i32.ne(i32.load(place, keys), i32.and(address, size === 1 ? ~3 : size === 2 ? ~2 : -1));
  return i32.or(i32.xor(i32.load(place, keys), address), i32.xor(i32.load(place, keys + 4), i32.add(address, 4)));
}

export function missesSuspectLine(address: I32, place: I32, size: number): I32 {
  const flags = i32.load(i32.shrU(i32.and(address, Geometry.WayBytes - LINE_BYTES), 2), LINES);
  return select(lacks(address, place, size), i32.and(flags, LineFlag.Suspect), 0);
}

/** Where rank 0 has the bytes of an access. */
export function cachedPlace(address: I32, place: I32, size: number): Place {
  return hostPlace(size < 4 ? i32.and(address, Geometry.WayBytes - 1) : place, DCACHE_DATA, size);
}

/** What `lookUp` found. */
interface Outcome {
  /** 1 or 0. */
  readonly isMiss: I32;
  /** Whether rank 0 has the place for the words now. */
  readonly isPresent: I32;
  /** The address of the line that was thrown out, or -1. */
  readonly evicted: I32;
}

/** Which misses take a way: those that find their tag in one, all, or none. */
type Claims = 'own tag' | 'always' | 'never';

/**
 * Brings the way for an access to rank 0, and makes its words valid there if it claims them. There is no branch in it:
 * where misses are common, the host cannot predict one.
 */
function lookUp(unit: Workshop, f: FunctionBuilder, address: I32, size: number, claims: Claims): Outcome {
  const place = f.keep(placeOf(address, size));
  const line = f.keep(i32.and(address, Geometry.WayBytes - LINE_BYTES));
  const [lacksFirst, lacksOther] = RANKS.map((rank) => f.keep(lacks(address, place, size, rank)));
  const [differsFirst, differsOther] = RANKS.map((rank) =>
    f.keep(i32.and(i32.xor(i32.load(place, KEYS + rank * OTHER_RANK), address), Geometry.TagMask)),
  );
  const isMiss = f.keep(select(lacksFirst, i32.ne(lacksOther, 0), 0));
  const hasNoTag = f.keep(select(differsFirst, differsOther, 0));
  const takesWay = { always: 1, never: 0, 'own tag': i32.eqz(hasNoTag) }[claims];
  const swaps = select(lacksOther, select(takesWay, differsFirst, 0), lacksFirst);

  const chosen = f.keep(i32.or(line, select(swaps, OTHER_RANK, 0)));
  const left = f.keep(i32.xor(chosen, OTHER_RANK));
  const evicted = claims === 'always' && unit.mode & Mode.TellsOfCaches ? lostLine(f, chosen, line, hasNoTag) : -1;
  const held = (value: V128): V128 => f.set(f.local('v128'), value);
  let keys = v128.load(chosen, KEYS);
  if (claims === 'always') {
    const first = v128.splat(i32.xor(i32.and(address, -LINE_BYTES), KeyFlip.Invalid));
    const invalid = v128.or(first, v128.load(0, Scratch.WordOffsets * 4));
    keys = v128.select(v128.splat(select(hasNoTag, -1, 0)), invalid, keys);
  }
  for (const [part, words] of [[KEYS, keys] as const, [DCACHE_DATA, v128.load(chosen, DCACHE_DATA)] as const]) {
    const [recent, other] = [held(words), held(v128.load(left, part))];
    f.do(v128.store(line, part, recent));
    f.do(v128.store(line, part + OTHER_RANK, other));
  }
  const flags = f.keep(i32.shrU(line, 2));
  f.do(i32.store(flags, LINES, i32.xor(i32.load(flags, LINES), i32.shrU(chosen, Math.log2(OTHER_RANK)))));

  for (let offset = 0; claims !== 'never' && offset < size; offset += 4) {
    f.do(i32.store(place, KEYS + offset, select(takesWay, i32.add(address, offset), i32.load(place, KEYS + offset))));
  }
  return { isMiss, isPresent: claims === 'never' ? i32.eqz(isMiss) : takesWay, evicted };
}

/** The address of the line at `ranked`, if it is being replaced and has a valid word; otherwise -1. */
function lostLine(f: FunctionBuilder, ranked: I32, line: I32, isReplaced: I32): I32 {
  const flips = [0, 4, 8, 12].map((offset) => i32.xor(i32.load(ranked, KEYS + offset), line));
  const lost = i32.or(i32.and(i32.load(ranked, KEYS), Geometry.TagMask), line);
  return f.keep(select(isReplaced, select(i32.and(flips.reduce(i32.and), KeyFlip.Invalid), -1, lost), -1));
}

/** (now, address) -> the time after the load. Afterwards rank 0 has its words. */
export function loadRoutine(unit: Workshop, size: 4 | 8): FunctionIndex {
  return unit.routine(`load ${size}`, { parameters: 2, results: 1 }, (f) => {
    const [now, address] = f.parameters;
    const { ram } = unit;
    const word = f.keep(i32.and(address, ~3));
    const { isMiss, evicted } = lookUp(unit, f, word, size, 'always');
    const place = f.keep(placeOf(word, size));
    for (let offset = 0; offset < size; offset += 4) {
      const fetched = i32.load(i32.sub(word, ram.start), ram.words.byteOffset + offset);
      f.do(i32.store(place, DCACHE_DATA + offset, select(isMiss, fetched, i32.load(place, DCACHE_DATA + offset))));
    }

    const stall = ram.waits[size === 8 ? Access.LoadDouble : Access.Load];
    const after = useBus(f, now, stall, Counter.DcacheStallCycles, isMiss);
    f.do(count(Counter.DcacheReadMisses, isMiss));
    tellOfLookUp(unit, f, { kind: MissKind.Load, isMiss, pc: slotValue(Slot.Pc), address, evicted, stall, after });
    f.return(after);
  });
}

/** Returns whether rank 0 is to take the data. The write buffer is free by `now`. */
function lookUpForStore(unit: Workshop, f: FunctionBuilder, now: I32, address: I32, size: number): I32 {
  const claims = size < 4 ? 'never' : unit.target.caches?.model.writeMiss === 'allocate' ? 'always' : 'own tag';
  const { isMiss, isPresent, evicted } = lookUp(unit, f, address, size, claims);
  f.do(count(Counter.DcacheWriteMisses, isMiss));
  tellOfLookUp(unit, f, {
    kind: MissKind.Store,
    isMiss,
    pc: slotValue(Slot.Pc),
    address,
    evicted,
    stall: 0,
    after: now,
  });
  return isPresent;
}

/** (now, address) -> what `lookUpForStore` returns. */
function storeRoutine(unit: Workshop, size: number): FunctionIndex {
  return unit.routine(`store ${size}`, { parameters: 2, results: 1 }, (f) => {
    const [now, address] = f.parameters;
    f.return(lookUpForStore(unit, f, now, address, size));
  });
}

/** The cache's part in a store. The look-up is called if rank 0 misses, or always called, or always done in line. */
export function storeInCache(
  unit: Workshop,
  f: FunctionBuilder,
  now: I32,
  { address, place, size }: { address: I32; place: I32; size: number },
  writeTo: Writer,
  form: 'test' | 'call' | 'inline' = 'test',
): void {
  const write = (): void => f.do(writeTo(cachedPlace(address, place, size)));
  if (form === 'inline') return f.if(lookUpForStore(unit, f, now, address, size), write);
  const isPresent = call<'i32'>(storeRoutine(unit, size), now, address);
  if (form === 'call') return f.if(isPresent, write);
  f.block((done) => {
    f.ifSeldom(lacks(address, place, size), () => f.if(i32.eqz(isPresent), () => f.branch(done)));
    write();
  });
}
