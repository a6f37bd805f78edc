import { expect, test } from 'vitest';
import { bytesOf, can, hexOf, linkRig } from '../../../../test/support/links.js';
import { canFrame, canPacket } from '../../../index.js';
import { frameBits } from './frames.js';

const [MODE, COMMAND, STATUS, INTERRUPT, LOST_AT, ERROR_CODE, RX_ERRORS, TX_ERRORS, COUNT] = [
  0, 1, 2, 3, 11, 12, 14, 15, 29,
];
const RELEASE = 4;
/** The longest frame takes less than this at 1 Mbit/s. */
const FRAME = 17_000;

function pair() {
  const rig = linkRig({ links: 'can0=can1' });
  const [a, b] = [can(rig, 0), can(rig, 1)];
  a.start();
  b.start();
  return { rig, a, b };
}

function single(options = {}) {
  const rig = linkRig();
  const node = can(rig, 0);
  node.start(options);
  return { rig, node };
}

test('a read repeats the byte on all lanes, and a wide store is a bus error', () => {
  const rig = linkRig();
  expect([rig.read(0xfff20000), rig.read(0xfff20102, { size: 1 })]).toEqual([0x21212121, 0x0c0c0c0c]);
  expect([rig.write(0xfff20000, 0), rig.write(0xfff20000, 0, { size: 2 })]).toEqual([false, false]);
});

test('standard, extended and remote frames cross from one controller to the other', () => {
  const { rig, a, b } = pair();
  for (const buffer of ['02 2460 cafe', '83 91a2b3c0 010203', '44 ffe0']) {
    a.transmit(buffer);
    expect(a.get(STATUS) & 0x0c).toBe(0);
    rig.wait(FRAME);
  }
  expect([a.get(STATUS), a.get(INTERRUPT), a.get(COUNT), b.get(COUNT)]).toEqual([0x0c, 2, 0, 3]);
  const read = (length: number) => [b.getAll(16, length), b.set(COMMAND, RELEASE)][0];
  expect([read(5), read(8), read(3)]).toEqual(['022460cafe', '8391a2b3c0010203', '44fff0']);
});

test('a frame has its stuff bits, at the bit time of the timing registers', () => {
  // 34 dominant bits up to the end of the CRC get 6 stuff bits, and 13 bits follow.
  expect(frameBits(canFrame(canPacket({ id: 0 })))).toBe(53);
  const { rig, node } = single();
  const frames = rig.listen('can0');
  const start = rig.machine.cycles;
  node.transmit('00 0000');
  rig.wait(FRAME);
  expect(frames[0].cycle - start).toBe(1 + 53 * 100);
});

test('BasicCAN has its own buffers and filter, and ignores extended frames', () => {
  const rig = linkRig();
  const [node, frames] = [can(rig, 1), rig.listen('can1')];
  node.set(4, 0x24, 0x01, 4, 0x25);
  node.set(MODE, 0x06);
  node.set(10, ...bytesOf('2461 55'));
  node.set(COMMAND, 1);
  for (const frame of [{ id: 0x130 }, { id: 0x120 << 18 }, { id: 0x12f, data: [7] }]) {
    rig.machine.link('can1').send(canPacket(frame));
  }
  rig.wait(4 * FRAME);
  expect(frames.map(({ hex }) => hex)).toEqual([hexOf(canPacket({ id: 0x123, data: [0x55] }))]);
  expect([node.getAll(20, 4), node.get(INTERRUPT), node.get(INTERRUPT), node.get(4)]).toEqual([
    '25e10700',
    0xe3,
    0xe1,
    0xff,
  ]);
  expect([rig.wasInterrupted(5), rig.wasInterrupted(4)]).toEqual([true, false]);
});

test.each([
  ['single, standard', 8, '2460aa00 000000ff', { id: 0x123, data: [0xaa, 1] }, { id: 0x123, data: [0xab, 1] }],
  ['single, extended', 8, '91a2b3c0 00000000', { id: 0x12345678 }, { id: 0x12345678, remote: true }],
  ['dual, first filter', 0, '246affe5 00000000', { id: 0x123, data: [0xa5] }, { id: 0x123, data: [0xa6] }],
  ['dual, second filter', 0, '246affe5 00000000', { id: 0x7ff, data: [1] }, { id: 0x7fe, data: [1] }],
  ['dual, extended', 0, '000091a2 00000000', { id: 0x12345fff }, { id: 0x12346000 }],
])('the acceptance filter: %s', (_, mode, filter, accepted, refused) => {
  const { rig, node } = single({ mode, filter: [...bytesOf(filter)] });
  const counts = [refused, accepted].map((frame) => {
    rig.machine.link('can0').send(canPacket(frame));
    rig.wait(FRAME);
    return node.get(COUNT);
  });
  expect(counts).toEqual([0, 1]);
});

test('a cause that stands gives no second interrupt, and releasing a message does', () => {
  const { rig, node } = single();
  const interrupts = [1, 2].map((id) => {
    rig.machine.link('can0').send(canPacket({ id }));
    rig.wait(FRAME);
    return rig.wasInterrupted(4);
  });
  for (let left = 2; left > 0; left--) {
    node.set(COMMAND, RELEASE);
    interrupts.push(rig.wasInterrupted(4));
  }
  expect(interrupts).toEqual([true, false, true, false]);
});

test.each([
  ['an instrument overruns the FIFO, which shows once it is read out', 'instrument', 5, 2],
  ['the host waits for room in the FIFO', 'host', 7, 0],
])('%s', (_, sender, expected, overrun) => {
  const { rig, node } = single();
  const send = sender === 'host' ? (bytes) => rig.machine.link('can0').send(bytes) : rig.instrument('can0');
  for (let id = 0; id < 7; id++) send(canPacket({ id, data: new Uint8Array(8) }));
  rig.wait(8 * FRAME);
  expect(node.get(STATUS) & 2).toBe(0);
  let count = 0;
  for (; node.get(STATUS) & 1; count++, rig.wait(FRAME)) node.set(COMMAND, RELEASE);
  expect([count, node.get(STATUS) & 2]).toEqual([expected, overrun]);
});

test('the lower identifier wins the bus, and the loser notes the bit and tries again', () => {
  const { rig, a, b } = pair();
  a.transmit('00 2460');
  b.transmit('00 2060');
  rig.wait(6000);
  expect([a.get(COUNT), b.get(COUNT), a.get(INTERRUPT) & 0x40, a.get(LOST_AT)]).toEqual([1, 0, 0x40, 5]);
  rig.wait(6000);
  expect([b.getAll(16, 3), b.get(INTERRUPT) & 0x40]).toEqual(['002460', 0]);
});

test('a lone node retries until it is error passive and beyond, and stops when it is aborted', () => {
  const { rig, node } = single();
  node.transmit('00 2460');
  rig.wait(30 * FRAME);
  expect([TX_ERRORS, ERROR_CODE, INTERRUPT].map(node.get)).toEqual([128, 0xd9, 0xa4]);
  node.set(COMMAND, 2);
  rig.wait(FRAME);
  expect([node.get(STATUS), rig.machine.clock.capture()['can-oc.can0.frame']]).toEqual([0x44, undefined]);
  expect(rig.warnings).toEqual([expect.stringContaining('no frame is acknowledged')]);
});

test('in self-test mode a lone node receives its own frame', () => {
  const { rig, node } = single({ mode: 4 });
  node.transmit('01 2460 77', 0x10);
  rig.wait(FRAME);
  expect([node.get(STATUS), node.getAll(16, 4), rig.warnings]).toEqual([0x0d, '01246077', []]);
});

test('a corrupted frame counts as an error at both ends, and is sent again', () => {
  const { rig, a, b } = pair();
  rig.machine.link('can0').inject('corrupt@0');
  a.transmit('01 2460 77');
  rig.wait(7000);
  expect([a.get(TX_ERRORS), b.get(RX_ERRORS), b.get(COUNT)]).toEqual([8, 1, 0]);
  rig.wait(7000);
  expect([a.get(TX_ERRORS), b.get(RX_ERRORS), b.getAll(16, 4)]).toEqual([7, 0, '01246077']);
});

test('32 errors put it bus-off, and it recovers 128 times 11 bits after the program leaves reset', () => {
  const { rig, a } = pair();
  for (let count = 0; count < 32; count++) rig.machine.link('can0').inject('out:corrupt@0');
  a.transmit('00 2460');
  rig.wait(20 * FRAME);
  expect([a.get(STATUS) & 0xc0, a.get(MODE) & 1, a.get(TX_ERRORS)]).toEqual([0xc0, 1, 127]);
  a.set(MODE, 8);
  rig.wait(128 * 11 * 100 - 1);
  expect(a.get(STATUS) & 0x80).toBe(0x80);
  rig.wait(1);
  expect([a.get(STATUS) & 0xc0, a.get(TX_ERRORS)]).toEqual([0, 0]);
});
