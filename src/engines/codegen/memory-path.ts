/**
 * The one way from generated code to memory, with its timing. It makes the same steps as core/cache/cached-port.ts
 * and core/iu/direct-port.ts. Devices, faults and marked words are left to the reference interpreter.
 */
import { loadKind, loadOverhead, storeKind, storeOverhead } from '../../core/cache/bus-timing.js';
import { AsiRoute } from '../../core/iu/asi-routes.js';
import { MmuClocks } from '../../core/mmu/mmu.js';
import { Access } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import type { FunctionIndex } from '../../wasm/function.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { noteStore, payForStore, storeTimeRoutine, uncachedLoadRoutine } from './bus-timing.js';
import {
  cachedPlace,
  forcedMissRoutine,
  lacks,
  loadRoutine,
  missesLineToCheck,
  placeOf,
  storeInCache,
} from './data-cache.js';
import { slotValue } from './engine-slots.js';
import { integerWriter } from './host-memory.js';
import type { HostAddress, Writer } from './host-memory.js';
import { indexInBank, isMarkedForLoad, isMarkedForStore, locate, locateInBank } from './locate.js';
import type { Location } from './locate.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { Right } from './shadow-page-table.js';
import { lookUpRoutine, payForLookUp } from './tlb.js';
import { checkDataPage, rightFor } from './translation.js';

export interface StoreData {
  readonly writeTo: Writer;
  /** The value, if it is an integer of up to a word. */
  readonly integer?: I32;
}

type Reader = (host: HostAddress) => void;

/** For how long a store keeps the write buffer. */
function storeClocks(context: ModuleContext, location: Location, size: number, isAtomic: boolean): I32 {
  const [kind, overhead] = [storeKind(size), storeOverhead(size, isAtomic)];
  const clocks = i32.add(location.waits(kind), overhead);
  const { banks } = context.target.cpu.bus;
  if (!context.has(Mode.Translates) || banks.every(({ waits }) => waits[kind] + overhead >= MmuClocks.ShortestStore))
    return clocks;
  return select(i32.ltU(clocks, MmuClocks.ShortestStore), MmuClocks.ShortestStore, clocks);
}

/** (now, address, value) -> the time after the store. For an integer of up to a word, with the cache on. */
function writeThroughRoutine(context: ModuleContext, bank: Bank | undefined, size: number): FunctionIndex {
  return context.routine(`write through ${size} ${bank?.name}`, { parameters: 3, results: 1 }, (f) => {
    const [start, address, value] = f.parameters;
    const location = locate(context, bank, address, size);
    const writeTo = integerWriter(value, size);
    payForLookUp(context, f, 'dtlb', start, address);
    const now = payForStore(f, start, storeClocks(context, location, size, false));
    storeInCache(context, f, now, { address, place: placeOf(address, size), size }, writeTo, 'inline');
    f.do(writeTo(location.data));
    f.return(now);
  });
}

/** The data access of one instruction, at the address `a + b`. `route` is an `AsiRoute`. */
export class DataAccess {
  private readonly context: ModuleContext;
  private readonly location: Location;
  private readonly isCacheOn: boolean;
  /** These two are only worked out where they are needed. `place` is as `placeOf` gives it. */
  private readonly address: I32 = 0;
  private readonly place: I32 = 0;
  private readonly isSupervisor: I32 = 0;

  constructor(
    private readonly m: Backend,
    a: I32,
    b: I32,
    readonly size: number,
    private readonly kind: Access,
    private readonly route: I32,
  ) {
    const { context, bank } = m;
    this.context = context;
    this.isCacheOn = context.has(Mode.DcacheOn) && route !== AsiRoute.Bypass;
    if (this.isCacheOn || bank === undefined) {
      this.address = m.hold('address', i32.add(a, b));
      this.location = locate(context, bank, this.address, size);
    } else {
      this.location = locateInBank(bank, m.hold('offset', indexInBank(bank, a, b, size)), size);
    }
    if (context.has(Mode.Translates)) this.isSupervisor = m.isSupervisor();
    if (this.isCacheOn) this.place = m.hold('place', placeOf(this.address, size));
  }

  get isAlwaysRefused(): boolean {
    if (this.context.has(Mode.Translates)) return this.route === AsiRoute.Bypass;
    return typeof this.location.isRefused === 'number' && this.location.isRefused !== 0;
  }

  /** A whole load: its checks, the issue and the read. */
  load(readFrom: Reader): void {
    const { m, context, location } = this;
    const checkAddress = (): void => this.checkAddress(Right.ReadOrExecute);
    if (this.mayCheckOnMiss) {
      m.issue();
      return this.readThroughCache(readFrom, location.isRefused === 0 ? undefined : checkAddress);
    }
    checkAddress();
    if (context.has(Mode.ChecksMarks)) m.exitIf(isMarkedForLoad(location, this.size), ExitReason.Marked);
    this.checkLine();
    m.issue();
    this.read(readFrom);
  }

  /** The checks of a store or an atomic. */
  checkStore(): void {
    const { m, location } = this;
    this.checkAddress(Right.Write);
    m.exitIf(isMarkedForStore(location, this.size), ExitReason.MarkedStore);
    this.checkLine();
  }

  read(readFrom: Reader): void {
    const { f } = this.m;
    if (!this.isCacheOn) return this.readFromBus(readFrom);
    f.if(
      i32.eq(this.route, AsiRoute.Cached),
      () => this.readThroughCache(readFrom),
      () =>
        f.if(
          i32.eq(this.route, AsiRoute.Bypass),
          () => this.readFromBus(readFrom),
          () => this.readWithForcedMiss(readFrom),
        ),
    );
  }

  write(data: StoreData): void {
    const { m, context, location, address, size } = this;
    if (context.target.caches === undefined) {
      m.f.do(data.writeTo(location.data));
      // An atomic has paid for both of its halves with the load.
      if (context.paysWaits && this.kind === storeKind(size))
        m.stall(Counter.WaitStateCycles, location.waits(this.kind));
    } else if (this.isCacheOn && m.skipsQuickTest && data.integer !== undefined && !this.isAtomic) {
      m.count(Counter.DcacheWrites);
      m.notifyCacheAccess(address, true);
      m.stallIn(writeThroughRoutine(context, m.bank, size), [address, data.integer]);
    } else {
      if (context.has(Mode.Translates)) m.stallInIf(1, lookUpRoutine(context), [address]);
      this.takeWriteBuffer();
      m.f.if(this.isCacheOn ? i32.ne(this.route, AsiRoute.Bypass) : 0, () => this.writeToCache(data));
      m.f.do(data.writeTo(location.data));
    }
  }

  private get isAtomic(): boolean {
    return this.kind === Access.Swap || this.kind === Access.Ldstub;
  }

  /** A data cache that is on needs a clock more after a miss if the very next step is a load or store. */
  private get loadOverhead(): I32 {
    const { m, context, isAtomic } = this;
    const isFollowed = !context.has(Mode.DcacheOn) ? 0 : isAtomic ? 1 : m.isFollowedAtOnce;
    return i32.add(isFollowed, loadOverhead(isAtomic));
  }

  private takeWriteBuffer(): void {
    const { m, size, isAtomic } = this;
    // An atomic stores in its second step.
    const step = isAtomic ? 1 : 0;
    const issuedAt = m.hold('issuedAt', i32.add(m.now, step));
    const busFree = m.hold('busFree', slotValue(Slot.BusFreeAt));
    const clocks = storeClocks(this.context, this.location, size, isAtomic);
    m.stallInIf(i32.gtS(busFree, issuedAt), storeTimeRoutine(this.context), [clocks, step], undefined, () =>
      noteStore(m.f, issuedAt, busFree, issuedAt, clocks),
    );
  }

  /** A hit proves the address good, so its check can wait for a miss, as long as nothing before that has an effect. */
  private get mayCheckOnMiss(): boolean {
    const { m, context } = this;
    const isPlainLookUp = this.isCacheOn && this.route === AsiRoute.Cached && !m.skipsQuickTest;
    return isPlainLookUp && m.mayExitAfterIssue && !context.has(Mode.ChecksMarks | Mode.NotifiesCacheAccesses);
  }

  private checkAddress(right: Right): void {
    const { m } = this;
    if (!this.context.has(Mode.Translates)) return m.exitIf(this.location.isRefused, ExitReason.Address);
    m.exitIf(i32.eq(this.route, AsiRoute.Bypass), ExitReason.Address);
    checkDataPage(m, this.address, this.size, rightFor(right, this.isSupervisor));
  }

  private checkLine(): void {
    if (!this.isCacheOn || !this.context.has(Mode.ChecksMarks)) return;
    this.m.exitIf(missesLineToCheck(this.address, this.place, this.size), ExitReason.Marked);
  }

  private readThroughCache(readFrom: Reader, checkOnMiss?: () => void): void {
    const { m, address, place, size } = this;
    const routine = loadRoutine(this.context, m.bank, size === 8 ? 8 : 4);
    m.notifyCacheAccess(address, false);
    if (m.skipsQuickTest) m.stallIn(routine, [address, this.loadOverhead]);
    else m.stallInIf(lacks(address, place, size), routine, [address, this.loadOverhead], checkOnMiss);
    m.count(Counter.DcacheReads);
    readFrom(cachedPlace(address, place, size));
  }

  private readWithForcedMiss(readFrom: Reader): void {
    const { m, address } = this;
    m.notifyCacheAccess(address, false);
    m.stallIn(forcedMissRoutine(this.context, m.bank, this.size === 8 ? 8 : 4), [address, this.loadOverhead]);
    m.count(Counter.DcacheReads);
    readFrom(this.location.data);
  }

  private readFromBus(readFrom: Reader): void {
    const { m, context, location } = this;
    const { caches, isAccurate } = context.target;
    if (caches)
      m.stallIn(uncachedLoadRoutine(context), [i32.add(location.waits(loadKind(this.size)), this.loadOverhead)]);
    else if (isAccurate) m.stall(Counter.WaitStateCycles, location.waits(this.kind));
    readFrom(location.data);
  }

  private writeToCache({ writeTo }: StoreData): void {
    const { m, address, place, size } = this;
    m.count(Counter.DcacheWrites);
    m.notifyCacheAccess(address, true);
    storeInCache(this.context, m.f, m.now, { address, place, size }, writeTo, m.skipsQuickTest ? 'call' : 'test');
  }
}
