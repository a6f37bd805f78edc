// The UT699's timing against every count that was recorded from GRLIB's RTL: see docs/guide/timing.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readProgram } from '../../src/formats/executables/read-program.js';
import { verdictOf } from '../../src/machine/explain/verdict.js';
import { Machine } from '../../src/machine/machine.js';
import { describeWithData } from '../support/reference-data.js';

/** The rows of cycles.csv, by the run that they come from. */
function runsIn(folder: string) {
  const [header, ...lines] = readFileSync(join(folder, 'cycles.csv'), 'utf8').trim().split('\n');
  const rows = lines.map((line) => Object.fromEntries(line.split(',').map((cell, n) => [header.split(',')[n], cell])));
  const runs = new Map<string, typeof rows>();
  for (const row of rows) {
    const name = `${row.program} at ${row.settings}`;
    runs.set(name, [...(runs.get(name) ?? []), row]);
  }
  return runs;
}

function machineFor(folder: string, { program, settings }, options: object) {
  const setting = (name: string) => Number(new RegExp(`${name}=(\\d+)`).exec(settings)[1]);
  const machine = new Machine({
    chip: 'ut699',
    writeMiss: 'no-allocate',
    ramReadWaits: setting('ram_read'),
    ramWriteWaits: setting('ram_write'),
    promReadWaits: setting('prom_read'),
    promWidth: setting('prom_width'),
    edac: setting('rmw') === 1,
    ...options,
  });
  machine.load(readProgram(readFileSync(join(folder, 'images', `${program}.elf`)), program));
  return machine;
}

describeWithData("the LEON3's recorded clocks", 'leon3-clocks', (folder) => {
  const runs = runsIn(folder);
  const errors = { kernel: [], whole: [], mmu: [] };
  const statistics = new Map();

  beforeAll(() => {
    for (const [name, rows] of runs) {
      const machine = machineFor(folder, rows[0], { engine: 'interpreter' });
      const marker = Number(rows[0].marker);
      const visits: number[] = [];
      machine.observe({ afterInstruction: (pc) => void (pc === marker && visits.push(machine.cycles)) });
      const { exitCode } = verdictOf(machine, machine.run({ untilInstruction: 2e6 }));
      expect([exitCode, visits.length], name).toEqual([Number(rows[0].exit_status), Number(rows.at(-1).end_visit)]);
      statistics.set(name, machine.statistics());
      for (const row of rows) {
        const clocks = visits[Number(row.end_visit) - 1] - visits[Number(row.start_visit) - 1];
        errors[row.kind].push({
          name: `${row.case} of ${name}`,
          percent: Math.abs((100 * clocks) / Number(row.clocks) - 100),
        });
      }
    }
  }, 120_000);

  test('every whole program is within 0.2%', () => {
    expect(errors.whole.length).toBeGreaterThanOrEqual(45);
    expect(errors.whole.filter(({ percent }) => percent > 0.2)).toEqual([]);
  });

  test('nine kernels in ten are exact, their mean error is under 0.5%, and none is off by 4%', () => {
    const { kernel } = errors;
    expect(kernel.length).toBeGreaterThanOrEqual(463);
    expect(kernel.filter(({ percent }) => percent === 0).length / kernel.length).toBeGreaterThanOrEqual(0.9);
    expect(kernel.reduce((sum, { percent }) => sum + percent, 0) / kernel.length).toBeLessThan(0.5);
    expect(kernel.filter(({ percent }) => percent >= 4)).toEqual([]);
  });

  test('every row with the MMU on is exact', () => {
    expect(errors.mmu).toHaveLength(45);
    expect(errors.mmu.filter(({ percent }) => percent > 0)).toEqual([]);
  });

  // The marker can only be watched on the reference, so the other engines are held to its totals.
  test.each([
    ['interpreter', 'instructions interpreted in WebAssembly'],
    ['jit', 'instructions run in compiled code'],
  ])(
    'the %s gives the same statistics on the runs with the most wait states',
    (engine, counter) => {
      let [own, all] = [0, 0];
      for (const [name, [row]] of runs) {
        if (!row.settings.includes('ram_read=3')) continue;
        const machine = machineFor(folder, row, { engine, compileThreshold: 1 });
        machine.run({ untilInstruction: 2e6 });
        expect(machine.statistics(), name).toEqual(statistics.get(name));
        own += machine.engineCounters()[counter];
        all += machine.instructions;
      }
      expect(own / all).toBeGreaterThan(0.5);
    },
    300_000,
  );
});
