/** A chip that is made by the recipes in docs/internals/extending.md. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../test/support/board.js';
import { descriptionOf, withDescription } from '../../test/support/snapshot.js';
import { LEON3_CACHES } from '../core/cache/model.js';
import { LEON3_GRFPU } from '../core/fpu/personalities.js';
import { LEON3 } from '../core/iu/model.js';
import { chipNamedIn } from '../machine/choose-chip.js';
import { restoreSnapshot, saveSnapshot } from '../machine/snapshot/snapshot.js';
import { BusFault } from '../memory/transfer.js';
import * as is from '../state/schema.js';
import { CHIP_NAMES, CHIPS } from './chips.js';
import { grlibChip } from './grlib-chip.js';
import { COMMON_UNITS, consoleUart, timerUnit } from './grlib-units.js';

/** A store of an address makes it fetch the five bytes from there as a packet, and interrupt. */
class Fetcher {
  readonly schema = is.record({
    balance: is.integer(),
    packets: is.list(is.record({ at: is.cycle, bytes: is.list(is.byte) })),
  });
  state = { balance: -1, packets: [] };

  constructor(
    readonly name: string,
    readonly wiring,
  ) {}

  reset() {}
  peek = () => this.state.packets.length;

  write(_offset: number, address: number) {
    const { dma, system, interrupts, irq } = this.wiring;
    this.state.packets.push({ at: system.clock.now, bytes: [...dma.read(address, 5)] });
    interrupts.pulse(irq);
  }
}

/** Answers byte loads with their offset, and refuses all else. */
const BYTE_SLAVE = {
  name: 'bytes',
  schema: is.record({}),
  state: {},
  waits: 3,
  reset() {},
  peek: () => 0,
  access(offset: number, transfer) {
    transfer.word = offset * 0x01010101;
    return transfer.size === 1 && !transfer.write ? BusFault.None : BusFault.Refused;
  },
};

const fetcher = (n: number) => ({
  title: `fetcher ${n}`,
  device: 0x7f,
  master: 6 + n,
  apb: 10 + n,
  irq: 12 + n,
  build: (wiring) => new Fetcher(`fetcher${n}`, wiring),
});

const CHIP = grlibChip({
  name: 'trial',
  title: 'Trial',
  cpu: LEON3,
  fpu: LEON3_GRFPU,
  caches: LEON3_CACHES,
  guards: {},
  defaultClockHz: 50e6,
  edacByDefault: true,
  buildId: 1,
  cacheControl: 0x0081000f,
  units: [
    ...COMMON_UNITS,
    { ...consoleUart({ hasLateInterrupts: false }), apb: 1, irq: 2 },
    { ...timerUnit({ timers: 2, scalerBits: 8, anyWriteClearsPending: true }), apb: 3, irq: 8 },
    fetcher(0),
    fetcher(1),
    {
      title: 'the bytes',
      device: 0x7e,
      slave: 6,
      windows: [{ start: 0xfff20000, size: 0x100 }],
      build: () => BYTE_SLAVE,
    },
  ],
});

beforeAll(() => void (CHIP_NAMES.push('trial'), (CHIPS.trial = CHIP)));
afterAll(() => void (CHIP_NAMES.pop(), delete CHIPS.trial));

const [FETCHER0, FETCHER1, PENDING, AHBSTAT] = [0x80000a00, 0x80000b00, 0x80000204, 0x80000f00];
const DATA = 0x40001000;

function rig() {
  const board = boardRig({ chip: 'trial', loaded: true, ramSize: 2 ** 16, promSize: 2 ** 16 });
  board.machine.memory.write(DATA, Uint8Array.of(0, 1, 2, 3, 4, 5, 6, 7));
  return board;
}

const deviceOf = (machine, name: string) => machine.board.devices.find((device) => device.name === name);

test('a chip that is listed can be named in source', () => {
  expect(chipNamedIn('! chip: trial')).toBe('trial');
});

test('two units of one type have their own state, interrupt and plug&play record', () => {
  const { read, write } = rig();
  write(FETCHER1, DATA);
  expect([read(FETCHER0), read(FETCHER1), read(PENDING)]).toEqual([0, 1, 1 << 13]);
  expect([read(0x800ff050), read(0x800ff058)]).toEqual([0x0107f00c, 0x0107f00d]);
});

test('an AHB slave sees the size of a transfer, takes its own time, and may refuse', () => {
  const { read, clocks, machine } = rig();
  expect([read(0xfff20005, { size: 1 }), clocks(), read(0xfff20004)]).toEqual([0x05050505, 4, BUS_ERROR]);
  expect(machine.board.lastBusError).toMatchObject({ address: 0xfff20004, fault: BusFault.Refused });
});

test('a register is not steady unless its device says so', () => {
  const { controller } = rig().machine.bus;
  expect([FETCHER0, 0xfff20000, PENDING].map((address) => controller.isSteady(address))).toEqual([false, false, true]);
});

test("DMA reads through EDAC, and AHBSTAT shows the unit's own master number", () => {
  const { read, write, machine } = rig();
  machine.board.edac.flip(DATA + 4, 1 << 24);
  write(FETCHER1, DATA + 1);
  expect(deviceOf(machine, 'fetcher1').state.packets[0].bytes).toEqual([1, 2, 3, 4, 5]);
  expect([read(AHBSTAT), read(AHBSTAT + 4)]).toEqual([0x302 | (7 << 3), DATA + 4]);
});

test('a block ends at the first word that fails, with the kind of fault', () => {
  const { machine } = rig();
  const { dma } = deviceOf(machine, 'fetcher0').wiring;
  machine.board.edac.flip(DATA + 4, 3);
  expect([[...dma.read(DATA + 2, 6)], dma.fault]).toEqual([[2, 3], BusFault.Uncorrectable]);
  expect([dma.write(0x4000fffc, new Uint8Array(8)), dma.fault]).toEqual([false, BusFault.Unmapped]);
  expect([dma.writeWord(0, 1), dma.fault]).toEqual([false, BusFault.WriteProtected]);
  expect([dma.readWord(0x20000000), dma.fault]).toEqual([undefined, BusFault.Disabled]);
  expect(machine.board.lastBusError).toBeUndefined();
});

test('a block is written in words, with bytes at its ends, and an observer hears each', () => {
  const { machine } = rig();
  const heard = [];
  machine.observe({ dma: (...transfer) => heard.push(transfer) });
  deviceOf(machine, 'fetcher0').wiring.dma.write(DATA + 3, [0xa, 0xb, 0xc, 0xd, 0xe, 0xf]);
  expect([...machine.memory.read(DATA + 2, 8)]).toEqual([2, 0xa, 0xb, 0xc, 0xd, 0xe, 0xf, 0]);
  expect(heard).toEqual([
    [6, DATA + 3, 1, true, 0xa],
    [6, DATA + 4, 4, true, 0x0b0c0d0e],
    [6, DATA + 8, 1, true, 0xf],
  ]);
});

test('a snapshot carries packets, a cycle above 2^32 and a negative number, and holds them to the schema', () => {
  const { write, wait, machine } = rig();
  wait(2 ** 33);
  write(FETCHER1, DATA);
  const snapshot = saveSnapshot(machine);
  expect(deviceOf(restoreSnapshot(snapshot), 'fetcher1').state).toEqual({
    balance: -1,
    packets: [{ at: 2 ** 33, bytes: [0, 1, 2, 3, 4] }],
  });
  const description = descriptionOf(snapshot);
  description.devices.fetcher1.packets[0].bytes[2] = 256;
  expect(() => restoreSnapshot(withDescription(snapshot, description))).toThrow(
    "'devices.fetcher1.packets.0.bytes.2' is out of range",
  );
});
