import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [INPUT, OUTPUT, DIRECTION, MASK, POLARITY, EDGE] = [0, 4, 8, 12, 16, 20].map((offset) => 0x80000900 + offset);
const [PENDING, CLEAR] = [0x80000204, 0x8000020c];
const PIN = 1 << 5;

test('an input shows the outside, and an output what the chip drives', () => {
  const { read, write, machine } = boardRig({ chip: 'ut699', promWidth: 8, edac: false });
  const seen = [];
  machine.board.gpio.onChange((pins) => seen.push(pins));
  machine.board.gpio.drive(8, true);
  write(OUTPUT, 0x30);
  write(DIRECTION, 0x110);
  expect([read(INPUT), seen]).toEqual([0x10, [0x100, 0x10]]);
});

test('a level interrupt lasts as long as the pin has its polarity', () => {
  const { read, write, machine } = boardRig({ chip: 'ut699' });
  write(MASK, PIN);
  write(CLEAR, PIN);
  expect(read(PENDING)).toBe(PIN);
  machine.board.gpio.drive(5, true);
  write(CLEAR, PIN);
  expect(read(PENDING)).toBe(0);
});

test('an edge interrupt comes once for each rising edge', () => {
  const { read, write, machine } = boardRig({ chip: 'ut699' });
  for (const register of [EDGE, POLARITY, MASK]) write(register, PIN);
  const pendingAfter = (high: boolean) => (write(CLEAR, PIN), machine.board.gpio.drive(5, high), read(PENDING));
  expect([true, true, false, true].map(pendingAfter)).toEqual([PIN, 0, 0, PIN]);
});

test.each([-1, 1.5, 16, 37])('pin %d is refused', (pin) => {
  const { gpio } = boardRig({ chip: 'ut699' }).machine.board;
  expect(() => gpio.drive(pin, true)).toThrow(`there is no GPIO pin ${pin}; use 0 to 15`);
});

test('the registers repeat after 0x20 bytes', () => {
  const { read, write } = boardRig({ chip: 'ut699' });
  write(OUTPUT + 0x20, PIN);
  expect([read(OUTPUT), read(OUTPUT + 0xe0)]).toEqual([PIN, PIN]);
});
