import { Slot } from '../../state/state.js';
import type { State } from '../../state/state.js';
import { CacheLog } from './cache-log.js';
import type { Observer } from './observer.js';

type Hook = (...parameters: unknown[]) => unknown;

// prettier-ignore
export const HOOK_NAMES = [
  'trap', 'fault', 'transfer', 'reportsBranch', 'executed', 'cacheAccess', 'cacheMiss', 'reset', 'dma',
  'beforeInstruction', 'afterInstruction', 'access',
] as const;

/** Only radsparc's own tools have these. */
export const INTERNAL_HOOK_NAMES = ['debuggerWrote', 'stackMoved', 'instructionDone'] as const;

function joined<Name extends keyof Observer>(observers: readonly Observer[], name: Name): Observer[Name] {
  const hooks = observers.flatMap((observer) => (observer[name] as Hook | undefined)?.bind(observer) ?? []);
  const all: Hook = (...parameters) => hooks.map((hook) => hook(...parameters)).includes(true);
  return (hooks.length > 1 ? all : hooks.at(0)) as Observer[Name];
}

/** Each hook of all the attached observers as one function, or undefined if none has it. */
export class Hooks implements Observer {
  trap: Observer['trap'] = undefined;
  fault: Observer['fault'] = undefined;
  transfer: Observer['transfer'] = undefined;
  reportsBranch: Observer['reportsBranch'] = undefined;
  executed: Observer['executed'] = undefined;
  cacheAccess: Observer['cacheAccess'] = undefined;
  cacheMiss: Observer['cacheMiss'] = undefined;
  reset: Observer['reset'] = undefined;
  dma: Observer['dma'] = undefined;
  beforeInstruction: Observer['beforeInstruction'] = undefined;
  afterInstruction: Observer['afterInstruction'] = undefined;
  access: Observer['access'] = undefined;
  /** @internal */
  debuggerWrote: Observer['debuggerWrote'] = undefined;
  /** @internal */
  stackMoved: Observer['stackMoved'] = undefined;
  /** @internal */
  instructionDone: Observer['instructionDone'] = undefined;
  readonly cacheLog: CacheLog;
  /** Whether the log is written, and nobody else has `cacheAccess` or `cacheMiss`. */
  onlyLogsCaches = false;

  constructor(private readonly state: State) {
    this.cacheLog = new CacheLog(state);
  }

  gather(observers: readonly Observer[]): void {
    const { cacheLog } = this;
    cacheLog.drain();
    cacheLog.reader = joined(observers, 'cacheEvents');
    const all = cacheLog.reader ? [...observers, cacheLog] : observers;
    for (const name of [...HOOK_NAMES, ...INTERNAL_HOOK_NAMES]) Object.assign(this, { [name]: joined(all, name) });
    this.onlyLogsCaches =
      cacheLog.reader !== undefined && !observers.some((each) => 'cacheAccess' in each || 'cacheMiss' in each);
  }

  /** Spares `stackMoved` the moves that stay between these two addresses, both included. */
  setQuietStack(low: number, high: number): void {
    this.state.slots[Slot.QuietStack] = low;
    this.state.slots[Slot.QuietStackBytes] = high - low + 1;
  }

  get needInterpreter(): boolean {
    return (this.beforeInstruction ?? this.afterInstruction ?? this.access) !== undefined;
  }
}
