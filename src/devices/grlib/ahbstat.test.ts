import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [STATUS, ADDRESS, PENDING] = [0x80000f00, 0x80000f04, 0x80000204];

test('it keeps the first bus error, and raises line 1, until NE is cleared', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(0xa0000002, 0, { size: 2 });
  read(0xb0000000);
  expect([read(STATUS), read(ADDRESS), read(PENDING)]).toEqual([0x181, 0xa0000002, 2]);
  write(STATUS, 0);
  read(0xb0000000);
  expect([read(STATUS), read(ADDRESS)]).toEqual([0x102, 0xb0000000]);
});

test('a store that sets NE interrupts, and is itself the access that is kept', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(STATUS, 0x300);
  expect([read(STATUS), read(ADDRESS), read(PENDING)]).toEqual([0x382, STATUS, 2]);
  write(PENDING, 0);
  write(STATUS, 0x100);
  expect([read(STATUS), read(PENDING)]).toEqual([0x182, 0]);
});

test('once NE is cleared the failing access is gone, since the registers follow the bus', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(0xa0000002, 0, { size: 2 });
  write(STATUS, 0);
  expect([read(STATUS), read(ADDRESS)]).toEqual([0x002, ADDRESS]);
});

test('the two registers repeat through the slot', () => {
  const { read } = boardRig({ chip: 'ut699' });
  read(0xb0000000);
  expect([read(STATUS + 8), read(ADDRESS + 0xf8)]).toEqual([0x102, 0xb0000000]);
});
