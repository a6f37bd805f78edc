import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../test/support/machine.js';
import { Machine } from './machine.js';
import { restoreSnapshot, saveSnapshot } from './snapshot/snapshot.js';

/** Each read gives the next number. A store sets it. */
const counter = (address: number, name = 'counter') => ({
  name,
  address,
  size: 4,
  state: { next: 0 },
  read: ({ state }) => state.next++,
  peek: ({ state }) => state.next,
  write: ({ state }, _offset, value) => void (state.next = value),
});

const summing = (address: number) => `
        set ${address}, %g1
        mov 1, %g2
        st %g2, [%g1]
        mov 100, %g3
        clr %g4
loop:   ld [%g1], %g2
        subcc %g3, 1, %g3
        bne loop
         add %g4, %g2, %g4
done:   ba,a done`;

describe.each([
  ['erc32', 'over the PROM', 0x1000],
  ['erc32', 'in the PROM area', 0x00fff000],
  ['erc32', 'over the exchange memory', 0x01f00000],
  ['ut699', 'at address 0', 0],
  ['ut699', 'over the PROM', 0x00800010],
  ['ut699', 'in the PROM area', 0x10000000],
  ['ut699', 'in the RAM area', 0x70000000],
  ['ut699', "in the PCI bridge's slot", 0x80000400],
  ['ut699', 'in the PCI window', 0xc0000000],
  ['ut699', "in the debug unit's window", 0x90000000],
  ['leon3', 'in free AHB space', 0xe0000000],
])('on the %s a device %s', (chip, _place, address) => {
  test('answers each access on both engines, in the same cycles', () => {
    const outcomes = Object.values(ENGINES).map((engine) => {
      const machine = machineWith(summing(address), { chip, ...engine, devices: [counter(address)] });
      machine.addBreakpoint('done');
      const { reason } = machine.run({ untilCycle: 100_000 });
      return [reason, machine.cpu.register('g4'), machine.memory.readWord(address), machine.cycles];
    });
    expect(outcomes[0].slice(0, 3)).toEqual(['breakpoint', 5050, 101]);
    expect(outcomes[1]).toEqual(outcomes[0]);
  });
});

test('the PROM on both sides of a device still answers', () => {
  const source = 'set 0x2000, %g1; ld [%g1 - 4], %g2; ld [%g1 + 4], %g3; done: ba,a done';
  const machine = machineWith(source, { chip: 'ut699', devices: [counter(0x2000)] });
  machine.memory.writeWord(0x1ffc, 7);
  machine.memory.writeWord(0x2004, 9);
  machine.run({ untilCycle: 1000 });
  expect([machine.cpu.register('g2'), machine.cpu.register('g3')]).toEqual([7, 9]);
});

test('devices come as definitions, lists, and functions that add or return them', () => {
  const devices = [
    [counter(0x20000000, 'a')],
    (machine) => machine.addDevice(counter(0x20000004, 'b')),
    () => counter(0x20000008, 'c'),
  ];
  const names = new Machine({ chip: 'ut699', devices }).devices.map(({ name }) => name);
  expect(names.filter((name) => name.startsWith('user.'))).toEqual(['user.a', 'user.b', 'user.c']);
});

test.each([
  [[42], /item 0 of the option devices is 42, which is not a device definition/],
  [[async () => {}], /await at the top of the module/],
])('the devices %o are refused', (devices, message) => {
  expect(() => new Machine({ chip: 'ut699', devices })).toThrow(message);
});

test('a snapshot is restored with the same devices, and refused without them', () => {
  const devices = [counter(0x20000000)];
  const machine = machineWith(summing(0x20000000), { chip: 'ut699', devices });
  machine.run({ untilCycle: 10_000 });
  const bytes = saveSnapshot(machine);
  expect(restoreSnapshot(bytes, { devices }).memory.readWord(0x20000000)).toBe(101);
  expect(() => restoreSnapshot(bytes)).toThrow(/--device/);
});
