import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [LEVEL, PENDING, FORCE, CLEAR, MASK, CPU_FORCE] = [0, 4, 8, 0xc, 0x40, 0x80].map((offset) => 0x80000200 + offset);

function irqmp() {
  const rig = boardRig({ chip: 'ut699' });
  rig.write(MASK, 0xfffe);
  /** Takes interrupts until none is left. */
  const takeAll = () => {
    const levels = [];
    for (let level = rig.level(); level !== 0; level = rig.level()) {
      levels.push(level);
      rig.machine.board.acknowledge(level);
    }
    return levels;
  };
  return { ...rig, takeAll };
}

test('lines whose level bit is set go first, each group from the highest down', () => {
  const { write, takeAll } = irqmp();
  write(LEVEL, 0b0010_1000);
  write(FORCE, 0b1_0111_1000);
  expect(takeAll()).toEqual([5, 3, 8, 6, 4]);
});

test('a line that is forced and pending is taken twice, and a masked one stays pending', () => {
  const { write, read, takeAll } = irqmp();
  write(MASK, 1 << 4);
  write(PENDING, (1 << 4) | (1 << 9));
  write(FORCE, 1 << 4);
  expect([takeAll(), read(PENDING)]).toEqual([[4, 4], 1 << 9]);
  write(CLEAR, 1 << 9);
  expect(read(PENDING)).toBe(0);
});

test("the processor's force register sets with its low half and clears with its high half", () => {
  const { write, read } = irqmp();
  write(CPU_FORCE, 0b0110);
  write(CPU_FORCE, (0b0010 << 16) | 0b1000);
  expect([read(CPU_FORCE), read(FORCE)]).toEqual([0b1100, 0b1100]);
});

test('offset 0x20 is the level register again, and the status shows one processor', () => {
  const { write, read } = irqmp();
  write(LEVEL, -1);
  expect([read(LEVEL + 0x20), read(LEVEL + 0x10)]).toEqual([0xfffe, 0]);
});
