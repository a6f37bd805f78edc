import { describe, expect, test } from 'vitest';
import { LogField, LogSite } from '../../src/core/observers/cache-log.js';
import { Slot } from '../../src/state/state.js';
import { fuzzCases } from '../support/fuzz.js';
import { CHIP_NAMES, label } from '../support/machine.js';
import { randomProgram } from './random-program.js';
import { Twins } from './twins.js';

const CYCLES = 120_000;

function randomTwins(random, chip) {
  const options = {
    chip,
    timing: random.pick(['accurate', 'accurate', 'accurate', 'fast']),
    ramReadWaits: random.pick([0, 0, 1, 3]),
    ramWriteWaits: random.pick([0, 0, 1, 3]),
    ...(chip === 'erc32'
      ? { fpuCycles: random.pick(['typical', 'typical', 'maximum', 'by-operand']) }
      : { writeMiss: random.pick(['allocate', 'no-allocate']) }),
  };
  return new Twins(randomProgram(random, chip), options, random.pick([1, 3, 3, 20]));
}

/** Compares at random stopping points, with `between` called at each. Returns the instructions compiled. */
function runInLockstep(twins: Twins, random, name: string, between = () => {}) {
  const { interpreter } = twins;
  for (let stops = 0; interpreter.cycles < CYCLES && !interpreter.halt && stops < 200; stops++) {
    const distance = random.between(1, random.pick([20, 2000, 20_000]));
    const byCycle = { untilCycle: interpreter.cycles + distance };
    const byInstruction = { untilInstruction: interpreter.instructions + distance, untilCycle: CYCLES };
    twins.run(random.chance(0.8) ? byCycle : byInstruction, name);
    between();
  }
  return twins.jit.engineCounters()['instructions compiled'];
}

/** Folds all that the hooks of compiled code tell into lists that do not depend on the engine. */
function listen(machine) {
  const heard = { events: [], executed: new Map() };
  const note = (...values) =>
    void heard.events.push(`${values} ${machine.cycles} ${machine.cpu.register(14)} ${machine.cpu.register(9)}`);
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
        heard.push(events.subarray(at, at + (isHit ? LogField.Evicted : LogField.Count)).join());
      }
    },
  });
  return heard;
}

describe.each(CHIP_NAMES)('the interpreter and the JIT agree on %s', (chip) => {
  test('on random programs with traps, interrupts, power-down, wait states, FPops and cache traffic', () => {
    let compiled = 0;
    for (const { random, label: name } of fuzzCases(12))
      compiled += runInLockstep(randomTwins(random, chip), random, name);
    expect(compiled).toBeGreaterThan(5000);
  });

  test('on all that observers hear', () => {
    for (const { random, label: name } of fuzzCases(4)) {
      const twins = randomTwins(random, chip);
      const [wanted, , got] = twins.each(listen);
      runInLockstep(twins, random, name);
      const first = wanted.events.findIndex((event, index) => event !== got.events[index]);
      expect(got.events.slice(first, first + 3), name).toEqual(wanted.events.slice(first, first + 3));
      expect(got.events.length, name).toBe(wanted.events.length);
      expect(got.executed, name).toEqual(wanted.executed);
    }
  });

  test.runIf(chip !== 'erc32')('on the log of the caches', () => {
    let events = 0;
    for (const { random, label: name } of fuzzCases(3)) {
      const twins = randomTwins(random, chip);
      const [wanted, , got] = twins.each(readLog);
      runInLockstep(twins, random, name);
      const first = wanted.findIndex((event, index) => event !== got[index]);
      expect(got.slice(first, first + 3), name).toEqual(wanted.slice(first, first + 3));
      expect(got.length, name).toBe(wanted.length);
      events += got.length;
    }
    expect(events).toBeGreaterThan(1000);
  });

  test('under breakpoints, watches, register marks, upsets and restores', () => {
    for (const { random, label: name } of fuzzCases(6)) {
      const twins = randomTwins(random, chip);
      const heard = new Map(twins.each((machine) => [machine, []]));
      const note = (machine) => (what) => void heard.get(machine).push(what, machine.cycles);
      const checkpoints = [new Map(twins.each((machine) => [machine, machine.capture()]))];
      runInLockstep(twins, random, name, () => {
        const code = label(twins.jit, 'main_0') + 4 * random.below(200);
        const data = label(twins.jit, 'data') + random.pick([0, 0x2000]) + 4 * random.below(8);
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
      twins.each((machine) => expect(heard.get(machine), name).toEqual(heard.get(twins.reference)));
    }
  });
});
