import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { assemble } from '../src/assembler/assemble.js';
import { imageOf, withPromImage } from '../src/devices/prom/image.js';
import { History } from '../src/machine/history/history.js';
import { Machine } from '../src/machine/machine.js';
import { restoreSnapshot, saveSnapshot } from '../src/machine/snapshot/snapshot.js';
import { Campaign } from '../src/tools/faults/campaign/campaign.js';
import { DEFAULT_PLAN } from '../src/tools/faults/campaign/plan.js';
import { QUICK_PROM, ROUNDS, SLOT, bootLoader } from './support/boot-loader.js';
import { ROOT, radsparc, scratchFolder, startRadsparc } from './support/cli.js';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from './support/engines.js';
import { plainRun } from './support/upsets.js';

const SUM = (ROUNDS * (ROUNDS + 1)) / 2;
const TYPES = ['eeprom', 'amd-flash', 'intel-flash'];
const BOARDS = Object.entries({ erc32: [8, 40], ut699: [8, 16, 32], leon3: [32] }).flatMap(([chip, widths]) =>
  widths.flatMap((promWidth) => TYPES.map((promType) => ({ chip, promWidth, promType }))),
);

function booted(board, engine = 'jit', program = bootLoader(board)) {
  const machine = new Machine({ ...QUICK_PROM, ramSize: 1 << 18, ...board, ...optionsFor(engine) });
  if (engine === 'reference') holdToReference(machine);
  machine.load(program);
  return machine;
}

function runToExit(machine) {
  expect([machine.run({ untilCycle: 5e6 }).reason, machine.cpu.register('o0')]).toEqual(['error-mode', SUM]);
  return machine;
}

test.each(BOARDS)('a loader fills a $promWidth-bit $promType on the $chip, and every engine runs from it', (board) => {
  const ends = ENGINE_NAMES.map((engine) => {
    const machine = booted(board, engine);
    if (board.promType !== 'eeprom') machine.memory.writeWord(SLOT + 4, 0);
    expect(workOf(runToExit(machine))[engine]).toBeGreaterThan(3 * ROUNDS);
    return machine;
  });
  const [reference, ...others] = ends.map((machine) => Buffer.from(saveSnapshot(machine)).toString('latin1'));
  expect(others.map((other) => other === reference)).toEqual([true, true]);

  const { prom } = ends[0].bus;
  const second = booted(board, 'reference', withPromImage(bootLoader(board), imageOf(prom), prom, 'flash.bin'));
  second.addBreakpoint('install');
  runToExit(second);
});

describe.each(TYPES)('with an %s', (promType) => {
  const board = { chip: 'ut699', promWidth: 32, promType };

  test('a snapshot from the middle of a write runs on to the same end', () => {
    const whole = runToExit(booted(board));
    const machine = booted(board);
    while (machine.memory.readWord(SLOT + 12) === 0xffffffff) machine.step();
    expect(saveSnapshot(runToExit(restoreSnapshot(saveSnapshot(machine))))).toEqual(saveSnapshot(whole));
  });

  test('running backwards undoes the writes, and running forwards makes them again', () => {
    const machine = booted(board);
    const history = new History(machine, { interval: 200 });
    history.run();
    const end = saveSnapshot(machine);
    history.runBack();
    expect([machine.cycles, machine.memory.readWord(SLOT)]).toEqual([0, 0xffffffff]);
    history.run();
    expect(saveSnapshot(machine)).toEqual(end);
  });
});

test('code that is fetched from a busy flash gets a warning that says so', () => {
  const source = 'set 0x80000000, %o0\n set 0xaff, %o1\n st %o1, [%o0]\n set 0x700070, %o1\n st %o1, [0]\n ba,a .';
  const machine = booted({ chip: 'leon3', promType: 'intel-flash' }, 'jit', assemble(source, { origin: 0 }));
  const warnings = [];
  machine.onWarning = (warning) => warnings.push(warning);
  machine.run({ untilCycle: 1000 });
  expect(warnings).toEqual([expect.stringContaining('run the code that programs it from RAM')]);
});

test("a campaign's shortcuts know that an erase wipes out an upset", () => {
  const board = { chip: 'erc32', promWidth: 8, promType: 'amd-flash' };
  const [program, options] = [bootLoader(board), { ...QUICK_PROM, ramSize: 1 << 18, ...board }];
  const sites = [{ name: `${SLOT + 512}`, weight: 1 }];
  const campaign = new Campaign(program, options, { ...DEFAULT_PLAN, sites, times: [{ to: '40000', weight: 1 }] });
  const rows = Array.from({ length: 8 }, (_, run) => campaign.run(run));
  const plain = rows.map(({ site, bits, cycle }) => plainRun(program, options, [`${site}:${bits}@${cycle}`]).outcome);
  expect(rows.map(({ outcome }) => outcome)).toEqual(plain);
  expect(new Set(plain)).toEqual(new Set(['no-effect', 'latent']));
});

describe('--prom-file', () => {
  const LOADER = `${join(ROOT, 'examples/flash-boot.s')}@0`;
  const BOARD = 'chip: erc32\nprom-type: amd-flash\nprom-size: 128K\nprom-erase-time: 1ms\nprom-file: flash.bin\n';
  const STARTS = 'boot: starting the application\napplication: running from flash\n';

  function folderWithBoard(files = {}) {
    const folder = scratchFolder({ 'board.yaml': BOARD, ...files });
    return { folder, file: join(folder, 'flash.bin'), board: ['--board', join(folder, 'board.yaml')] };
  }

  test('the boot loader writes an application, resets and runs it, and a second run finds it there', () => {
    const { file, board } = folderWithBoard();
    const first = radsparc(['run', LOADER, ...board]);
    expect(first).toMatchObject({ status: 0, stdout: `boot: no application, so writing one\n${STARTS}` });
    const { ino, size } = statSync(file);
    expect(radsparc(['run', LOADER, ...board])).toMatchObject({ status: 0, stdout: STARTS });
    expect(radsparc(['run', ...board])).toMatchObject({ status: 0, stdout: STARTS });
    expect([statSync(file).ino, size]).toEqual([ino, 128 * 1024]);
  });

  test('a campaign and the replay of its rows start from the file, and never write it', () => {
    const junk = Buffer.alloc(SLOT + 8, 0x5a);
    const { folder, file, board } = folderWithBoard({ 'flash.bin': junk });
    const out = join(folder, 'out');
    expect(radsparc(['campaign', LOADER, ...board, '--runs', '2', '--jobs', '1', '--out', out]).status).toBe(0);
    const cells = readFileSync(join(out, 'results.csv'), 'utf8').split('\n')[1].split(',');
    expect(cells[11]).toContain(`--prom-file ${file}`);
    const replay = radsparc(['run', LOADER, ...cells[11].trim().split(' '), '--report', '-']);
    expect(JSON.parse(replay.stdout).upsets.outcome).toBe(cells[8]);
    expect(readFileSync(file).equals(junk)).toBe(true);
  });

  test('a run that is killed leaves the whole PROM of one moment', async () => {
    // It writes a count to the last word and then to the first but one, for ever.
    const counter = `set 0x80000000, %o0\n ld [%o0], %o1\n or %o1, 0x800, %o1\n st %o1, [%o0]\n set 0xfffffc, %o2
      1: inc %o3\n st %o3, [%o2]\n ba 1b\n st %o3, [4]`;
    const { folder, file } = folderWithBoard({ 'counter.s': counter });
    const run = startRadsparc(['run', join(folder, 'counter.s'), '--chip', 'leon3', '--prom-file', file]);
    while (!existsSync(file) || readFileSync(file).readUInt32BE(4) === 0) {
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    run.child.kill('SIGKILL');
    await run.ended;
    const bytes = readFileSync(file);
    expect(bytes.length).toBe(1 << 24);
    expect([0, 1]).toContain(bytes.readUInt32BE(0xfffffc) - bytes.readUInt32BE(4));
  });

  test('a file that is too large for the PROM is refused and left alone', () => {
    const { folder, file, board } = folderWithBoard();
    writeFileSync(file, Buffer.alloc(200_000));
    const { status, stderr } = radsparc(['run', LOADER, ...board]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/flash.bin: it has 200,000 bytes.*prom-size/)]);
    expect([readdirSync(folder).length, statSync(file).size]).toEqual([2, 200_000]);
  });
});
