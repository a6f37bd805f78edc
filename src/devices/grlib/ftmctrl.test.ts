import { expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { Access } from '../../memory/access.js';

const [MCFG1, MCFG2, MCFG3] = [0x80000000, 0x80000004, 0x80000008];
const [RE, RB, WB] = [0x200, 0x400, 0x800];
const AHBSTAT = 0x80000f00;
const WORD = 0x40001000;

test('PROM leaves reset with 15 wait states and the width of its straps; stores and I/O are off', () => {
  const { read, write } = boardRig({ chip: 'ut699', promWidth: 16 });
  expect([read(MCFG1), write(0, 1), read(0x20000000)]).toEqual([0x1ff, false, BUS_ERROR]);
  write(MCFG1, 0x80800);
  expect([write(0, 1), read(0), read(0x20000000)]).toEqual([true, 1, 0]);
});

test.each([0, 1, 3])('with %i wait states a read takes 2 + n clocks a word and a lead-out; a write 3 + n', (n) => {
  const { read, write, clocks } = boardRig({ chip: 'leon3', loaded: true, ramReadWaits: n, ramWriteWaits: n });
  expect((read(WORD), clocks())).toBe(2 + n + 1);
  expect((read(WORD, { access: Access.Burst }), clocks())).toBe(2 + n);
  expect((read(WORD, { access: Access.LoadDouble }), clocks() + 1)).toBe(2 * (2 + n) + 1);
  expect((write(WORD, 0), clocks())).toBe(3 + n);
});

test('a byte-wide PROM takes four beats for a word', () => {
  const { read, clocks } = boardRig({ chip: 'ut699', promWidth: 8 });
  expect((read(0), clocks())).toBe(4 * 17 + 1);
});

test('the SDRAM command clears itself', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(MCFG2, 0x00184020);
  expect(read(MCFG2)).toBe(0x4020);
});

test('with RB a load copies its check bits to MCFG3', () => {
  const { read, write } = boardRig({ chip: 'ut699', loaded: true });
  write(WORD, 0x01000000);
  write(MCFG3, RE | RB);
  read(WORD);
  expect(read(MCFG3)).toBe(0x08000000 | RE | RB | 0x6e);
});

test.each([
  ['the check bits of 0', 0x0c, 0, 0x302],
  ['two wrong check bits', 0x43 ^ 3, BUS_ERROR, 0x102],
])('a 1 that is stored under WB with %s reads as its code says', (_, checkBits, value, status) => {
  const { read, write, clocks } = boardRig({ chip: 'ut699', loaded: true });
  write(WORD, 0);
  write(MCFG3, RE | WB | checkBits);
  write(WORD, 1);
  write(MCFG3, RE);
  expect([read(WORD), clocks()]).toEqual([value, value === 0 ? 4 : 3]);
  expect([read(AHBSTAT), read(AHBSTAT + 4)]).toEqual([status, WORD]);
});

test.each([
  [0x80000074, 'UART (at 0x80000070)'],
  [0x80000040, 'timers'],
  [0x80000090, 'interrupt controller'],
])('a load or store at %i, where a LEON2 has its %s, gives a warning', (address, unit) => {
  const [loads, stores] = [0, 1].map(() => boardRig({ chip: 'ut699' }));
  loads.read(address);
  stores.write(address, 0);
  expect([...loads.warnings, ...stores.warnings]).toEqual(Array(2).fill(expect.stringContaining(`LEON2's ${unit}`)));
});
