import { expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../test/support/board.js';
import { assemble } from '../assembler/assemble.js';
import { Machine } from '../machine/machine.js';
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
