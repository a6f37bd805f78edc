import { expect, test } from 'vitest';
import { Slot, State } from '../state/state.js';
import { Clock } from './clock.js';

function clockWith(...names: string[]) {
  const state = new State();
  const clock = new Clock(state, 1e6);
  const rung = [];
  const alarms = names.map((name) => clock.alarm(name, (due) => rung.push([name, due])));
  return { clock, slots: state.slots, alarms, rung };
}

test('alarms that are due ring once, earliest first, and are told when they were due', () => {
  const { clock, alarms, rung } = clockWith('a', 'b', 'c', 'cancelled');
  [20, 10, 31, 5].forEach((cycle, n) => alarms[n].setAt(cycle));
  alarms[3].cancel();
  clock.advanceTo(30);
  clock.ringAlarms();
  clock.ringAlarms();
  expect(rung).toEqual([
    ['b', 10],
    ['a', 20],
  ]);
  expect(clock.nextDue).toBe(31);
});

test('an alarm that sets itself again catches up with the time', () => {
  const { clock } = clockWith();
  const dues = [];
  const alarm = clock.alarm('periodic', (due) => (dues.push(due), alarm.setAt(due + 10)));
  alarm.setAt(10);
  clock.advanceTo(35);
  clock.ringAlarms();
  expect([dues, clock.nextDue]).toEqual([[10, 20, 30], 40]);
});

test('an engine may run up to the next alarm, and a new alarm only ever shortens its run', () => {
  const { clock, slots, alarms } = clockWith('a', 'b');
  alarms[0].setAt(100);
  clock.allowUntil(500);
  const limits = [200, 40.5].map((cycle) => (alarms[1].setAt(cycle), slots[Slot.Limit]));
  expect(limits).toEqual([100, 41]);
});

test('time passes 2^32 cycles, and a time in a slot keeps its distance from now', () => {
  const { clock, slots } = clockWith();
  clock.advanceTo(2 ** 32 - 3);
  slots[Slot.BusFreeAt] = slots[Slot.Tick] + 10;
  clock.advanceTo(2 ** 32 + 1);
  expect([clock.now, slots[Slot.BusFreeAt] - slots[Slot.Tick]]).toEqual([2 ** 32 + 1, 6]);
});

test('a restore sets the alarms that were set, and cancels the others', () => {
  const { clock, alarms } = clockWith('a', 'b');
  alarms[0].setAt(7);
  const dues = clock.capture();
  alarms[0].cancel();
  alarms[1].setAt(3);
  clock.restore(dues);
  expect(alarms.map(({ due }) => due)).toEqual([7, Infinity]);
});

test('two alarms cannot have one name, since checkpoints know them by it', () => {
  expect(() => clockWith('a', 'a')).toThrow('already an alarm named a');
});

test('alarms of one cycle ring in the order in which they were made, however they were set', () => {
  const { clock, alarms, rung } = clockWith('a', 'b', 'c');
  for (const n of [1, 2, 0]) alarms[n].setAt(5 + n);
  for (const n of [2, 0, 1]) alarms[n].setAt(9);
  clock.advanceTo(9);
  clock.ringAlarms();
  expect(rung.map(([name]) => name)).toEqual(['a', 'b', 'c']);
});
