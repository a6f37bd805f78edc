import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import thermometer from '../../../examples/thermometer.mjs';
import { bytesOf, hexOf, linkRig, spacewire } from '../../../test/support/links.js';
import { ENGINES, machineWith, recordConsole } from '../../../test/support/machine.js';
import { History, Machine, canPacket, recordPcap, restoreSnapshot, saveSnapshot } from '../../index.js';

const ASKER = readFileSync(new URL('../../../examples/thermometer.s', import.meta.url), 'utf8');
const asker = (options = {}) => machineWith(ASKER, { chip: 'ut699', ...options });

/** Sends back each byte of the console's input, plus one. */
const ECHO = `
        set 0x80000100, %g1
    1:  ld [%g1 + 4], %o0
        btst 1, %o0
        be 1b
        nop
        ld [%g1], %o0
        inc %o0
        ba 1b
        st %o0, [%g1]`;
const echo = () => machineWith(ECHO, { chip: 'leon3' });

describe('an instrument', () => {
  test('the worked example reads a thermometer that warms by a degree a millisecond, alike on each engine', () => {
    const runs = Object.values(ENGINES).map((engine) => {
      const machine = asker(engine);
      const printed = recordConsole(machine);
      thermometer(machine);
      machine.run();
      return [printed(), machine.cycles];
    });
    expect(runs[0][0]).toBe('20\n22\n24\n');
    expect(runs[1]).toEqual(runs[0]);
  });

  test('a snapshot carries its state and its packets, and needs it back', () => {
    const [whole, first] = [asker(), asker()];
    for (const machine of [whole, first]) thermometer(machine);
    whole.run();
    first.run({ untilCycle: 3 * 66_000 });
    const saved = saveSnapshot(first);
    expect(() => restoreSnapshot(saved)).toThrow("'instrument.spw0'");
    const second = restoreSnapshot(saved, { prepare: thermometer });
    second.run();
    expect(saveSnapshot(second)).toEqual(saveSnapshot(whole));
  });

  test('it can sit at a UART', () => {
    const machine = echo();
    const { state } = machine.link('uart').attach({
      state: { heard: [] },
      start: ({ send }) => send('a'),
      receive({ state, send }, { bytes }) {
        if (state.heard.push(bytes[0]) < 3) send(bytes, { after: '1ms' });
      },
    });
    machine.run({ untilCycle: 500_000 });
    expect(String.fromCharCode(...state.heard)).toBe('bcd');
  });

  test('one that floods loses packets, with a warning, in bounded memory', () => {
    const rig = linkRig();
    const send = rig.instrument('spw0');
    for (let count = 0; count < 70_000; count++) send([0xfe, 2]);
    expect(rig.machine.link('spw0').state.inFlight).toHaveLength(65_536);
    expect(rig.warnings).toEqual([expect.stringContaining('over the limit of 64 MiB')]);
  });
});

describe('logged input', () => {
  /** Answers from outside, when the request has left. */
  function answered(machine: Machine) {
    let degrees = 30;
    const link = machine.link('spw0');
    link.onPacket((_, replayed) => replayed || link.send([0xfe, 2, degrees++], { after: '1ms' }));
    return machine;
  }

  test('going back and running again repeats it, and listeners hear of nothing twice', () => {
    const machine = answered(asker());
    let [printed, fresh] = ['', 0];
    machine.console.onOutput((byte) => (printed += String.fromCharCode(byte)));
    machine.link('spw0').onTraffic((_, __, replayed) => replayed || fresh++);
    const history = new History(machine, { interval: 5000 });
    history.run();
    const end = saveSnapshot(machine);
    history.goTo(0);
    history.run();
    expect([printed, fresh]).toEqual(['30\n31\n32\n'.repeat(2), 6]);
    expect(saveSnapshot(machine)).toEqual(end);
  });

  test('a snapshot carries what has yet to arrive', () => {
    const first = asker();
    for (const degrees of [41, 42, 43]) first.link('spw0').send([0xfe, 2, degrees], { after: `${degrees}ms` });
    first.run({ untilCycle: 41.5 * 66_000 });
    const second = restoreSnapshot(saveSnapshot(first));
    const printed = recordConsole(second);
    for (const machine of [first, second]) machine.run();
    expect([printed(), second.cycles]).toEqual(['42\n43\n', first.cycles]);
  });

  test('after a restore, discardInput makes room for other input', () => {
    const machine = asker();
    const [start, link, printed] = [machine.capture(), machine.link('spw0'), recordConsole(machine)];
    for (const degrees of [11, 22]) {
      machine.restore(start);
      link.discardInput();
      link.send([0xfe, 2, degrees]);
      machine.run({ untilCycle: 100_000 });
    }
    expect(printed()).toBe('11\n22\n');
  });

  test('it is not kept once it is used, unless there is a checkpoint', () => {
    const kept = [false, true].map((captures) => {
      const machine = answered(asker());
      if (captures) machine.capture();
      machine.run();
      return machine.link('spw0').input.from(0).length;
    });
    expect(kept).toEqual([0, 4]);
  });
});

describe('faults', () => {
  test('each hits the first packet of its direction from its time on', () => {
    const rig = linkRig({ links: 'spw0=loop' });
    const spw = spacewire(rig, 0);
    spw.start();
    for (const fault of ['out:drop@1ms', 'in:truncate=3@2ms', 'corrupt=2.7@3ms'])
      rig.machine.link('spw0').inject(fault);
    const received = [0, 1, 2, 3, 4].map((number) => {
      const read = spw.offer();
      spw.transmit([0xfe, 2, number, 0xaa]);
      rig.wait(100_000);
      return read;
    });
    expect(received.map((read) => read() && `${read().hex} ${read().flags}`)).toEqual([
      ...['fe0200aa 0', 'fe0202 1', 'fe0283aa 0', 'fe0204aa 0'],
      undefined,
    ]);
  });

  test('they work on a UART, in a replay too', () => {
    const machine = echo();
    const [link, printed] = [machine.link('uart'), recordConsole(machine)];
    for (const fault of ['in:truncate=2@100', 'out:drop@1ms', 'cut@2ms', 'mend@3ms']) link.inject(fault);
    const start = machine.capture();
    ['ab', 'klmn', 'pq', 'lost', 'x'].forEach((text, n) =>
      link.send(text, { after: [0, 100, '1ms', '2ms', '3ms'][n] }),
    );
    machine.run({ untilCycle: 200_000 });
    machine.restore(start);
    machine.run({ untilCycle: 200_000 });
    expect(printed()).toBe('bclmry'.repeat(2));
  });
});

test('a capture has a header and both directions, with simulated times in nanoseconds', () => {
  const rig = linkRig();
  const parts = [];
  recordPcap(rig.machine, 'spw1', (bytes) => parts.push(hexOf(bytes)));
  const [spw, packets] = [spacewire(rig, 1), rig.listen('spw1')];
  rig.wait(2e8);
  spw.start();
  spw.transmit([1, 2, 3]);
  spw.offer();
  rig.machine.link('spw1').send([0xfe, 2], { after: '1us' });
  rig.wait(1000);
  const nanoseconds = ((packets[0].cycle - 2e8) * 10).toString(16).padStart(8, '0');
  const expected = [
    'a1b23c4d 00020004 00000000 00000000 00040000 00000093',
    `00000002 ${nanoseconds} 00000003 00000003 010203`,
  ];
  expect(parts).toEqual([...expected.map((text) => hexOf(bytesOf(text))), expect.stringMatching(/fe02$/)]);
});

test.each([
  [(machine) => machine.link('spw4'), "no link 'spw4'; this chip has uart, eth0, spw0"],
  [(machine) => machine.link('spw0').connect('can0'), 'links of different kinds'],
  [(machine) => ['spw1', 'loop'].forEach((target) => machine.link('spw0').connect(target)), 'joined to spw1 already'],
  [(machine) => machine.link('can0').send([1, 2]), 'canPacket'],
  [() => canPacket({ id: 0x800, extended: false }), '11 bits'],
  [(machine) => machine.link('eth0').send([1], { kind: 'time-code' }), 'no packets of the kind'],
  [(machine) => machine.link('spw0').send([1], { after: -1 }), 'is no time'],
  [(machine) => machine.link('spw0').send('text'), 'array of bytes'],
  [(machine) => machine.link('spw0').inject('in:cut@1ms'), 'is no fault of a link'],
  [(machine) => machine.link('spw0').attach({ recieve() {} }), "cannot have 'recieve'"],
  [(machine) => machine.link('spw0').attach({ state: { map: new Map() } }), 'not plain data'],
])('a mistake is named: %#', (mistake, message) => {
  expect(() => mistake(new Machine({ chip: 'ut699' }))).toThrow(message);
});

test('idle links set no alarm, so they never hold up the engines', () => {
  const rig = linkRig({ links: 'spw0=spw2,can0=can1,eth0=loop' });
  spacewire(rig, 0).start();
  rig.wait(1000);
  expect(spacewire(rig, 2).linkState()).toBe(5);
  rig.wait(1000);
  expect(Object.keys(rig.machine.clock.capture()).filter((name) => /spw|can|eth/.test(name))).toEqual([]);
});
