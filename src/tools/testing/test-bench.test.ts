import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../../test/support/machine.js';
import { assemble } from '../../assembler/assemble.js';
import { InputError } from '../../text/input-error.js';
import { ExpectationError } from './expectation-error.js';
import { TestBench } from './test-bench.js';

const example = (path: string) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const echo = (options = {}) =>
  new TestBench(machineWith(example('python/tests/echo.s'), { chip: 'leon3', ...options }));

describe('on a UART', () => {
  test('a wait ends when the last byte has come, at the same cycle on both engines', () => {
    const ends = Object.values(ENGINES).map((engine) => {
      const bench = echo(engine);
      bench.send('0123456789', { after: '1ms' });
      const { cycle } = bench.expect('789');
      // Each of the ten characters has ten bits, at 115,200 baud.
      expect(bench.seconds).toBeCloseTo(0.001 + (10 * 10) / 115200, 4);
      expect(bench.cycles - cycle).toBeLessThan(20);
      return bench.cycles;
    });
    expect(ends[1]).toBe(ends[0]);
  });

  test('what came earlier counts once, and costs no time', () => {
    const bench = echo();
    bench.send('one\ntwo 22\nthree\n');
    bench.run(5);
    const { cycles } = bench;
    expect(bench.expect(/(\w+) (\d+)\n/g).groups).toEqual(['two', '22']);
    expect([bench.receive({ length: 2 }).text, bench.receive().text, bench.cycles]).toEqual(['th', 'ree\n', cycles]);
    expect(() => bench.expect('one', { within: 1 })).toThrow('expected "one" on uart within 1 ms, but got nothing');
  });

  test('a failure shows what came instead and where the program was, and loses nothing', () => {
    const bench = echo();
    bench.send([1, 2, 0xff]);
    const wait = () => bench.expect([1, 3], { within: '2ms' });
    expect(wait).toThrow(ExpectationError);
    expect(wait).toThrow(/^expected \[01 03\] on uart within 2 ms, but got \[01 02 ff\]\n.*<wait[^]*backtrace/);
    expect(() => bench.expectSilence('10 cycles')).toThrow('and got [01 02 ff]');
    expect([...bench.expect([2, 0xff]).bytes]).toEqual([2, 0xff]);
    bench.expectSilence(1);
  });

  test('a checkpoint keeps what was on its way in and out, and nothing that was sent later', () => {
    const bench = echo();
    const start = bench.checkpoint();
    bench.send('a');
    bench.run(1);
    bench.send('b', { after: 1 });
    const middle = bench.checkpoint();
    bench.send('c');
    bench.expect('abc');
    bench.restore(start);
    bench.send('x');
    bench.run(5);
    expect([bench.receive({ length: 1 }).text, bench.read('count')]).toEqual(['x', 1]);
    bench.restore(middle);
    bench.run(5);
    expect([bench.receive({ length: 2 }).text, bench.read('count')]).toEqual(['ab', 2]);
  });
});

test('a packet is expected whole, and the answer reaches the program', () => {
  const bench = new TestBench(assemble(example('examples/thermometer.s'), { origin: 0x40000000 }));
  const start = bench.checkpoint();
  const { bytes } = bench.receive({ link: 'spw0' });
  bench.restore(start);
  const part = () => bench.expect(bytes.subarray(1), { link: 'spw0', within: 1 });
  expect(part).toThrow(
    `but got [${Buffer.from(bytes)
      .toString('hex')
      .replace(/(..)(?!$)/g, '$1 ')}]`,
  );
  bench.expect(bytes, { link: 'spw0' });
  bench.send([bytes[2], bytes[1], 57], { link: 'spw0' });
  expect(bench.receive().text).toContain('57');
});

test('an exit gives its status, and fails a test that wanted the program to run on', () => {
  const bench = new TestBench(machineWith('nop; last: mov 1, %g1; mov 5, %g2; mov 3, %g3; ta 0'));
  bench.runTo('last');
  expect(bench.machine.instructions).toBe(1);
  expect(() => bench.run(1)).toThrow(/to run for 1 ms\nthe program exited with status 3/);
  expect(bench.runToExit()).toBe(3);
});

test('a crash fails the wait, with its cause', () => {
  const bench = new TestBench(machineWith('unimp 0'));
  expect(() => bench.expect('hello')).toThrow(/but got nothing\nthe program crashed: .*illegal instruction/);
  expect(() => bench.runToExit()).toThrow(ExpectationError);
});

test('an upset ends with the restore that undoes it', () => {
  const bench = echo();
  const start = bench.checkpoint();
  bench.inject('count:3');
  expect([bench.read('count'), bench.upsets.length]).toEqual([8, 1]);
  bench.restore(start);
  expect([bench.read('count'), bench.upsets.length]).toEqual([0, 0]);
});

test('bad input is named, and no time passes', () => {
  const bench = echo({ devices: [{ name: 'dial', address: 0x20000000, size: 4, state: { at: 0 } }] });
  const slips = [
    [() => bench.read('cuont'), /no variable 'cuont'/],
    [() => bench.write('count', -1), /^count: -1 does not fit uint32_t/],
    [() => bench.call('sum'), /no function 'sum'/],
    [() => bench.runTo('nowhere'), /'nowhere'/],
    [() => bench.run('10'), /'10' is not a time/],
    [() => bench.run(Infinity), /run's time is Infinity/],
    [() => bench.expect('a', { timeout: 5 }), /cannot have 'timeout'/],
    [() => bench.send('a', { link: 'spw9' }), /no link 'spw9'/],
    [() => bench.deviceState('deal'), /no device 'deal'; choose from dial/],
    [() => bench.setDeviceState('dial', { to: 1 }), /no member 'to'/],
    [() => bench.setDeviceState('dial', { at: NaN }), /state.at is not plain data/],
    [() => bench.restore(bench.machine.capture()), /not a checkpoint of this bench/],
  ];
  for (const [slip, message] of slips) {
    expect(slip).toThrow(InputError);
    expect(slip).toThrow(message);
  }
  expect(bench.cycles).toBe(0);
});
