import { expect, test } from 'vitest';
import { boardRig } from '../../test/support/board.js';
import { machineWith } from '../../test/support/machine.js';
import { MEC } from '../../test/support/mec.js';
import { assemble } from '../assembler/assemble.js';
import { Machine } from '../machine/machine.js';

test.each([
  ['erc32', 0x110010e0, 0x03000000],
  ['ut699', 0xf30010e0, 0x44000000],
  ['leon3', 0xf30010e0, 0x44000000],
])('the loader leaves the CPU of the %s as SIS does', (chip, psr, endOfRam) => {
  const { cpu } = machineWith('nop', { chip });
  expect([cpu.psr, cpu.wim, cpu.register(30), cpu.register(14)]).toEqual([psr, 2, endOfRam, endOfRam - 384]);
});

test.each(['erc32', 'ut699', 'leon3'])('after the loader nothing is due on the %s: no watchdog runs', (chip) => {
  expect(machineWith('nop', { chip }).clock.nextDue).toBe(Infinity);
});

test('the loader tells the MEC how much RAM there is, and allows power-down', () => {
  const { read } = boardRig({ loaded: true, ramSize: 4 * 2 ** 20, promSize: 2 ** 20, edac: false });
  expect([read(MEC.MEMCFG), read(MEC.MCR)]).toEqual([0x000c1000, 0x01b50015]);
});

test.each([
  ['10, 0, 0, 0', 25],
  ['10, 1, 0, 0', 10],
])("the loader puts the ERC32's MHz in vector 0x7E only if that is RTEMS's: %s", (vector, megahertz) => {
  const machine = machineWith(`nop; .skip 0x7dc; .word ${vector}`, { clockHz: 25e6 });
  expect(machine.memory.readWord(0x020007e0)).toBe(megahertz);
});

test("the loader sets a LEON3's prescaler to MHz - 1, starts timer 1 and turns on the UART", () => {
  const { read } = boardRig({ chip: 'ut699', loaded: true, clockHz: 75e6 });
  const registers = [0x80000304, 0x80000314, 0x80000318, 0x80000108];
  expect(registers.map((address) => read(address))).toEqual([74, 0xffffffff, 3, 0x80000003]);
});

test('an image in PROM starts from a true reset, with traps off and the slowest wait states', () => {
  const machine = new Machine({ chip: 'erc32' });
  machine.load(assemble('nop; nop', { origin: 0 }));
  expect(machine.cpu.psr & 0xa0).toBe(0x80);
  machine.step();
  expect([machine.cycles, machine.memory.readWord(MEC.MEMCFG)]).toEqual([62, 0x10000]);
});

test('a LEON3 board can have its RAM at the SDRAM address', () => {
  const machine = machineWith('mov 7, %o0; st %o0, [%sp]', { chip: 'ut699', ramStart: 0x60000000 });
  machine.run({ untilInstruction: 2 });
  expect(machine.memory.readWord(0x64000000 - 384)).toBe(7);
});

test.each([
  ['fmovs %f0, %f1', { chip: 'erc32', fpu: false }, 4],
  ['fmovs %f0, %f1', { chip: 'ut699', fpu: false }, 4],
  ['flush %g0', { chip: 'erc32', flushTraps: true }, 2],
])('%s with %o takes trap %i', (instruction, options, tt) => {
  const machine = machineWith(`set 0x1080, %g1; wr %g1, %psr; nop; nop; nop; ${instruction}; ta 0`, options);
  expect(machine.run()).toMatchObject({ reason: 'error-mode', tt });
});

test.each([
  [{ chip: 'erc32', ramSize: 3 * 2 ** 20 }, /cannot have a ram-size of 3 MiB; use 256 KiB, 512 KiB/],
  [{ chip: 'erc32', ramReadWaits: 4 }, /ram-read-waits of 4; use 0 to 3/],
  [{ chip: 'erc32', watchdogHz: 5e6 }, /at most a third/],
  [{ chip: 'ut699', promWritable: true }, /prom-writable does not apply to the ut699/],
  [{ chip: 'ut699', ramSize: '4M' }, /ram-size of '4M'/],
  [{ chip: 'leon3', clockHz: NaN }, /cannot have a clock/],
])('%o is refused', (options, message) => {
  expect(() => new Machine(options)).toThrow(message);
});
