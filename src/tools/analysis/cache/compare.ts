/** One program with the caches on under each write policy, and with them off. */
import { duration, grouped } from '../../../text/numbers.js';
import type { Program } from '../../../formats/executables/program.js';
import { explain } from '../../../machine/explain/explain.js';
import { Machine } from '../../../machine/machine.js';
import type { Stop } from '../../../machine/machine.js';
import type { MachineOptions } from '../../../machine/options.js';
import { reportOf } from '../../../machine/report.js';
import type { Report } from '../../../machine/report.js';
import type { Table } from '../table.js';
import { modelledCaches } from './cache-analyser.js';

const SETTINGS = {
  allocate: { writeMiss: 'allocate', cachesOff: false },
  'no-allocate': { writeMiss: 'no-allocate', cachesOff: false },
  off: { cachesOff: true },
} as const satisfies Record<string, Partial<MachineOptions>>;

export interface ComparedRun extends Report {
  readonly caches: keyof typeof SETTINGS;
  /** Whether the console printed what it did in the first run. */
  readonly sameOutput: boolean;
}

/** FNV-1a, so that a long run's output need not be kept. */
enum Fnv {
  Basis = 0x811c9dc5,
  Prime = 0x01000193,
}

/** `run` takes each machine, which is loaded, to the end of its run. Throws InputError for a chip without caches. */
export function compareCaches(
  program: Program,
  options: MachineOptions,
  run: (machine: Machine) => Stop,
): ComparedRun[] {
  modelledCaches(new Machine(options));
  let firstOutput: number | undefined;
  return (Object.keys(SETTINGS) as ComparedRun['caches'][]).map((caches) => {
    const machine = new Machine({ ...options, ...SETTINGS[caches] });
    let output: number = Fnv.Basis;
    machine.console.onOutput((byte) => (output = Math.imul(output ^ byte, Fnv.Prime)));
    machine.load(program);
    const stop = run(machine);
    firstOutput ??= output;
    return { caches, sameOutput: output === firstOutput, ...reportOf(machine, explain(machine, stop)) };
  });
}

function noteOn(runs: readonly ComparedRun[]): string | undefined {
  const accesses = runs.flatMap(({ icache, dcache }) => [icache?.hits, icache?.misses, dcache?.hits, dcache?.misses]);
  if (!accesses.some(Boolean)) return 'The program keeps the caches off, so there is nothing to compare.';
  const wasCutShort = runs.some(({ stop }) => stop.reason === 'limit');
  return wasCutShort ? 'A limit ended a run: compare the cycles per instruction, not the totals.' : undefined;
}

export function comparisonTable(runs: readonly ComparedRun[]): Table {
  const row = (label: string, text: (run: ComparedRun) => string): string[] => [label, ...runs.map(text)];
  const count = (label: string, figure: (run: ComparedRun) => number | undefined): string[] =>
    row(label, (run) => grouped(figure(run) ?? 0));
  const [first] = runs;
  return {
    title: `${first.program} on ${first.chip}`,
    columns: row('Caches', ({ caches }) => (caches === 'off' ? caches : `on, ${caches}`)),
    alignment: 'lrrr',
    rows: [
      row('Simulated time', ({ seconds }) => duration(seconds)),
      row('  against the first', ({ cycles }) => `${(cycles / first.cycles || 1).toFixed(2)}x`),
      count('Instructions', ({ instructions }) => instructions),
      count('Cycles', ({ cycles }) => cycles),
      count('  instruction cache stalls', ({ breakdown }) => breakdown.icacheStalls),
      count('  data cache stalls', ({ breakdown }) => breakdown.dcacheStalls),
      count('  write buffer stalls', ({ breakdown }) => breakdown.writeBufferStalls),
      count('  uncached wait states', ({ breakdown }) => breakdown.waitStates),
      row('Cycles per instruction', (run) => ((run.cycles - run.breakdown.idle) / run.instructions || 0).toFixed(2)),
      count('Instruction cache hits', ({ icache }) => icache?.hits),
      count('Instruction cache misses', ({ icache }) => icache?.misses),
      count('Data cache read hits', ({ dcache }) => dcache?.readHits),
      count('Data cache read misses', ({ dcache }) => dcache?.readMisses),
      count('Data cache write hits', ({ dcache }) => dcache?.writeHits),
      count('Data cache write misses', ({ dcache }) => dcache?.writeMisses),
      row('Ended by', ({ stop, exitCode }) => (stop.reason === 'exit' ? `exit ${exitCode}` : stop.reason)),
      row('Console output', (run) => (run === first ? '-' : run.sameOutput ? 'same' : 'differs')),
    ],
    note: noteOn(runs),
  };
}
