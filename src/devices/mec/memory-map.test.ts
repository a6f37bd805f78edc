import { expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';

const RAM = 0x02000000;
const PROM = 0;
const EXCHANGE = 0x01f00000;

test.each([
  ['a load past the 256 KB of RAM that reset decodes', RAM + 0x40000, false, 0x1024],
  ['a load past the 128 KB of PROM', 0x20000, false, 0x1024],
  ['a load from an I/O unit that is off', 0x11000000, false, 0x6024],
  ['a load from exchange memory without EEX', EXCHANGE, false, 0x6024],
  ['a store to PROM without ROMWRT', PROM, true, 0x9024],
  ['a load from empty extended RAM', 0x04000000, false, 0x1044],
  ['a store to empty extended I/O', 0x14000000, true, 0xe044],
])('%s faults, and SFSR and FAR say so', (_, address, isStore, sfsr) => {
  const { read, write } = boardRig({});
  expect(isStore ? write(address, 0, { size: 1 }) : read(address)).toBe(isStore ? false : BUS_ERROR);
  expect([read(MEC.SFSR), read(MEC.FAR)]).toEqual([sfsr, address]);
  write(MEC.SFSR, -1);
  expect(read(MEC.SFSR)).toBe(0x78);
});

test('the RAM size field decodes 256 KB << v', () => {
  const { read, write } = boardRig({});
  write(MEC.MEMCFG, 4 << 10);
  expect([read(RAM + 0x3ffffc), read(RAM + 0x400000)]).toEqual([0, BUS_ERROR]);
});

test('RAM that is programmed but not fitted faults, with a hint', () => {
  const { read, write, warnings } = boardRig({ ramSize: 2 ** 20 });
  write(MEC.MEMCFG, 4 << 10);
  expect(read(RAM + 2 ** 20)).toBe(BUS_ERROR);
  expect(warnings).toEqual([expect.stringContaining('--ram-size')]);
});

test('a timeout takes 256 clocks, and 1024 in extended PROM; without BTO the bus hangs', () => {
  const { read, write, clocks, machine } = boardRig({});
  expect([read(0x80000000), clocks() - 1, read(0x01000000), clocks() - 1]).toEqual([BUS_ERROR, 256, BUS_ERROR, 1024]);
  write(MEC.MCR, RESET_MCR & ~4);
  read(0x80000000);
  expect(machine.halt).toMatchObject({ cause: expect.stringContaining('the bus hung') });
});

test.each([
  [8, 1, 4],
  [40, 4, 1],
])('a PROM of %i bits takes stores of %i bytes only, and only with PWR', (promWidth, size, otherSize) => {
  const { read, write } = boardRig({ promWidth, promWritable: true });
  expect([write(PROM, 0x12121212, { size: otherSize }), write(PROM, 0x12121212, { size })]).toEqual([false, true]);
  expect(read(PROM)).toBe(size === 1 ? 0x12000000 : 0x12121212);
  write(MEC.MEMCFG, 0);
  expect(write(PROM, 0, { size })).toBe(false);
});

test('exchange memory takes words only, up to its size, in 3 clocks at least', () => {
  const { read, write, clocks } = boardRig({ loaded: true });
  write(MEC.MEMCFG, 1 << 29);
  expect([write(EXCHANGE + 0xffc, 5), read(EXCHANGE + 0xffc), clocks()]).toEqual([true, 5, 3]);
  expect([read(EXCHANGE, { size: 1 }), read(EXCHANGE + 0x1000)]).toEqual([BUS_ERROR, BUS_ERROR]);
});

test("a byte-wide PROM takes 62 clocks after reset, then as ESA's VHDL model does", () => {
  const { read, write, clocks } = boardRig({});
  const clocksToRead = () => (read(PROM), clocks());
  expect(clocksToRead()).toBe(62);
  expect([0, 1, 2, 3, 4].map((value) => (write(MEC.WAITS, value << 4), clocksToRead()))).toEqual([6, 6, 10, 14, 18]);
});

test('one wrong test check bit is corrected: level 6, SFSR 0x1778 and FAR', () => {
  const { read, write } = boardRig({ loaded: true });
  write(RAM + 0x100, 0);
  write(MEC.TCR, (1 << 17) | (0x29 ^ 1));
  write(RAM + 0x100, 0x12345678);
  write(MEC.TCR, 0);
  expect(read(RAM + 0x100)).toBe(0x12345678);
  expect([read(MEC.IPR), read(MEC.SFSR), read(MEC.FAR)]).toEqual([1 << 6, 0x1778, RAM + 0x100]);
});

test("test check bits with a data bit's syndrome are uncorrectable, because parity stays right", () => {
  const { read, write } = boardRig({ loaded: true });
  write(MEC.TCR, (1 << 17) | (0x29 ^ 0x38));
  write(RAM + 0x100, 0x12345678);
  write(MEC.TCR, 0);
  expect([read(RAM + 0x100), read(MEC.SFSR), read(MEC.IPR)]).toEqual([BUS_ERROR, 0x103c, 0]);
});

test('with parity alone, one flipped bit is a data parity fault and two go unseen', () => {
  const { read, write, machine } = boardRig({});
  write(MEC.MEMCFG, 1 << 13);
  machine.board.edac.flip(RAM, 1);
  machine.board.edac.flip(RAM + 4, 3);
  expect([read(RAM), read(MEC.SFSR), read(RAM + 4)]).toEqual([BUS_ERROR, 0x100c, 3]);
});

test('a fetch fault leaves FAR alone', () => {
  const { read } = boardRig({});
  expect([read(RAM + 0x40000, { access: 0 }), read(MEC.FAR)]).toEqual([BUS_ERROR, 0]);
});
