import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC } from '../../../test/support/mec.js';

const IT = 1 << 19;

function withInput() {
  const rig = boardRig({});
  const definition = { name: 'pin', address: 0x80000000, size: 4, interrupt: 10, state: {}, read: () => 0, write() {} };
  rig.write(MEC.IMR, 0);
  return { ...rig, pin: rig.machine.addDevice(definition) };
}

test('IFR has no effect without IT, and the highest unmasked level wins', () => {
  const { write, level } = boardRig({});
  write(MEC.IMR, 1 << 9);
  write(MEC.IFR, (1 << 9) | (1 << 5) | (1 << 2));
  expect(level()).toBe(0);
  write(MEC.TCR, IT);
  expect(level()).toBe(5);
});

test('taking an interrupt clears its force bit first, and ICR never touches IFR', () => {
  const { read, write, machine, pin } = withInput();
  write(MEC.SHAPE, 1 << 2);
  pin.setInterrupt(true);
  write(MEC.TCR, IT);
  write(MEC.IFR, (1 << 10) | (1 << 3));
  write(MEC.ICR, 1 << 3);
  machine.board.acknowledge(10);
  expect([read(MEC.IFR), read(MEC.IPR)]).toEqual([1 << 3, 1 << 10]);
  machine.board.acknowledge(10);
  expect(read(MEC.IPR)).toBe(0);
});

test('the pending bit of a level-triggered input follows the pin', () => {
  const { write, level, pin } = withInput();
  pin.setInterrupt(true);
  write(MEC.ICR, 1 << 10);
  expect(level()).toBe(10);
  pin.setInterrupt(false);
  expect(level()).toBe(0);
});

test('an edge-triggered input keeps a pulse, and polarity chooses the edge', () => {
  const { write, level, pin } = withInput();
  write(MEC.SHAPE, (1 << 2) | (1 << 10));
  pin.setInterrupt(true);
  expect(level()).toBe(0);
  pin.setInterrupt(false);
  pin.setInterrupt(true);
  expect(level()).toBe(10);
});
