/** The data cache in WebAssembly: the same steps as in core/cache/cached-port.ts, for lines that need no check. */
import { Geometry, KeyFlip, LineFlag, Part } from '../../core/cache/arrays.js';
import { loadKind } from '../../core/cache/bus-timing.js';
import { MissKind } from '../../core/observers/observer.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select, v128 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import { payForLoad } from './bus-timing.js';
import { EngineSlot, count, slotValue } from './engine-slots.js';
import { hostAddress } from './host-memory.js';
import type { HostAddress, Writer } from './host-memory.js';
import { locate } from './locate.js';
import type { Location } from './locate.js';
import { logHit, notifyMiss } from './misses.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { payForLookUp } from './tlb.js';

const KEYS = (Slot.Dcache + Part.Tags) * 4;
const DCACHE_DATA = (Slot.Dcache + Part.Data) * 4;
const LINES = (Slot.Dcache + Part.Lines) * 4;
const LINE_BYTES = Geometry.DcacheLineWords * 4;
const OTHER_RANK = Geometry.WayBytes;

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

export function missesLineToCheck(address: I32, place: I32, size: number): I32 {
  const flags = i32.load(i32.shrU(i32.and(address, Geometry.WayBytes - LINE_BYTES), 2), LINES);
  return select(lacks(address, place, size), i32.and(flags, LineFlag.NotPlain), 0);
}

/** Where rank 0 has the bytes of an access. */
export function cachedPlace(address: I32, place: I32, size: number): HostAddress {
  return hostAddress(size < 4 ? i32.and(address, Geometry.WayBytes - 1) : place, DCACHE_DATA, size);
}

/** The line of one access, inside a routine. */
class Line {
  readonly place: I32;
  private readonly line: I32;
  /** The address of the line that `claimWay` threw out, or -1. Only kept if observers want it. */
  readonly evicted;

  constructor(
    private readonly context: ModuleContext,
    private readonly f: FunctionBuilder,
    private readonly address: I32,
    private readonly size: number,
  ) {
    this.place = f.keep(placeOf(address, size));
    this.line = f.keep(i32.and(address, Geometry.WayBytes - LINE_BYTES));
    this.evicted = f.keep(-1);
  }

  /** Runs `onHit` once the way that hits is at rank 0, or else `onMiss`. */
  lookUp(onHit: () => void, onMiss: () => void): void {
    const { f, address, place, size } = this;
    f.block((done) => {
      f.if(lacks(address, place, size), () => {
        f.if(lacks(address, place, size, 1), () => {
          onMiss();
          f.branch(done);
        });
        this.swapRanks();
      });
      onHit();
    });
  }

  holdsFirstWord(): I32 {
    return i32.eqz(i32.and(lacks(this.address, this.place, 4), lacks(this.address, this.place, 4, 1)));
  }

  hasTag(): I32 {
    return i32.or(i32.eqz(this.tagDiffers(0)), i32.eqz(this.tagDiffers(1)));
  }

  private tagDiffers(rank: number): I32 {
    return i32.and(i32.xor(i32.load(this.place, KEYS + rank * OTHER_RANK), this.address), Geometry.TagMask);
  }

  private swapRanks(): void {
    const { f, line } = this;
    const places = [KEYS, KEYS + OTHER_RANK, DCACHE_DATA, DCACHE_DATA + OTHER_RANK];
    const held = places.map((place) => f.set(f.local('v128'), v128.load(line, place)));
    places.forEach((place, index) => f.do(v128.store(line, place, held[index ^ 1])));
    const flags = f.keep(i32.shrU(line, 2));
    f.do(i32.store(flags, LINES, i32.xor(i32.load(flags, LINES), LineFlag.RecentWay)));
  }

  /** Brings the way for the address to rank 0, and makes the words of the access valid there. */
  claimWay(): void {
    const { f, line, address, place } = this;
    f.if(this.tagDiffers(0), () => {
      const replaces = f.keep(this.tagDiffers(1));
      this.swapRanks();
      f.if(replaces, () => {
        if (this.context.mode & Mode.ReportsCacheEvents) this.noteEviction();
        const invalid = i32.xor(i32.and(address, -LINE_BYTES), KeyFlip.Invalid);
        f.do(v128.store(line, KEYS, v128.or(v128.splat(invalid), v128.load(0, EngineSlot.WordOffsets * 4))));
      });
    });
    f.do(i32.store(place, KEYS, address));
    if (this.size === 8) f.do(i32.store(place, KEYS + 4, i32.add(address, 4)));
  }

  private noteEviction(): void {
    const { f, line } = this;
    const flips = [0, 4, 8, 12].map((offset) => i32.xor(i32.load(line, KEYS + offset), line));
    const lost = i32.or(i32.and(i32.load(line, KEYS), Geometry.TagMask), line);
    f.set(this.evicted, select(i32.and(flips.reduce(i32.and), KeyFlip.Invalid), -1, lost));
  }
}

/** A load inside a routine that takes (now, address, its clocks beside the wait states) and returns the time. */
class Load {
  readonly line: Line;
  readonly now: Local;
  readonly address: Local;
  private readonly overhead: Local;
  private readonly location: Location;

  constructor(
    private readonly context: ModuleContext,
    private readonly f: FunctionBuilder,
    bank: Bank | undefined,
    private readonly size: 4 | 8,
  ) {
    [this.now, this.address, this.overhead] = f.parameters;
    const word = f.keep(i32.and(this.address, ~3));
    this.line = new Line(context, f, word, size);
    this.location = locate(context, bank, word, size);
  }

  /** Copies the words from memory to rank 0. */
  fill(): void {
    const [index, base] = this.location.data;
    for (let offset = 0; offset < this.size; offset += 4) {
      this.f.do(i32.store(this.line.place, DCACHE_DATA + offset, i32.load(index, base + offset)));
    }
  }

  /** A double whose first word hits needs the bus only for the other, and only in its second step. */
  payForMiss(hasFirstWord: I32 = 0): void {
    const { context, f, now, location } = this;
    payForLookUp(context, f, 'dtlb', now, this.address);
    const waits = select(hasFirstWord, location.waits(loadKind(4)), location.waits(loadKind(this.size)));
    const issuedAt = f.keep(i32.add(now, hasFirstWord));
    const [end, stall] = payForLoad(f, issuedAt, i32.add(waits, this.overhead), Counter.DcacheStallCycles);
    f.set(now, i32.sub(end, hasFirstWord));
    f.do(count(Counter.DcacheReadMisses, 1));
    notifyMiss(context, f, now, MissKind.Load, slotValue(Slot.Pc), this.address, this.line.evicted, stall);
  }
}

/** (now, address, overhead) -> the time after the load. Afterwards rank 0 has its words. */
export function loadRoutine(context: ModuleContext, bank: Bank | undefined, size: 4 | 8): FunctionIndex {
  return context.routine(`load ${size} ${bank?.name}`, { parameters: 3, results: 1 }, (f) => {
    const load = new Load(context, f, bank, size);
    load.line.lookUp(
      () => logHit(context, f, load.address, load.now),
      () => {
        const hasFirstWord = size === 8 ? f.keep(load.line.holdsFirstWord()) : 0;
        load.line.claimWay();
        load.fill();
        load.payForMiss(hasFirstWord);
      },
    );
    f.return(load.now);
  });
}

/** The same for a load that is forced to miss. It fills a line that has its tag, but takes no other. */
export function forcedMissRoutine(context: ModuleContext, bank: Bank | undefined, size: 4 | 8): FunctionIndex {
  return context.routine(`forced miss ${size} ${bank?.name}`, { parameters: 3, results: 1 }, (f) => {
    const load = new Load(context, f, bank, size);
    const { line } = load;
    line.lookUp(
      () => load.fill(),
      () =>
        f.if(line.hasTag(), () => {
          line.claimWay();
          load.fill();
        }),
    );
    load.payForMiss();
    f.return(load.now);
  });
}

/** Returns whether rank 0 is to take the data. The write buffer is free by `now`. */
function lookUpForStore(context: ModuleContext, f: FunctionBuilder, now: I32, address: I32, size: number): I32 {
  const line = new Line(context, f, address, size);
  const allocates = context.target.caches?.model.writeMiss === 'allocate';
  const isPresent = size >= 4 && allocates ? 1 : f.keep(1);
  line.lookUp(
    () => logHit(context, f, address, now),
    () => {
      if (isPresent !== 1) f.set(isPresent, size < 4 ? 0 : line.hasTag());
      f.if(size < 4 ? 0 : isPresent, () => line.claimWay());
      f.do(count(Counter.DcacheWriteMisses, 1));
      notifyMiss(context, f, now, MissKind.Store, slotValue(Slot.Pc), address, line.evicted, 0);
    },
  );
  return isPresent;
}

/** (now, address) -> what `lookUpForStore` returns. */
function storeRoutine(context: ModuleContext, size: number): FunctionIndex {
  return context.routine(`store ${size}`, { parameters: 2, results: 1 }, (f) => {
    const [now, address] = f.parameters;
    f.return(lookUpForStore(context, f, now, address, size));
  });
}

/** The cache's part in a store. The look-up is called if rank 0 misses, or always called, or always done in line. */
export function storeInCache(
  context: ModuleContext,
  f: FunctionBuilder,
  now: I32,
  { address, place, size }: { address: I32; place: I32; size: number },
  writeTo: Writer,
  form: 'test' | 'call' | 'inline' = 'test',
): void {
  const write = (): void => f.do(writeTo(cachedPlace(address, place, size)));
  if (form === 'inline') return f.if(lookUpForStore(context, f, now, address, size), write);
  const isPresent = call<'i32'>(storeRoutine(context, size), now, address);
  if (form === 'call') return f.if(isPresent, write);
  f.block((done) => {
    f.ifSeldom(lacks(address, place, size), () => f.if(i32.eqz(isPresent), () => f.branch(done)));
    write();
  });
}
