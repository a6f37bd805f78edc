import type { Machine } from '../../machine/machine.js';

export type WatchKind = 'write' | 'read' | 'access';

export interface WatchpointStop {
  readonly reason: 'watchpoint';
  readonly kind: WatchKind;
  /** The first watched byte that the access touched. */
  readonly address: number;
}

/** Watches that stop the machine once the instruction that made the access is done. */
export class Watchpoints {
  private hit: WatchpointStop | undefined;

  constructor(private readonly machine: Machine) {}

  /** Returns a function that removes the watchpoint. */
  add(start: number, length: number, kind: WatchKind): () => void {
    return this.machine.watch(start, length, (address, _size, write) => {
      if (kind === (write ? 'read' : 'write')) return;
      this.hit ??= { reason: 'watchpoint', kind, address: Math.max(address, start) };
      this.machine.requestStop();
    });
  }

  /** The first hit since the last call. */
  takeHit(): WatchpointStop | undefined {
    const { hit } = this;
    this.hit = undefined;
    return hit;
  }
}
