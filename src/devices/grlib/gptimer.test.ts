import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [SCALER, SCALER_RELOAD, CONFIGURATION] = [0x80000300, 0x80000304, 0x80000308];
const [PENDING, CLEAR] = [0x80000204, 0x8000020c];
const [EN, RS, LD, IE, IP, CH] = [1, 2, 4, 8, 0x10, 0x20];
const counter = (timer: number) => SCALER + 0x10 * timer;
const control = (timer: number) => counter(timer) + 8;

/** The scaler ticks every 10 clocks. */
function timers(options = {}) {
  const rig = boardRig({ chip: 'ut699', ...options });
  const { read, write, wait, machine } = rig;
  write(control(4), 0);
  write(SCALER_RELOAD, 9);
  const start = (timer: number, reload: number, bits: number) => {
    write(counter(timer) + 4, reload);
    write(control(timer), EN | LD | bits);
  };
  const interruptsWithin = (cycles: number) =>
    Array.from({ length: cycles }).flatMap(() => {
      wait(1);
      const lines = read(PENDING) as number;
      return lines !== 0 && write(CLEAR, lines) ? [[machine.cycles, Math.log2(lines)]] : [];
    });
  return { ...rig, start, interruptsWithin };
}

test('the UT699 leaves reset with a scaler of 0xFFF and its watchdog running from 0xFFFFF', () => {
  const { read } = boardRig({ chip: 'ut699' });
  const registers = [SCALER, SCALER_RELOAD, CONFIGURATION, counter(4), control(4), control(1)];
  expect(registers.map((address) => read(address))).toEqual([0xfff, 0xfff, 0x134, 0xfffff, EN | IE, 0]);
});

test('the period is (reload + 1) × (scaler + 1), and each timer has its own line', () => {
  const { start, interruptsWithin } = timers();
  start(2, 4, RS | IE);
  expect(interruptsWithin(120)).toEqual([
    [50, 7],
    [100, 7],
  ]);
});

test('without restart it stays at -1 and disables itself; IP needs IE', () => {
  const { start, wait, read } = timers();
  start(1, 4, 0);
  start(2, 4, IE);
  wait(23);
  expect([read(counter(1)), read(SCALER)]).toEqual([2, 6]);
  wait(1000);
  expect([read(counter(1)), read(control(1)), read(control(2))]).toEqual([0xffffffff, 0, IE | IP]);
});

test('a chained timer counts the underflows of the one before', () => {
  const { start, interruptsWithin } = timers();
  start(1, 1, RS);
  start(2, 2, RS | CH);
  start(3, 1, RS | CH | IE);
  expect(interruptsWithin(250)).toEqual([
    [120, 8],
    [240, 8],
  ]);
});

test.each([
  ['ut699', IP, IP],
  ['ut699', 0, 0],
  ['leon3', IP, 0],
  ['leon3', 0, 0],
])('on the %s, writing %i to IP leaves %i', (chip, written, left) => {
  const { start, wait, read, write } = timers({ chip });
  start(1, 0, IE);
  wait(10);
  expect(read(control(1))).toBe(IE | IP);
  write(control(1), written);
  expect(read(control(1))).toBe(left);
});

test('while its interrupt is pending a timer needs no alarm, yet keeps counting in step', () => {
  const { start, wait, read, write, machine, interruptsWithin } = timers();
  start(1, 4, RS | IE);
  wait(50 * 1e9 + 23);
  expect([machine.clock.nextDue, read(counter(1))]).toEqual([Infinity, 2]);
  write(CLEAR, 1 << 6);
  expect(interruptsWithin(50)).toEqual([[50 * 1e9 + 50, 6]]);
});

test.each([
  [true, 0xfff],
  [false, 9],
])('with watchdog-resets at %s, timer 4 leaves a scaler of %i', (watchdogResets, scaler) => {
  const { start, wait, read } = timers({ watchdogResets });
  start(4, 4, IE);
  wait(49);
  expect(read(SCALER_RELOAD)).toBe(9);
  wait(1);
  expect(read(SCALER_RELOAD)).toBe(scaler);
});

// The counts are from a simulation of GRLIB's VHDL.
test.each([
  [0, 1200],
  [1, 1000],
  [2, 1000],
  [3, 750],
  [4, 1200],
  [5, 1000],
])('with a prescaler reload of %i, four timers count %i times in 6,000 clocks', (reload, counts) => {
  const { start, wait, read, write, warnings } = timers();
  write(SCALER_RELOAD, reload);
  start(1, 100_000, RS);
  // Each store brings the counters up to date, which must not shift them.
  for (let clocks = 0; clocks < 6000; clocks += 75) {
    wait(75);
    write(control(2), 0);
  }
  expect(100_000 - (read(counter(1)) as number)).toBe(counts);
  expect(warnings).toEqual(reload < 4 ? [expect.stringContaining('use a reload of 4 or more')] : []);
});

test('interrupts come as late as the shared decrementer makes them', () => {
  const { start, write, interruptsWithin } = timers();
  write(SCALER_RELOAD, 3);
  start(1, 4, RS | IE);
  const cycles = interruptsWithin(120).map(([cycle]) => cycle);
  expect([cycles[1] - cycles[0], cycles[2] - cycles[1]]).toEqual([5 * 8, 5 * 8]);
});

test("a loader's small prescaler gives a warning only once the program uses the timers", () => {
  const { read, warnings } = boardRig({ chip: 'leon3', loaded: true, clockHz: 2e6 });
  expect(warnings).toEqual([]);
  read(counter(1));
  expect(warnings).toEqual([expect.stringContaining('every 6 clocks, not every 2')]);
});

test("setting the watchdog's IP bit asserts WDOG on the UT699", () => {
  const { write, read, warnings } = timers();
  write(control(4), IP);
  expect([read(SCALER_RELOAD), warnings]).toEqual([0xfff, ['the watchdog reset the board']]);
});

test('the registers repeat after 0x80 bytes', () => {
  const { write, read } = timers();
  write(counter(1) + 0x84, 77);
  expect([read(counter(1) + 4), read(CONFIGURATION + 0x80)]).toEqual([77, 0x134]);
});

test.each([
  ['note', 20, 1],
  ['rtl', 20, 0],
  ['rtl', 200, 1],
])(
  'with the cache rules %s, a watchdog that is answered by writing 1 after %i cycles resets %i times',
  (cacheRules, cycles, resets) => {
    const { read, write, wait, warnings } = boardRig({ chip: 'ut699', loaded: true, cacheRules });
    write(0x80000340, 0);
    write(0x80000348, 9);
    while (warnings.length === 0 && !(Number(read(0x80000348)) & 16)) wait(1);
    wait(cycles);
    if (warnings.length === 0) write(0x80000348, 16);
    wait(1000);
    expect([warnings.length, Number(read(0x80000348)) & 16]).toEqual([resets, 0]);
  },
);
