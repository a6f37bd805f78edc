import type { Machine } from '../machine.js';

export type WatchKind = 'write' | 'read' | 'access';

export interface WatchpointStop {
  readonly reason: 'watchpoint';
  readonly kind: WatchKind;
  /** The first watched byte that the access touched. */
  readonly address: number;
}

/** Breakpoints, and watches that stop the machine once the instruction that made the access is done. */
export class StopPoints {
  private breakpoints: readonly { readonly address: number }[] = [];
  private hit: WatchpointStop | undefined;

  constructor(private readonly machine: Machine) {}

  /** Returns a function that removes the breakpoint, and leaves any other at that address. */
  breakAt(address: number): () => void {
    const breakpoint = { address };
    this.breakpoints = [...this.breakpoints, breakpoint];
    this.machine.addBreakpoint(address);
    return () => {
      this.breakpoints = this.breakpoints.filter((other) => other !== breakpoint);
      if (!this.breaksAt(address)) this.machine.removeBreakpoint(address);
    };
  }

  breaksAt(address: number): boolean {
    return this.breakpoints.some((breakpoint) => breakpoint.address === address);
  }

  /** Returns a function that removes the watchpoint. */
  watch(start: number, length: number, kind: WatchKind): () => void {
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
