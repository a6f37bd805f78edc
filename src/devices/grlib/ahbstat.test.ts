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
