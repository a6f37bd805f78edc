import { describe, expect, test } from 'vitest';
import { LogField, LogSite } from '../../src/core/observers/cache-log.js';
import { Slot } from '../../src/state/state.js';
import { fuzzCases } from '../support/fuzz.js';
import { CHIP_NAMES, label } from '../support/machine.js';
import { randomTwins, runInLockstep, expectRealShares } from './random-runs.js';

/** Folds all that the hooks of compiled code tell into lists that do not depend on the engine. */
function listen(machine) {
  const heard = { events: [], executed: new Map() };
  const { cpu } = machine;
  const note = (kind: string, values) =>
    void heard.events.push(kind, ...values, machine.cycles, cpu.register(14), cpu.register(9));
  machine.observe({
    trap: (...values) => note('trap', values),
    transfer: (...values) => note('transfer', values),
    reportsBranch: (from, to) => (from ^ to) > 16,
    cacheAccess: (...values) => note('access', values),
    cacheMiss: (...values) => note('miss', values),
    executed: (pc, times, taken) => heard.executed.set(pc, (heard.executed.get(pc) ?? 0) + times + taken * 2 ** 24),
  });
  return heard;
}

function readLog(machine) {
  const heard = [];
  machine.observe({
    cacheEvents(events) {
      for (let at = 0; at < events.length; at += LogField.Count) {
        const isHit = (events[at + LogField.Site] & LogSite.KindMask) === LogSite.DataHit;
        for (let field = 0; field < (isHit ? LogField.Evicted : LogField.Count); field++)
          heard.push(events[at + field]);
      }
    },
  });
  return heard;
}

/** Shows only the place of the first difference, since the lists are long. */
function expectSameList(got: unknown[], wanted: unknown[], name: string) {
  const first = wanted.findIndex((value, index) => value !== got[index]);
  const around = (list: unknown[]) => list.slice(Math.max(first - 10, 0), first + 10);
  expect(around(got), name).toEqual(around(wanted));
  expect(got.length, name).toBe(wanted.length);
}

describe.each(CHIP_NAMES)('with tools attached, the engines agree on %s', (chip) => {
  test('on all that observers hear', () => {
    const runs = [];
    for (const { random, label: name } of fuzzCases(3)) {
      const twins = randomTwins(random, chip);
      const [wanted, , got] = twins.each(listen);
      runs.push(runInLockstep(twins, random, name));
      expectSameList(got.events, wanted.events, name);
      expect(got.executed, name).toEqual(wanted.executed);
    }
    // These observers turn the WebAssembly interpreter off.
    expectRealShares(runs, { jit: 0.4 });
  });

  test.runIf(chip !== 'erc32')('on the log of the caches', () => {
    let events = 0;
    const runs = [];
    for (const { random, label: name } of fuzzCases(2)) {
      const twins = randomTwins(random, chip);
      const [wanted, , got] = twins.each(readLog);
      runs.push(runInLockstep(twins, random, name));
      expectSameList(got, wanted, name);
      events += got.length;
    }
    expect(events).toBeGreaterThan(1000);
    expectRealShares(runs, { jit: 0.3 });
  });

  test('under breakpoints, watches, register marks, upsets and restores', () => {
    const runs = [];
    for (const { random, label: name } of fuzzCases(4)) {
      const twins = randomTwins(random, chip);
      const heard = new Map(twins.each((machine) => [machine, []]));
      const note = (machine) => (what) => void heard.get(machine).push(what, machine.cycles);
      const checkpoints = [new Map(twins.each((machine) => [machine, machine.capture()]))];
      const work = runInLockstep(twins, random, name, () => {
        const code = label(twins.jit, 'main_0') + 4 * random.below(200);
        const data = twins.layout.data + random.pick([0, 0x2000]) + 4 * random.below(8);
        const [register, bit, cacheAddress] = [
          random.between(1, 143),
          1 << random.below(32),
          random.below(0x2000) & 0x11fc,
        ];
        const [cache, part] = [random.pick(['icache', 'dcache']), random.pick(['tag', 'data'])];
        const back = random.pick(checkpoints);
        const action = random.pick([
          (machine) => machine.addBreakpoint(code),
          (machine) => machine.removeBreakpoint(machine.cpu.pc),
          (machine) => machine.removeBreakpoint(machine.cpu.pc),
          (machine) => machine.watch(data, 4, note(machine)),
          (machine) => machine.cpu.marks.add(register, { read: note(machine), written: note(machine) }),
          (machine) => machine.caches?.holdsContents && machine.caches.flip(cache, part, cacheAddress, bit, true),
          (machine) => machine.memory.writeWord(code, 0x01000000),
          (machine) => machine.cpu.slots[Slot.Y]++,
          (machine) => machine.restore(back.get(machine)),
          (machine) => machine === twins.jit && checkpoints.push(new Map(twins.each((twin) => [twin, twin.capture()]))),
        ]);
        twins.each(action);
      });
      twins.each((machine) => expectSameList(heard.get(machine), heard.get(twins.reference), name));
      runs.push(work);
    }
    expectRealShares(runs, { interpreter: 0.03, jit: 0.3 });
  });
});
