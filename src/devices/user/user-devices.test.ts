import { describe, expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';
import { InputError } from '../../text/input-error.js';

/** A store of an address starts it. 100 cycles later it adds 1 to the word there, and interrupts. */
const incrementer = (address: number, changes = {}) => ({
  name: 'incrementer',
  address,
  size: 8,
  interrupt: 10,
  state: { target: 0, finishedAt: 0, succeeded: false },
  read: ({ state }, offset) => (offset === 0 ? state.finishedAt : undefined),
  write({ state, schedule }, _offset, value) {
    state.target = value;
    schedule('finish', 100);
  },
  events: {
    finish({ state, now, readWord, writeWord, setInterrupt }) {
      state.succeeded = writeWord(state.target, (readWord(state.target) ?? 0) + 1);
      state.finishedAt = now;
      setInterrupt(true);
    },
  },
  ...changes,
});

describe.each([
  ['erc32', 0x12000000, MEC.IPR],
  ['ut699', 0x20000000, 0x80000204],
  ['leon3', 0x80000a00, 0x80000204],
])('on the %s', (chip, address, pending) => {
  function started() {
    const rig = boardRig({ chip, loaded: true });
    const device = rig.machine.addDevice(incrementer(address));
    const target = rig.machine.bus.ram.start + 0x100;
    rig.write(address, target);
    return { ...rig, device, target };
  }

  test('a device has registers, events, memory access and an interrupt', () => {
    const { read, wait, target } = started();
    wait(99);
    expect([read(target), read(pending)]).toEqual([0, 0]);
    wait(50);
    expect([read(target), read(pending), read(address), read(address + 4)]).toEqual([1, 1 << 10, 100, BUS_ERROR]);
  });

  test('a checkpoint carries its state and its events', () => {
    const { read, wait, target, machine, device } = started();
    const checkpoint = machine.capture();
    wait(200);
    machine.restore(checkpoint);
    expect([device.state.finishedAt, read(pending)]).toEqual([0, 0]);
    wait(200);
    expect([device.state.finishedAt, read(target)]).toEqual([100, 1]);
  });
});

test("DMA meets the MEC's write protection, which raises level 8", () => {
  const { machine, read, write, wait } = boardRig({ loaded: true });
  const device = machine.addDevice(incrementer(0x80000000));
  write(MEC.SEGMENT1_BASE, 1 << 24);
  write(0x80000000, 0x02000100);
  wait(100);
  expect([device.state.succeeded, read(MEC.IPR), read(MEC.SFSR)]).toEqual([false, 0x500, 0xc318]);
});

test('a reset of the board resets the device and cancels its events', () => {
  const { machine, write, wait } = boardRig({ loaded: true });
  const device = machine.addDevice(incrementer(0x80000000));
  write(0x80000000, 0x02000100);
  write(MEC.MCR, RESET_MCR | 2);
  write(MEC.SOFTWARE_RESET, 0);
  wait(200);
  expect(device.state).toEqual({ target: 0, finishedAt: 0, succeeded: false });
});

test('a device in a free APB slot can have a plug&play record', () => {
  const { machine, read } = boardRig({ chip: 'leon3' });
  machine.addDevice(incrementer(0x80000a00, { plugAndPlay: { vendor: 9, device: 0x123 } }));
  expect([read(0x800ff050), read(0x800ff054)]).toEqual([0x0912300a, 0x00a0fff1]);
});

test.each([
  ['erc32', 0x02000000, {}, /no room for it at 0x02000000, since .* is RAM; put it within/],
  ['erc32', 0x01f80000, {}, /is the MEC's registers/],
  ['erc32', 0xfffffffc, {}, /outside the 32-bit addresses/],
  ['ut699', 0xfff20000, {}, /is the CAN controller/],
  ['ut699', 0x800ff000, {}, /is the plug&play records/],
  ['ut699', 0x80000400, { plugAndPlay: { vendor: 9, device: 1 } }, /stands in for the PCI bridge/],
  ['erc32', 0x10000002, {}, /multiples of 4/],
  ['erc32', 0x10000000, { interrupt: 13 }, /use one of 2, 3, 10, 11, 14/],
  ['erc32', 0x10000000, { state: { table: [new Map()] } }, /state.table.0 is not plain data/],
  ['erc32', 0x10000000, { state: { due: Infinity } }, /state.due is not plain data/],
  ['erc32', 0xa0000004, { name: 'other' }, /overlap those of 'incrementer'/],
  ['erc32', 0x10000000, { name: 'incrementer' }, /already a device of that name/],
  ['leon3', 0x80000100, {}, /overlap those of the UART; put it at one of 0x80000400, /],
  ['ut699', 0x80000a00, {}, /those of SpaceWire link 0; put it between 0x80001000 and 0x800fefff$/],
  ['ut699', 0x80001000, { plugAndPlay: { vendor: 9, device: 1 } }, /APB slot of its own/],
])('on the %s a device at %i with %o is refused', (chip, address, changes, message) => {
  const { machine } = boardRig({ chip });
  machine.addDevice(incrementer(0xa0000000));
  const add = () => machine.addDevice(incrementer(address, { name: 'second', ...changes }));
  expect(add).toThrow(InputError);
  expect(add).toThrow(message);
});
