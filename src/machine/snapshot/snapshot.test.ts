import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { busyMachine, fingerprint } from '../../../test/support/busy-machine.js';
import { CHIP_NAMES, ENGINES, label, machineWith, recordConsole } from '../../../test/support/machine.js';
import { descriptionOf, withDescription } from '../../../test/support/snapshot.js';
import { FpuSlot } from '../../core/fpu/core.js';
import { explain } from '../explain/explain.js';
import { Counter, Slot } from '../../state/state.js';
import { saveCounters, saveRegisters, saveTimes } from './processor.js';
import { restoreSnapshot, saveSnapshot } from './snapshot.js';

const copyOf = (machine, options = {}) => restoreSnapshot(saveSnapshot(machine), options);

describe.each(CHIP_NAMES)('%s', (chip) => {
  test.each(['accurate', 'fast'])(
    'a run with %s timing that is restored again and again ends as an unbroken one',
    (timing) => {
      const [whole, first] = [0, 1].map(() => busyMachine(chip, 400, { timing, ...ENGINES.jit }));
      for (const machine of [whole, first]) machine.console.send(new TextEncoder().encode('one'));
      const wholeOutput = recordConsole(whole);
      const stop = whole.run();

      let [machine, output] = [first, ''];
      for (let part = 0; !machine.halt; part++) {
        const printed = recordConsole(machine);
        machine.run({ untilCycle: machine.cycles + Math.ceil(whole.cycles / 7) + part });
        output += printed();
        machine = copyOf(machine, { engine: part % 2 ? 'jit' : 'interpreter' });
      }
      expect(fingerprint(machine)).toEqual(fingerprint(whole));
      expect([output, wholeOutput()]).toEqual(['one', 'one']);
      expect(explain(machine, machine.run())).toEqual(explain(whole, stop));
    },
  );

  test('the sample of version 1 still opens, and runs to its end', () => {
    const machine = restoreSnapshot(
      readFileSync(new URL(`../../../test/samples/snapshots/v1-${chip}.snap`, import.meta.url)),
    );
    const printed = recordConsole(machine);
    expect(explain(machine, machine.run({ untilCycle: 1e7 })).exitCode).toBe(7);
    expect([machine.chip.name, machine.memory.readWord(label(machine, 'count')), printed()]).toEqual([
      chip,
      400,
      'one',
    ]);
    // The sum of the square roots of 1 to 400.
    const roots = Array.from({ length: 400 }, (_, n) => Math.sqrt(n + 1));
    const sum = new DataView(new ArrayBuffer(8));
    for (const n of [0, 1]) sum.setInt32(4 * n, machine.fpu.readRegister(6 + n));
    expect(sum.getFloat64(0)).toBe(roots.reduce((a, b) => a + b));
  });
});

test('every slot of the processor is saved, but those that follow from others', () => {
  const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
  const named = (names) => Object.values(names).filter((value) => typeof value === 'number');
  const slots = Int32Array.from(range(0, Slot.TicksEnd));
  slots[Slot.Tick] = 0;
  const saved = Object.values({ ...saveRegisters(slots), ...saveTimes(slots) }).flat();
  const wanted = [...named(Slot).filter((slot) => slot < Slot.TicksEnd), ...range(Slot.F, FpuSlot.End)];
  const derived = [Slot.FpuAttention, Slot.FpuRegistersToCheck, Slot.Tick];
  expect(wanted.filter((slot) => !saved.includes(slot) && !derived.includes(slot))).toEqual([]);
  expect(Object.values(saveCounters(Float64Array.from(range(0, Counter.Count))))).toEqual(range(1, Counter.Count));
});

test.each(CHIP_NAMES)('every device of the %s declares what its saved state may hold', (chip) => {
  const machine = machineWith('nop', { chip, fpuChecker: chip === 'erc32' });
  const saved = Object.keys(descriptionOf(saveSnapshot(machine)).devices);
  expect(machine.devices.filter(({ name, schema }) => saved.includes(name) && !schema).map(({ name }) => name)).toEqual(
    [],
  );
});

test('a snapshot taken after 2^32 cycles keeps its time', () => {
  const machine = machineWith('wr %g0, %asr19; nop', { chip: 'leon3' });
  machine.run({ untilCycle: 2 ** 33 + 5 });
  expect(copyOf(machine).statistics()).toEqual(machine.statistics());
});

test('upsets that nothing has noticed yet are saved', () => {
  const machine = busyMachine('ut699', 400);
  machine.run({ untilInstruction: 2000 });
  machine.caches.flip('icache', 'data', label(machine, 'store') & 0xfff, 1);
  machine.caches.flip('dcache', 'tag', label(machine, 'count') & 0xfff, 1 << 20);
  machine.board.edac.flip(label(machine, 'table') + 0x800, 4);
  machine.protection.registers.flip(7, 1, 0);
  const copy = copyOf(machine);
  expect(saveSnapshot(copy)).toEqual(saveSnapshot(machine));
  const found = [];
  copy.protection.onError(({ unit }) => found.push(unit));
  expect(copy.run()).toEqual(machine.run());
  expect(fingerprint(copy)).toEqual(fingerprint(machine));
  expect(new Set(found)).toEqual(new Set(['cache', 'memory', 'register']));
});

test('a crash is explained alike though its trap came before the snapshot', () => {
  const machine = machineWith('set 0x2000000, %g1; wr %g1, %tbr; nop; nop; nop; bad: unimp; .balign 32; ba .; nop');
  const stop = machine.run({ untilInstruction: 20 });
  expect(explain(copyOf(machine), stop).text).toMatch(/last fault +trap 0x02 .* <bad>/);
});

describe("a device of the user's own", () => {
  const counter = {
    name: 'counter',
    address: 0x20000000,
    size: 4,
    state: { ticks: [] },
    read: () => 0,
    write: () => {},
    reset: (device) => device.schedule('tick', 100),
    events: { tick: (device) => (device.state.ticks.push({ at: device.now + 0.5 }), device.schedule('tick', 100)) },
  };
  const machine = () => machineWith('ba .; nop', { chip: 'leon3' });

  test('gets its state and its events back', () => {
    const original = machine();
    original.addDevice(counter);
    original.run({ untilCycle: 150 });
    let handle;
    copyOf(original, { prepare: (copy) => (handle = copy.addDevice(counter)) }).run({ untilCycle: 250 });
    expect(handle.state).toEqual({ ticks: [{ at: 100.5 }, { at: 200.5 }] });
  });

  test('may hold any plain data, whatever its fields are called', () => {
    const state = { counter: -1, since: 2 ** 50, reload: 0.25, held: [[], {}, null, 'é\n'], halt: { own: true } };
    const original = machine();
    Object.assign(original.addDevice(counter).state, state);
    let handle;
    copyOf(original, { prepare: (copy) => (handle = copy.addDevice(counter)) });
    expect(handle.state).toEqual({ ticks: [], ...state });
  });

  test('must be on both sides', () => {
    const original = machine();
    expect(() => copyOf(original, { prepare: (copy) => copy.addDevice(counter) })).toThrow(
      "without the device 'user.counter'",
    );
    original.addDevice(counter);
    expect(() => copyOf(original)).toThrow("with the device 'user.counter'");
  });
});

describe('a bad file is refused by name', () => {
  const good = Buffer.from(saveSnapshot(busyMachine('erc32', 1)));
  const changed = (at, byte) => good.map((old, index) => (index === at ? byte : old));
  const edited = (edit) => {
    const description = descriptionOf(good);
    edit(description);
    return withDescription(good, description);
  };

  test.each([
    ['an empty file', new Uint8Array(0), 'it is not a radsparc snapshot'],
    ['a cut file', good.subarray(0, good.length - 100), 'the snapshot is damaged: its checksum is wrong'],
    ['a flipped bit of memory', changed(good.length - 9, 1), 'the snapshot is damaged: its checksum is wrong'],
    ['a later version', changed(19, 3), 'the snapshot is of version 3, and this radsparc reads up to version 2'],
    ['a window that is not there', edited((it) => (it.registers.cwp = 8)), "'registers.cwp' is out of range"],
    ['a missing register', edited((it) => delete it.registers.y), "'registers.y' is missing"],
    [
      'memory that is not there',
      edited((it) => (it.memory.ram[0].address = 0)),
      "'memory.ram.0.address' is out of range",
    ],
    ['an unknown chip', edited((it) => (it.options.chip = 'z80')), "its machine cannot be built: 'z80' is no chip"],
    ['a timer that would stop time', edited((it) => (it.devices['mec.rtc'].scalerReload = -1)), 'scalerReload'],
    [
      'a received byte that is not there',
      edited((it) => (it.devices['mec.uart-a'].ready = true)),
      "'devices.mec.uart-a' has received input that its line lacks",
    ],
    ['deep nesting', withDescription(good, Buffer.from('['.repeat(1e6))), 'over the limit of 100 levels'],
  ])('%s', (_, bytes, message) => {
    const restore = () => restoreSnapshot(bytes, { name: 'a.snap' });
    expect(restore).toThrow(/^a\.snap: /);
    expect(restore).toThrow(message);
  });

  test('but a field or a device that is newer than the file keeps its power-on value', () => {
    const older = edited((it) => (delete it.devices['mec.faults'], delete it.devices['mec.rtc'].counter));
    expect(Buffer.from(saveSnapshot(restoreSnapshot(older)))).toEqual(good);
  });
});
