/** The self-checking programs, whose expected values come from the manuals. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Machine, readProgram } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/cli.js';
import { ENGINE_NAMES, optionsFor, runOn } from '../support/engines.js';
import { label, recordConsole } from '../support/machine.js';

/** Divisions that overflow and compares of NaNs, which generated code leaves to the reference. */
const UNUSUAL = ['sdivcc', 'udivcc', 'fcmps', 'fcmpes'];

describe.each([
  ['integer', 'erc32', 'erc32'],
  ['integer', 'ut699', 'ut699'],
  ['integer', 'ut699', 'leon3'],
  ['tsc692e', 'erc32', 'erc32'],
  ['cache-note', 'ut699', 'ut699'],
])('programs/checks/%s.c, built for the %s, on the %s', (name, target, chip) => {
  let program: string;
  beforeAll(() => {
    program = join(scratchFolder(), `${name}.elf`);
    execFileSync(join(ROOT, 'programs/build'), [target, join(ROOT, `programs/checks/${name}.c`), program]);
  });

  function runOnce(engine) {
    const machine = new Machine({ chip, ...optionsFor(engine) });
    machine.load(readProgram(readFileSync(program), { name: program }));
    const printed = recordConsole(machine);
    // The checks are over by `verdict`, which only prints.
    runOn(engine, machine, [label(machine, 'verdict')], UNUSUAL);
    expect(machine.run({ untilCycle: 1e7 })).toMatchObject({ reason: 'error-mode', tt: 0x80 });
    return { printed: printed(), statistics: machine.statistics() };
  }

  test.each(ENGINE_NAMES)('passes on the %s, with the statistics of the reference', (engine) => {
    const { printed, statistics } = runOnce(engine);
    expect(printed).toMatch(/^all [\da-f]+ checks passed\r?\n/);
    expect(statistics).toEqual(runOnce('reference').statistics);
  });
});
