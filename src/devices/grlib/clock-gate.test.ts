import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [UNLOCK, ENABLE, RESET] = [0x80000600, 0x80000604, 0x80000608];

test('only the bits of unlocked cores can be changed', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(UNLOCK, 0x7f);
  write(ENABLE, 0);
  write(UNLOCK, 0x10);
  write(ENABLE, -1);
  write(RESET, -1);
  expect([read(ENABLE), read(RESET)]).toEqual([0x10, 0x10]);
});
