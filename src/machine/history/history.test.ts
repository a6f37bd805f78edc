import { describe, expect, test } from 'vitest';
import { busyMachine, fingerprint } from '../../../test/support/busy-machine.js';
import { ENGINES, label, machineWith } from '../../../test/support/machine.js';
import { Reg } from '../../isa/decode.js';
import { History } from './history.js';
import { observeOnce } from './replay.js';

const text = (words: string) => new TextEncoder().encode(words);
const count = (machine) => machine.memory.readWord(label(machine, 'count'));

function newOutput(machine) {
  let printed = '';
  machine.console.onOutput((byte, replayed) => replayed || (printed += String.fromCharCode(byte)));
  return () => printed;
}

const CASES = ['erc32', 'ut699'].flatMap((chip) => Object.keys(ENGINES).map((engine) => ({ chip, engine })));

describe.each(CASES)('$chip, $engine', ({ chip, engine }) => {
  function start(rounds = 2000, options = {}) {
    const machine = busyMachine(chip, rounds, ENGINES[engine]);
    return { machine, history: new History(machine, { interval: 5000, ...options }) };
  }

  test('keeping a history changes nothing in a run', () => {
    const { machine, history } = start();
    const plain = busyMachine(chip, 2000, ENGINES[engine]);
    expect(history.run()).toEqual(plain.run());
    expect(fingerprint(machine)).toEqual(fingerprint(plain));
  });

  test('steps back retrace steps forward, through interrupts and sleep', () => {
    const { machine, history } = start();
    history.run({ untilInstruction: 9900 });
    const before = machine.statistics();
    const place = () => [
      machine.cpu.pc,
      machine.instructions,
      machine.statistics().traps,
      machine.cpu.register(Reg.L2 + 1),
    ];
    const places = Array.from({ length: 400 }, () => [place(), history.step()][0]);
    expect(machine.statistics().interrupts).toBeGreaterThan(before.interrupts);
    expect(machine.statistics().breakdown.idle).toBeGreaterThan(before.breakdown.idle);
    for (const expected of places.reverse()) {
      history.stepBack();
      expect(place()).toEqual(expected);
    }
  });

  test('running back stops at each earlier pass of a breakpoint, then at the start', () => {
    const { machine, history } = start(40, { interval: 1500 });
    const first = fingerprint(machine);
    history.run();
    machine.addBreakpoint(label(machine, 'slot'));
    // An interrupt that comes at the breakpoint returns to it, so a round may be seen twice.
    const rounds = new Set();
    while (history.runBack().reason === 'breakpoint') {
      expect(machine.cpu.pc).toBe(label(machine, 'slot'));
      rounds.add(count(machine));
    }
    expect([...rounds]).toEqual(Array.from({ length: 39 }, (_, n) => 39 - n));
    expect(fingerprint(machine)).toEqual(first);
    expect(history.stepBack()).toEqual({ reason: 'start' });
  });

  test('running back in slices misses no breakpoint at their ends', () => {
    for (let distance = 998; distance < 1003; distance++) {
      const machine = machineWith(`.rept 3000; nop; .endr; 1: ba 1b; nop`, { chip, ...ENGINES[engine] });
      const history = new History(machine);
      history.run({ untilInstruction: 2500 });
      machine.addBreakpoint(machine.cpu.pc - distance * 4);
      let stop;
      do stop = history.runBack(1000);
      while (stop.reason === 'limit');
      expect([stop.reason, machine.instructions]).toEqual(['breakpoint', 2500 - distance]);
    }
  });

  test('a watchpoint stops after the store going forward, and before it going back', () => {
    const { machine, history } = start();
    history.run();
    const address = label(machine, 'count');
    history.watch(address + 2, 2);
    const stop = { reason: 'watchpoint', kind: 'write', address: address + 2 };
    expect(history.runBack()).toEqual(stop);
    expect([machine.cpu.pc, count(machine)]).toEqual([label(machine, 'store'), 1999]);
    expect(history.run()).toEqual(stop);
    expect([machine.cpu.pc, count(machine)]).toEqual([label(machine, 'load'), 2000]);
    expect(history.stepBack()).toEqual(stop);
  });

  test('console input comes again at the same cycle, and output is not repeated', () => {
    const { machine, history } = start();
    const printed = newOutput(machine);
    history.run({ untilInstruction: 7000 });
    machine.console.send(text('ab'));
    history.run({ untilInstruction: 21_000 });
    machine.console.send(text('c'));
    history.run();
    const end = fingerprint(machine);
    history.runBack();
    history.run();
    expect(fingerprint(machine)).toEqual(end);
    expect(printed()).toBe('abc');
  });

  test('input that is offered in the past waits for the present', () => {
    const { machine, history } = start();
    const printed = newOutput(machine);
    history.run({ untilInstruction: 20_000 });
    const present = fingerprint(machine);
    history.runBack();
    machine.console.send(text('x'));
    expect(history.isReplaying).toBe(true);
    history.run({ untilCycle: history.span.end });
    expect([fingerprint(machine), printed(), history.isReplaying]).toEqual([present, '', false]);
    history.run();
    expect(printed()).toBe('x');
  });

  test('a change from outside is undone going back and made again going forward', () => {
    const { machine, history } = start();
    history.run({ untilInstruction: 12_345 });
    machine.cpu.setRegister(5, 0x1234);
    history.changed();
    history.run({ untilInstruction: 12_350 });
    history.runBack(1000);
    expect(machine.cpu.register(5)).toBe(0);
    history.run();
    expect(machine.cpu.register(5)).toBe(0x1234);
  });

  test('an observer that counts hears of each instruction once', () => {
    const { machine, history } = start();
    let executed = 0;
    observeOnce(machine, { executed: (_pc, times) => void (executed += times) });
    history.run({ untilInstruction: 12_000 });
    history.stepBack();
    history.runBack();
    history.run();
    expect(executed).toBe(machine.instructions);
  });

  test('a breakpoint from which a debugger called a function is still met going back', () => {
    const machine = machineWith('nop; here: nop; ba .; nop; called: nop; nop', { chip, ...ENGINES[engine] });
    const history = new History(machine);
    history.breakAt(label(machine, 'here'));
    history.run();
    for (const place of ['called', 'here']) {
      machine.cpu.jumpTo(label(machine, place));
      history.changed();
      history.step();
    }
    expect([history.runBack().reason, machine.cpu.pc]).toEqual(['breakpoint', label(machine, 'here')]);
  });

  test('a change in the past replaces the future', () => {
    const { machine, history } = start();
    history.run();
    history.goTo(1000);
    machine.cpu.setRegister(Reg.L2, 500);
    history.changed();
    expect(history.span.end).toBe(machine.cycles);
    history.run();
    history.stepBack();
    expect([machine.cpu.pc, count(machine)]).toEqual([label(machine, 'done') + 16, 500]);
  });

  test('a small budget of memory is kept to, and the start is still in reach', () => {
    const memoryBytes = 2 ** 20;
    const { machine, history } = start(6000, { memoryBytes });
    while (history.run({ untilInstruction: machine.instructions + 5000 }).reason === 'limit') {
      expect(history.usage.bytes).toBeLessThanOrEqual(memoryBytes);
    }
    expect(history.usage.bytes).toBeGreaterThan(memoryBytes / 2);
    expect([history.runBack().reason, machine.cycles]).toEqual(['start', 0]);
  });
});

test('a step back after a long run executes only a small part of it again', () => {
  const machine = machineWith('1: inc %g1; ba 1b; nop');
  const history = new History(machine, { interval: 1000 });
  let executed = 0;
  history.run({ untilInstruction: 1_000_500 });
  machine.observe({ executed: (_pc, times) => void (executed += times) });
  history.stepBack();
  expect(machine.instructions).toBe(1_000_499);
  expect(executed).toBeLessThan(2000);
  expect(history.usage.checkpoints).toBeLessThanOrEqual(256);
});

test('when changes alone are over the budget, the oldest history goes', () => {
  const machine = machineWith('1: inc %g1; ba 1b; nop');
  const history = new History(machine, { memoryBytes: 500_000 });
  for (let edit = 1; edit <= 100; edit++) {
    history.step();
    machine.cpu.setRegister(2, edit);
    history.changed();
  }
  expect(history.usage.bytes).toBeLessThanOrEqual(500_000);
  expect(history.runBack().reason).toBe('start');
  expect(machine.cpu.register(2)).toBe(machine.instructions);
  expect(machine.instructions).toBeGreaterThan(80);
});

test('a step on a machine that nothing will wake says so', () => {
  const history = new History(machineWith('wr %g0, %asr19; nop', { chip: 'leon3' }));
  history.step();
  expect(history.step()).toEqual({ reason: 'asleep' });
});
