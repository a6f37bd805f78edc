import { describe, expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../test/support/board.js';
import { ENGINE_NAMES, optionsFor, runOn, workOf } from '../../test/support/engines.js';
import { label, machineWith } from '../../test/support/machine.js';
import { plainRun, programFor, withTraps } from '../../test/support/upsets.js';
import { assemble } from '../assembler/assemble.js';
import { Machine } from '../machine/machine.js';
import { restoreSnapshot, saveSnapshot } from '../machine/snapshot/snapshot.js';
import { Campaign } from '../tools/faults/campaign/campaign.js';
import { DEFAULT_PLAN } from '../tools/faults/campaign/plan.js';
import { readBoardFile } from './board-file.js';

const MiB = 2 ** 20;
const [SRAM, SDRAM] = [0x40000000, 0x60000000];
const [MCFG2, AHBSTAT] = [0x80000004, 0x80000f00];
const rig = (options = {}) => boardRig({ chip: 'ut699', loaded: true, ramSize: MiB, sdramSize: 8 * MiB, ...options });

test('the two RAMs hold different words, and each ends where it is fitted', () => {
  const { read, write, machine } = rig();
  write(SRAM + 0x100, 1);
  write(SDRAM + 0x100, 2);
  expect([SRAM + 0x100, SDRAM + 0x100, SRAM + MiB, SDRAM + 8 * MiB].map((address) => read(address))).toEqual([
    1,
    2,
    BUS_ERROR,
    BUS_ERROR,
  ]);
  expect(machine.board.lastBusError.cause).toBe(
    "the board's RAM is 1 MiB from 0x40000000, and its SDRAM is 8 MiB from 0x60000000",
  );
});

test('the loader turns SDRAM on with its size, and each RAM has its own timing', () => {
  const { read, clocks } = rig({ ramReadWaits: 1 });
  // SE, and a bank of 4 MiB << 1.
  expect(Number(read(MCFG2)) & 0x03806000).toBe(0x00804000);
  expect([(read(SRAM), clocks()), (read(SDRAM), clocks())]).toEqual([2 + 1 + 1, 2 + 2 + 1]);
});

test('EDAC corrects a word of SDRAM, and AHBSTAT shows its address', () => {
  const { read, write, machine } = rig();
  write(SDRAM + 8, 5);
  machine.board.edac.flip(SDRAM + 8, 0x100);
  expect([read(SDRAM + 8), read(AHBSTAT), read(AHBSTAT + 4)]).toEqual([5, 0x302, SDRAM + 8]);
});

test('a program that is linked for SDRAM gets its stack there', () => {
  const machine = new Machine({ chip: 'leon3', sdramSize: MiB });
  machine.load(assemble('nop', { origin: SDRAM }));
  expect(machine.cpu.register(30)).toBe(SDRAM + MiB);
});

test('a board file can fit SDRAM', () => {
  expect(readBoardFile(Buffer.from('chip: leon3\nsdram-size: 4M'), 'b.yaml').sdramSize).toBe(4 * MiB);
});

test.each([
  [{ chip: 'erc32' }, 'sdram-size does not apply to the erc32'],
  [{ chip: 'ut699', ramStart: SDRAM }, 'both put a RAM at 0x60000000'],
  [{ chip: 'ut699', sdramSize: 1024 * MiB }, 'sdram-size of 1 GiB'],
])('%j cannot have it', (options, message) => {
  expect(() => new Machine({ sdramSize: MiB, ...options })).toThrow(message);
});

/** Fills a table in SDRAM with 1 to 100 and one in SRAM with their doubles. Then code in SDRAM adds up both. */
const BOTH_RAMS = `
        set ${SRAM + 0x8000}, %g1
        set ${SDRAM + 0x8000}, %g2
        mov 100, %g3
1:      sll %g3, 2, %g4
        st %g3, [%g2 + %g4]
        add %g3, %g3, %g5
        deccc %g3
        bne 1b
         st %g5, [%g1 + %g4]
filled: set ${SDRAM}, %g6
        call %g6
         mov 400, %g4
done:   nop`;
const SUM_IN_SDRAM = `
1:      ld [%g1 + %g4], %o1
        ld [%g2 + %g4], %o2
        add %o0, %o1, %o0
        subcc %g4, 4, %g4
        bne 1b
         add %o0, %o2, %o0
        retl
         st %o0, [%g2]`;

/** Generated code leaves an access to the reference when it first meets another bank, and then no more. */
function runTo(engine, machine, name: string) {
  const before = workOf(machine);
  runOn(engine, machine, [label(machine, name)], ['ld', 'st']);
  const after = workOf(machine);
  expect(after[engine] - before[engine]).toBeGreaterThan(595);
}

describe.each(['accurate', 'fast'])('with %s timing', (timing) => {
  function runInTwoParts(engine, isRestored: boolean) {
    const options = { chip: 'ut699', timing, ramSize: MiB, sdramSize: MiB, ...optionsFor(engine) };
    let machine = machineWith(BOTH_RAMS, options);
    machine.memory.write(SDRAM, assemble(SUM_IN_SDRAM, { origin: SDRAM }).segments[0].bytes);
    runTo(engine, machine, 'filled');
    if (isRestored) {
      const copy = new Machine(options);
      copy.restore(restoreSnapshot(saveSnapshot(machine)).capture());
      copy.program = machine.program;
      machine = copy;
    }
    runTo(engine, machine, 'done');
    return { sum: machine.memory.readWord(SDRAM + 0x8000), cycles: machine.cycles };
  }

  test.each(ENGINE_NAMES)('a program uses both RAMs at once on the %s, across a snapshot', (engine) => {
    expect(runInTwoParts(engine, true)).toEqual({ sum: 3 * 5050, cycles: runInTwoParts('reference', false).cycles });
  });
});

describe('upsets', () => {
  const wait = 'mov 500, %l0\n1: deccc %l0\n bne 1b\n nop';
  const body = `set ${SDRAM}, %g4\n mov 9, %g3\n st %g3, [%g4]\n ${wait}\n lda [%g4] 1, %g3`;
  const program = programFor('ut699', withTraps(body));
  const options = { chip: 'ut699', ramSize: MiB, sdramSize: MiB } as const;

  test('can be aimed at SDRAM, where EDAC corrects them', () => {
    expect(plainRun(program, options, [`0x${SDRAM.toString(16)}:3@800`]).outcome).toBe('corrected');
  });

  test('of a campaign fall in the pages of SDRAM that the program uses', () => {
    const campaign = new Campaign(program, options, { ...DEFAULT_PLAN, sites: [{ name: 'memory', weight: 1 }] });
    const pages = Array.from({ length: 30 }, (_, run) => campaign.population.draw(run).target().site.name.slice(0, 7));
    expect(pages).toContain('0x60000');
  });
});
