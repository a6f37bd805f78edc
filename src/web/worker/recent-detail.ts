import { MissKind } from '../../core/observers/observer.js';
import { PIN_COLUMNS, PinRecorder } from '../../index.js';
import type { Observer, PinCycle } from '../../index.js';
import { LEAD_IN_CYCLES } from '../../tsc692e/captures/recorder.js';
import type { CacheAccess, CacheName, Waveform } from '../protocol.js';
import { Replica } from './replica.js';
import type { ReplayPoint, Session } from './session.js';
import { placeOf } from './views.js';

/** The timing diagram has this many cycles on each side of the present. */
const REACH = 48;
/** The pin recorder must start this many cycles before the present, to know the pipeline's state in time. */
const LEAST_REPLAY_CYCLES = LEAD_IN_CYCLES + REACH;
/** A checkpoint is used again for later steps until it is this old, since making one means going back in history. */
const MOST_REPLAY_CYCLES = 16 * LEAST_REPLAY_CYCLES;
const SHOWN_PINS = 'a d inst fins1 fins2 flush fxack mholda_n fhold_n fccv fcc fexc_n fnull'.split(' ');

interface Lookup {
  readonly kind: CacheAccess['kind'];
  readonly pc: number;
  readonly address: number;
  /** Undefined for a hit; for a miss, as `Observer.cacheMiss` gives it. */
  readonly evicted?: number;
}

/** A miss is reported after its access, so the last report of an access tells whether it hit. */
function dataObserver(heard: (lookup: Lookup) => void): Observer {
  return {
    cacheAccess: (pc, address, write) => heard({ kind: write ? 'store' : 'load', pc, address }),
    cacheMiss(kind, pc, address, evicted) {
      if (kind !== MissKind.Fetch) heard({ kind: kind === MissKind.Store ? 'store' : 'load', pc, address, evicted });
    },
  };
}

/** A miss is reported before its instruction. */
function fetchObserver(heard: (lookup: Lookup) => void): Observer {
  let miss: Lookup | undefined;
  return {
    cacheMiss(kind, pc, address, evicted) {
      if (kind === MissKind.Fetch) miss = { kind: 'fetch', pc, address, evicted };
    },
    beforeInstruction(pc) {
      heard(miss?.address === pc ? miss : { kind: 'fetch', pc, address: pc });
      miss = undefined;
    },
  };
}

/** Repeats the last few thousand cycles with observers that would be too slow for the whole run. */
export class RecentDetail {
  private madeReplica: Replica | undefined;
  private start: ReplayPoint | undefined;
  private upsets: Session['upsets'] | undefined;

  constructor(private readonly session: Session) {}

  private get replica(): Replica {
    return (this.madeReplica ??= new Replica(this.session, 'interpreter'));
  }

  lastAccess(cache: CacheName): CacheAccess | undefined {
    const { symbols } = this.session.program;
    let last: Lookup | undefined;
    const observer = (cache === 'dcache' ? dataObserver : fetchObserver)((lookup) => (last = lookup));
    this.rewind();
    const detach = this.replica.machine.observe(observer);
    this.replica.reach(this.session.machine.cycles);
    detach();
    if (!last) return undefined;
    return {
      kind: last.kind,
      address: last.address,
      symbol: symbols.nameOf(last.address),
      by: placeOf(this.session.machine, last.pc),
      hit: last.evicted === undefined,
      evicted: last.evicted !== undefined && last.evicted >= 0 ? symbols.describe(last.evicted) : undefined,
    };
  }

  pins(): Waveform | undefined {
    const now = this.session.machine.cycles;
    const [from, to] = [Math.max(0, now - REACH), now + REACH];
    const cycles: PinCycle[] = [];
    this.rewind();
    const onCycle = (cycle: PinCycle): void => void (cycle.cycle >= from && cycles.push(cycle));
    const recorder = new PinRecorder(this.replica.machine, { from, to, onCycle });
    this.replica.reach(to);
    recorder.finish();
    if (cycles.length === 0) return undefined;
    const signals = SHOWN_PINS.map((name) => ({
      name: name.toUpperCase(),
      width: PIN_COLUMNS.find((column) => column.name === name)?.width ?? 1,
      values: cycles.map(({ pins }) => pins[name] ?? undefined),
    }));
    return { firstCycle: cycles[0].cycle, now, signals };
  }

  private rewind(): void {
    const { session } = this;
    const now = session.machine.cycles;
    const behind = now - (this.start?.checkpoint.cycles ?? Infinity);
    if (!this.start || this.upsets !== session.upsets || behind < LEAST_REPLAY_CYCLES || behind > MOST_REPLAY_CYCLES) {
      const cycle = now - MOST_REPLAY_CYCLES / 2;
      this.start = cycle > 0 ? session.replayPointAt(cycle) : session.start;
      this.upsets = session.upsets;
    }
    this.replica.rewind(this.start);
  }
}
