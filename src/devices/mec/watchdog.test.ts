import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';

/** WDCLK has a period of 10 clocks. */
const OPTIONS = { clockHz: 10e6, watchdogHz: 1e6 };
/** WDR 1, WDS 2, WDC 4. */
const PROGRAM = 0x01020004;

test('it runs from reset: 16 × 256 × 65536 periods of WDCLK to level 15', () => {
  const { wait, level, read } = boardRig(OPTIONS);
  wait(10 * 16 * 256 * 65536 - 1);
  expect(level()).toBe(0);
  wait(1);
  expect([level(), read(MEC.SFSR)]).toEqual([15, 0x178]);
});

test.each([
  [16, RESET_MCR],
  [1, RESET_MCR & ~0x10],
])('with a prescaler of %i it interrupts, then resets the board', (prescaler, mcr) => {
  const { wait, write, read, level, warnings } = boardRig(OPTIONS);
  write(MEC.MCR, mcr);
  write(MEC.WATCHDOG, PROGRAM);
  wait(10 * prescaler * 3 * 5);
  expect(level()).toBe(15);
  wait(10 * prescaler * 3 * 2 - 1);
  expect(read(MEC.ERSR)).toBe(0);
  wait(1);
  expect([read(MEC.ERSR), level(), warnings]).toEqual([0xc000, 0, ['the watchdog reset the board']]);
});

test('a write after the interrupt averts the reset', () => {
  const { wait, write, read } = boardRig(OPTIONS);
  for (let round = 0; round < 3; round++) {
    write(MEC.WATCHDOG, PROGRAM);
    wait(160 * 3 * 6);
  }
  expect([read(MEC.IPR), read(MEC.ERSR)]).toEqual([1 << 15, 0]);
});

test('the trap door stops it only until it is programmed', () => {
  const { wait, write, level } = boardRig(OPTIONS);
  write(MEC.TRAP_DOOR, 0);
  wait(1e12);
  expect(level()).toBe(0);
  write(MEC.WATCHDOG, PROGRAM);
  write(MEC.TRAP_DOOR, 0);
  wait(160 * 3 * 5);
  expect(level()).toBe(15);
});
