import type { Observer } from './observer.js';

type Hook = (...parameters: unknown[]) => unknown;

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
  beforeInstruction: Observer['beforeInstruction'] = undefined;
  afterInstruction: Observer['afterInstruction'] = undefined;
  access: Observer['access'] = undefined;

  gather(observers: readonly Observer[]): void {
    for (const name of Object.keys(this) as (keyof Observer)[]) {
      const hooks = observers.flatMap((observer) => (observer[name] as Hook | undefined)?.bind(observer) ?? []);
      const all: Hook = (...parameters) => hooks.map((hook) => hook(...parameters)).includes(true);
      Object.assign(this, { [name]: hooks.length > 1 ? all : hooks.at(0) });
    }
  }

  get needInterpreter(): boolean {
    return (this.beforeInstruction ?? this.afterInstruction ?? this.access) !== undefined;
  }
}
