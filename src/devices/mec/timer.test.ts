import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC } from '../../../test/support/mec.js';

const [RELOAD, LOAD_COUNTER, ENABLE, LOAD_SCALER] = [1, 2, 4, 8];
const START = LOAD_COUNTER | ENABLE | LOAD_SCALER;
const GPT_LEVEL = 1 << 12;

function gpt(counter: number, scaler: number, control: number) {
  const rig = boardRig({});
  const { read, write, wait, machine } = rig;
  write(MEC.TRAP_DOOR, 0);
  write(MEC.GPT_COUNTER, counter);
  write(MEC.GPT_SCALER, scaler);
  write(MEC.TIMER_CONTROL, control);
  /** The cycles at which it interrupts, each time being cleared at once. */
  const interruptsWithin = (cycles: number) =>
    Array.from({ length: cycles }).flatMap(() => {
      wait(1);
      return read(MEC.IPR) === GPT_LEVEL && write(MEC.ICR, GPT_LEVEL) ? [machine.cycles] : [];
    });
  return { ...rig, interruptsWithin };
}

test('the period is C × (S + 1) clocks, and the first starts 3 clocks after the control write', () => {
  expect(gpt(9, 9, START | RELOAD).interruptsWithin(300)).toEqual([93, 183, 273]);
});

test('with a scaler of 0 the period is C + 1', () => {
  expect(gpt(9, 0, START | RELOAD).interruptsWithin(35)).toEqual([13, 23, 33]);
});

test('without reload it fires once and stays at 0, even if it is enabled again', () => {
  const { interruptsWithin, write, read } = gpt(9, 9, START);
  expect(interruptsWithin(200)).toEqual([93]);
  write(MEC.TIMER_CONTROL, ENABLE);
  expect([interruptsWithin(200), read(MEC.GPT_COUNTER)]).toEqual([[], 0]);
});

test('a store sets only the reload value, and a load gives the running count', () => {
  const { read, write, wait } = gpt(9, 9, START | RELOAD);
  wait(3 + 25);
  write(MEC.GPT_COUNTER, 1000);
  expect([read(MEC.GPT_COUNTER), read(MEC.GPT_SCALER)]).toEqual([7, 4]);
  wait(65);
  expect(read(MEC.GPT_COUNTER)).toBe(1000);
});

test('it holds its counts while it is not enabled', () => {
  const { read, write, wait, interruptsWithin } = gpt(9, 9, START);
  wait(3 + 25);
  write(MEC.TIMER_CONTROL, 0);
  wait(1000);
  expect(read(MEC.GPT_COUNTER)).toBe(7);
  write(MEC.TIMER_CONTROL, ENABLE);
  expect(interruptsWithin(100)).toEqual([1093]);
});

test('while its interrupt is pending it needs no alarm, yet keeps counting in step', () => {
  const { read, write, wait, machine, interruptsWithin } = gpt(9, 9, START | RELOAD);
  wait(3 + 90 * 1e9 + 25);
  expect([machine.clock.nextDue, read(MEC.GPT_COUNTER)]).toEqual([Infinity, 7]);
  write(MEC.ICR, GPT_LEVEL);
  expect(interruptsWithin(100)).toEqual([93 + 90 * 1e9]);
});

test('the RTC has bits 11:8 of the control register, and level 13', () => {
  const { read, write, wait } = boardRig({});
  write(MEC.RTC_COUNTER, 2);
  write(MEC.TIMER_CONTROL, START << 8);
  wait(3 + 2 * 256 - 1);
  expect(read(MEC.IPR)).toBe(0);
  wait(1);
  expect(read(MEC.IPR)).toBe(1 << 13);
});

test('a scaler can be written back as it was read', () => {
  const { read, write, machine } = boardRig({});
  for (const scaler of [MEC.RTC_SCALER, MEC.GPT_SCALER]) write(scaler, read(scaler) as number);
  expect(machine.halt).toBeUndefined();
});
