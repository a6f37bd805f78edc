import type { ProcessorParts } from './processor.js';

/** The addresses at which the engines hand back to the run loop: to stop the run, or only to tell a tool. */
export class Breakpoints {
  private readonly stops = new Set<number>();
  private readonly probes = new Map<number, readonly (() => void)[]>();

  constructor(private readonly parts: ProcessorParts) {}

  add(address: number): void {
    this.stops.add(address);
    this.arm(address);
  }

  remove(address: number): void {
    this.stops.delete(address);
    this.disarmIfUnused(address);
  }

  /**
   * Tells `listener` whenever the CPU is about to run the instruction at `address`, and lets the run go on. It hears
   * again if an interrupt comes first. Returns a function that ends this.
   */
  probe(address: number, listener: () => void): () => void {
    this.probes.set(address, [...(this.probes.get(address) ?? []), listener]);
    this.arm(address);
    return () => {
      const others = this.probes.get(address)?.filter((other) => other !== listener) ?? [];
      if (others.length > 0) this.probes.set(address, others);
      else this.probes.delete(address);
      this.disarmIfUnused(address);
    };
  }

  /** For the run loop: the CPU is at `address`. Returns whether the run is to stop. */
  arrive(address: number): boolean {
    if (!this.parts.interpreter.breakpoints.has(address)) return false;
    for (const listener of this.probes.get(address) ?? []) listener();
    return this.stops.has(address);
  }

  private arm(address: number): void {
    const { interpreter, engine, clock } = this.parts;
    interpreter.breakpoints.add(address);
    engine.breakpointAdded?.(address);
    clock.yieldNow();
  }

  private disarmIfUnused(address: number): void {
    if (!this.stops.has(address) && !this.probes.has(address)) this.parts.interpreter.breakpoints.delete(address);
  }
}
