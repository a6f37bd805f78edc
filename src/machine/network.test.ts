import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ENGINES, label, machineWith, recordConsole } from '../../test/support/machine.js';
import { Network, restoreSnapshot, saveSnapshot } from '../index.js';

const EXCHANGE = readFileSync(new URL('../../programs/bench/spacewire.s', import.meta.url), 'utf8');

function join(machines, link = 'spw0', options = {}) {
  const network = new Network(machines, options);
  network.connect(machines[0], link, machines[1], link);
  return network;
}

/** The second machine is too slow to keep up, so flow control must hold the first one back. */
function exchange(count: number, options = {}) {
  const machines = [66e6, 7.3e6].map((clockHz) => machineWith(EXCHANGE, { chip: 'ut699', clockHz, ...options }));
  for (const machine of machines) machine.memory.writeWord('count', count);
  return join(machines);
}

const resultOf = ({ machines }: Network) =>
  machines.map((machine) => ({
    received: machine.memory.readWord('received'),
    wrong: machine.cpu.register('o0', 0),
    cycles: machine.cycles,
  }));

test('two machines exchange 10,000 packets with none lost, and the same across a snapshot', () => {
  const [whole, first] = [exchange(5000), exchange(5000)];
  expect(whole.run()).toEqual({ reason: 'ended' });
  expect(resultOf(whole)).toMatchObject(Array(2).fill({ received: 5000, wrong: 0 }));
  expect(first.run({ until: whole.seconds / 2 })).toEqual({ reason: 'limit' });
  const second = join(first.machines.map((machine) => restoreSnapshot(saveSnapshot(machine))));
  second.run();
  expect(resultOf(second)).toEqual(resultOf(whole));
});

test('the result does not depend on the engine, on how the run is cut up, or on breakpoints', () => {
  const [whole, sliced, stopped] = [exchange(600, ENGINES.jit), exchange(600, ENGINES.interpreter), exchange(600)];
  whole.run();
  for (let until = 0; sliced.run({ until }).reason === 'limit';) until += 3.7e-6;
  stopped.machines[1].addBreakpoint(label(stopped.machines[1], 'receive'));
  let stops = 0;
  while (stopped.run().reason === 'breakpoint') stops++;
  expect(stops).toBeGreaterThan(599);
  expect([resultOf(sliced), resultOf(stopped)]).toEqual([resultOf(whole), resultOf(whole)]);
});

test('after a restore the run repeats, or takes another course', () => {
  const network = exchange(600);
  network.run({ until: '1ms' });
  const middle = network.capture();
  network.run();
  const result = resultOf(network);
  network.restore(middle);
  network.machines[0].link('spw0').inject('out:corrupt=31@0');
  network.run();
  expect(resultOf(network).map(({ wrong }) => wrong)).toEqual([0, 1]);
  network.restore(middle);
  network.run();
  expect(resultOf(network)).toEqual(result);
});

test('an ERC32 talks to a UT699 through their UARTs, and a byte takes the latency to cross', () => {
  const erc32 = machineWith(`set 0x01f800e0, %g1; mov 'a', %o0; st %o0, [%g1]; ta 0`);
  const ut699 = machineWith(
    `set 0x80000100, %g1; 1: ld [%g1 + 4], %o0; btst 1, %o0; be 1b; nop; ld [%g1], %o0; inc %o0; st %o0, [%g1]; ta 0`,
    { chip: 'ut699', uartMode: 'instant' },
  );
  const printed = recordConsole(ut699);
  const network = new Network([erc32, ut699], { latency: '1ms' });
  network.connect(erc32, 'uart-a', ut699, 'uart');
  network.run();
  expect([printed(), ut699.seconds.toFixed(5)]).toEqual(['b', '0.00100']);
});

test('machines that sleep cost no turns, and the run says so when nothing can wake them', () => {
  const machines = [0, 1].map(() => machineWith('1: wr %g0, %asr19; ba 1b; nop', { chip: 'ut699' }));
  const network = join(machines, 'eth0');
  expect([network.run().reason, network.run({ until: '1h' }).reason, network.seconds]).toEqual([
    'asleep',
    'limit',
    3600,
  ]);
});

test('a link has one far end, of its own kind', () => {
  const network = exchange(1);
  const [a, b] = network.machines;
  expect(() => network.connect(a, 'spw0', b, 'spw1')).toThrow('spw0 is joined to another machine already');
  expect(() => network.connect(a, 'spw1', b, 'can0')).toThrow('different kinds');
  expect(() => new Network([a, a])).toThrow('each of them once');
});
