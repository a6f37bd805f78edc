/** The figures of a run: as data for `--report`, and as text for `--stats`. */
import type { ChipName } from '../boards/chips.js';
import { duration, grouped, percent } from '../text/numbers.js';
import { formatTable } from '../text/table.js';
import type { Explanation } from './explain/explain.js';
import type { Machine } from './machine.js';
import type { Timing } from './options.js';
import type { CacheStatistics, CycleBreakdown, Statistics } from './statistics.js';

/** It holds nothing of the host or the engine, so equal runs give equal reports. */
export interface Report extends Statistics {
  /** Fields may be added within a version, but never removed or changed. */
  readonly version: 1;
  readonly program: string | undefined;
  readonly chip: ChipName;
  readonly timing: Timing;
  readonly clockHz: number;
  readonly stop: Omit<Explanation, 'exitCode' | 'text'>;
  readonly exitCode: number;
  /** Simulated time. */
  readonly seconds: number;
}

export function reportOf(machine: Machine, explanation: Explanation): Report {
  const { reason, summary, trap, pc, instruction, cause, task, backtrace, exitCode } = explanation;
  return {
    version: 1,
    program: machine.program?.name,
    chip: machine.options.chip,
    timing: machine.options.timing ?? 'accurate',
    clockHz: machine.clock.hertz,
    stop: { reason, summary, trap, pc, instruction, cause, task, backtrace },
    exitCode,
    seconds: machine.seconds,
    ...machine.statistics(),
  };
}

const CYCLE_CAUSES: Readonly<Record<keyof CycleBreakdown, string>> = {
  execution: 'execution',
  traps: 'entering traps',
  interlocks: 'interlocks',
  waitStates: 'wait states',
  fpuStalls: 'waiting for the FPU',
  icacheStalls: 'instruction cache misses',
  dcacheStalls: 'data cache misses',
  writeBufferStalls: 'write buffer',
  mmuStalls: 'address translation',
  idle: 'power-down',
};

function cacheRows(name: string, cache: CacheStatistics | undefined): string[][] {
  if (!cache) return [];
  const { hits, misses } = cache;
  return [
    [`${name} hits`, grouped(hits), percent(hits, hits + misses)],
    [`${name} misses`, grouped(misses), percent(misses, hits + misses)],
  ];
}

export function formatStatistics(report: Report): string {
  const { instructions, cycles, breakdown } = report;
  const causes = (Object.keys(CYCLE_CAUSES) as (keyof CycleBreakdown)[]).filter((cause) => breakdown[cause] > 0);
  const rows = [
    ['Simulated time', duration(report.seconds)],
    ['Instructions', grouped(instructions)],
    ['Cycles', grouped(cycles)],
    ...causes.map((cause) => [
      `  ${CYCLE_CAUSES[cause]}`,
      grouped(breakdown[cause]),
      percent(breakdown[cause], cycles),
    ]),
    ['Cycles per instruction', instructions === 0 ? '-' : ((cycles - breakdown.idle) / instructions).toFixed(2)],
    ['Traps', grouped(report.traps)],
    ['  interrupts', grouped(report.interrupts)],
    ...cacheRows('Instruction cache', report.icache),
    ...cacheRows('Data cache', report.dcache),
  ];
  return `${report.chip} at ${report.clockHz / 1e6} MHz, ${report.timing} timing\n${formatTable(rows, 'lrr', '  ')}`;
}
