import { expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { machineWith } from '../../../test/support/machine.js';

test("the UT699's plug&play records are those of its vendor's design", () => {
  const { read } = boardRig({ chip: 'ut699' });
  const records = {
    0xfffffff0: 0x06990a04,
    0xfffff000: 0x01053000, // LEON3FT
    0xfffff810: 0x0003e002, // PROM
    0xfffff814: 0x2000e002, // I/O
    0xfffff818: 0x4003c002, // RAM
    0xfffff830: 0x8000fff2, // APB bridge
    0x800ff008: 0x0100c022, // APBUART, version 1, line 2
    0x800ff00c: 0x0010fff1,
    0x800ff010: 0x0100d060, // IRQMP, version 3
    0x800ff018: 0x01011006, // GPTIMER, line 6
    0x800ff040: 0x04010000, // ESA's PCI arbiter
    0x800ff068: 0x0101f00d, // the last SpaceWire link, line 13
    0xfffff860: 0, // an empty slot
  };
  expect(Object.fromEntries(Object.keys(records).map((address) => [address, read(Number(address))]))).toEqual(records);
});

test('a record can be read by bytes and halfwords', () => {
  const machine = machineWith('set 0x800ff008, %g1; ldub [%g1], %o0; lduh [%g1 + 2], %o1; ldub [%g0 - 15], %o2', {
    chip: 'ut699',
  });
  machine.run({ untilInstruction: 5 });
  expect([8, 9, 10].map((register) => machine.cpu.register(register))).toEqual([0x01, 0xc022, 0x99]);
});

test.each([
  [0x80000500, 'PCI'],
  [0xc0000000, 'PCI'],
  [0xfff00000, 'PCI'],
  [0x90000000, 'debug support unit'],
])('a load from %i stops the run and names %s', (address, unit) => {
  const { read, machine } = boardRig({ chip: 'ut699' });
  read(address);
  expect(machine.halt).toMatchObject({ cause: expect.stringContaining(unit) });
});

test('a scan of the PCI bus times out and reads all ones, with a warning', () => {
  const { read, machine, warnings } = boardRig({ chip: 'ut699' });
  expect([read(0xfff10800) >>> 0, read(0x80000400), machine.halt]).toEqual([0xffffffff, 0x100, undefined]);
  expect(warnings).toEqual([expect.stringContaining('PCI')]);
});

test('an address that no unit has is a bus error, but never behind the APB bridge', () => {
  const { read, warnings } = boardRig({ chip: 'ut699', ramSize: 2 ** 20 });
  expect([0xa0000000, 0xfff80000, 0x40100000].map((address) => read(address))).toEqual(Array(3).fill(BUS_ERROR));
  expect([read(0x80001004), warnings]).toEqual([0, [expect.stringContaining('empty APB slot at 0x80001000')]]);
});

test("the debug support unit's time tag counts clocks", () => {
  const { read, wait } = boardRig({ chip: 'leon3' });
  wait(1234);
  expect(read(0x90000008)).toBe(1234);
});
