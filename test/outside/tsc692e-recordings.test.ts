/** The recordings of ESA's VHDL model of an ERC32 board. */
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PinRecorder } from '../../src/tsc692e/captures/recorder.js';
import { replayCapture } from '../../src/tsc692e/captures/replay.js';
import { machineWith } from '../support/machine.js';
import { describeWithData } from '../support/reference-data.js';

describeWithData("ESA's recordings", 'tsc692e-traces', (folder) => {
  const NAMES = readdirSync(folder).flatMap((file) => /^(.*)\.csv$/.exec(file)?.[1] ?? []);
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');

  test('there are twelve recordings', () => expect(NAMES).toHaveLength(12));

  test.each(NAMES)('%s replays with the same outputs and the same FSR in every cycle', (name) => {
    const recording = read(`${name}.csv`);
    let written = '';
    const result = replayCapture(Buffer.from(recording), { write: (line) => (written += line) });
    expect(result).toMatchObject({ differences: 0, violations: 0, notes: [] });
    expect(written).toBe(recording);
  });

  const DATA = `0x3ff80000, 0, 0x40040000, 0, 0x3fc00000, 0x40200000, 0x40400000, 0,
  0x7f000000, 0x7fc00001, 0x0f800000, 0x40000000, 7, 0x7f800001, 0x11111111, 0x22222222`.replace('\n', '');

  /** The pins when our own machine runs a recording's program, from the fetch of its first instruction. */
  function run(name: string, length: number) {
    const machine = machineWith(`.rept 0x600; nop; .endr; .word ${DATA}`, { engine: 'interpreter' });
    for (const [, address, word] of read(`${name}.lst`).matchAll(/^(\w{8}) (\w{8})/gm)) {
      machine.memory.writeWord(parseInt(address, 16), parseInt(word, 16));
    }
    const { cpu } = machine;
    Object.assign(cpu, { psr: 0x110010a0, wim: 0, tbr: 0x02000000 });
    cpu.setRegister(1, 0x02001800);
    cpu.setRegister(2, 0x02001900);
    cpu.jumpTo(0x02001000);
    const rows = [];
    const recorder = new PinRecorder(machine, { to: length - 1, onCycle: ({ pins }) => rows.push(pins) });
    machine.run({ untilCycle: length + 10 });
    recorder.finish();
    return rows;
  }

  describe('a program run on our machine gives the pins of its recording, cycle for cycle', () => {
    const COMPARED = 'flush fxack mholda_n fhold_n fccv fcc fexc_n fnull fipar d_out'.split(' ');
    // The others need wait states or a stimulus from outside, or show a difference that docs/guide/tsc692e.md lists.
    const PLAIN = 'load-store fpop-chain fhold-fsr fcmp-branch ieee-trap unimplemented sequence-error'.split(' ');
    test.each(PLAIN)('%s', (name) => {
      const [titles, ...rows] = read(`${name}.csv`)
        .trim()
        .split('\n')
        .map((line) => line.split(','));
      const ours = run(name, rows.length);
      const level = (text: string) => (text === 'z' ? null : parseInt(text, 16));
      const recorded = rows.map((row) => Object.fromEntries(titles.map((title, index) => [title, level(row[index])])));
      const show = (pins, cycle) => `${cycle} ${COMPARED.map((pin) => pins[pin]).join(' ')}`;
      expect(ours.map(show)).toEqual(recorded.map(show));
    });
  });
});
