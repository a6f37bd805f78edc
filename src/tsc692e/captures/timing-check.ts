/** Holds the times of a dump's changes against Table 16. */
import { COLUMNS, D, DPAR, DPAR_OUT, D_OUT, column } from './capture.js';
import type { Column, Violation } from './capture.js';
import { CLOCK_CYCLE, CLOCK_PHASE, INPUT_TIMING, OUTPUT_TIMING } from './table-16.js';
import type { Edge, Limit } from './table-16.js';

/** Times are products of doubles. A femtosecond is no violation. */
const TOLERANCE = 1e-4;

const TIMED_INPUTS = COLUMNS.filter(({ name }) => name in INPUT_TIMING);

function nanoseconds(time: number): string {
  return `${Number(time.toFixed(3))} ns`;
}

export class TimingCheck {
  /** Those of the cycle under way: at most one for each pin and limit. */
  private violations = new Map<string, Violation>();
  private readonly edges: Record<Edge, number> = { rising: -Infinity, falling: -Infinity };
  private readonly changes = new Float64Array(COLUMNS.length).fill(-Infinity);

  /** `sharesBus`: the dump has the data bus alone, and not what the FPU drives onto it. */
  constructor(private readonly sharesBus: boolean) {}

  take(): Violation[] {
    const found = [...this.violations.values()];
    if (found.length > 0) this.violations = new Map();
    return found;
  }

  clockEdge(edge: Edge, time: number): void {
    const { edges } = this;
    if (edge === 'rising') this.atLeast('clk', 'cycle', time - edges.rising, CLOCK_CYCLE, time);
    const phase = time - Math.max(edges.rising, edges.falling);
    this.atLeast('clk', edge === 'rising' ? 'low time' : 'high time', phase, CLOCK_PHASE, time);
    edges[edge] = time;
    for (const { name, index } of TIMED_INPUTS) {
      const timing = INPUT_TIMING[name];
      if (timing.edge === edge) this.atLeast(name, 'set-up', time - this.changes[index], timing.setup, time);
    }
  }

  change(changed: Column, time: number): void {
    this.changes[changed.index] = time;
    const input = INPUT_TIMING[changed.name];
    if (input?.hold) this.atLeast(changed.name, 'hold', time - this.edges[input.edge], input.hold, time);

    const onSharedBus = this.sharesBus && (changed === D || changed === DPAR);
    const output = OUTPUT_TIMING[onSharedBus ? (changed === D ? D_OUT : DPAR_OUT).name : changed.name];
    if (!output) return;
    const delay = time - this.edges[output.edge];
    const [symbol, limit] = output.delay;
    const isLate = delay > limit + TOLERANCE && delay < Infinity;
    const isEarly = delay < output.valid[1] && !onSharedBus;
    if (!isLate && !isEarly) return;
    if (Object.entries(output.after).some(([cause, within]) => time - this.changes[column(cause).index] <= within))
      return;
    if (isEarly) return this.atLeast(changed.name, 'output hold', delay, output.valid, time);
    const text = `delay is ${nanoseconds(delay)} at ${nanoseconds(time)}; ${symbol} is at most ${limit} ns`;
    this.violations.set(`${changed.name} ${symbol}`, {
      pin: changed.name,
      text,
      onlyIf: onSharedBus ? 'driving' : undefined,
    });
  }

  private atLeast(pin: string, what: string, actual: number, [symbol, limit]: Limit, time: number): void {
    if (actual + TOLERANCE >= limit) return;
    const text = `${what} is ${nanoseconds(actual)} at ${nanoseconds(time)}; ${symbol} is at least ${limit} ns`;
    const onlyIf = pin === D.name || pin === DPAR.name ? 'reading' : undefined;
    this.violations.set(`${pin} ${symbol}`, { pin, text, onlyIf });
  }
}
