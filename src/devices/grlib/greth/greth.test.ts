import { expect, test } from 'vitest';
import { MAC, bytesOf, ethernet, hexOf, linkRig } from '../../../../test/support/links.js';

const PEER = '02000000000b';
const EDCL = '00007acc0669';
const frame = (to: string, rest = '88b5 abcd') => bytesOf(`${to}${PEER}${rest}`);
const padded = (bytes: Uint8Array) => hexOf(bytes).padEnd(120, '0');

function setUp(options = {}) {
  const rig = linkRig(options);
  return { rig, eth: ethernet(rig) };
}

test('a short frame is padded to 60 bytes, and frames follow each other at 100 Mbit/s', () => {
  const { rig, eth } = setUp();
  const frames = rig.listen('eth0');
  eth.set(0, 4);
  const descriptor = eth.transmit(frame(PEER), { flags: 1 << 13 });
  eth.transmit(new Uint8Array(1514));
  rig.wait(20_000);
  expect([frames[0].hex, frames[1].cycle - frames[0].cycle]).toEqual([padded(frame(PEER)), 8 * 1538]);
  expect([rig.machine.memory.readWord(descriptor), eth.get(4), eth.get(0) & 1]).toEqual([0, 8, 0]);
  expect(rig.wasInterrupted(14)).toBe(true);
});

test('a descriptor of no bytes, or of too many, is cleared and sends nothing', () => {
  const { rig, eth } = setUp();
  const frames = rig.listen('eth0');
  const descriptors = [0, 1515].map((length) => eth.transmit(frame(PEER), { length }));
  rig.wait(20_000);
  expect([frames, descriptors.map((address) => rig.machine.memory.readWord(address))]).toEqual([[], [0, 0]]);
});

test('it takes its own address and broadcasts, and multicast only when promiscuous', () => {
  const { rig, eth } = setUp();
  const send = rig.instrument('eth0');
  const received = [eth.offer(), eth.offer(), eth.offer()];
  const multicast = '01005e000001';
  for (const to of [multicast, MAC, 'ffffffffffff']) send(frame(to));
  rig.wait(5000);
  expect([eth.get(4), received[2]()]).toEqual([0x84, undefined]);
  eth.set(0, 0x22);
  send(frame(multicast));
  rig.wait(5000);
  expect(received.map((read) => read().hex)).toEqual([MAC, 'ffffffffffff', multicast].map((to) => padded(frame(to))));
  expect(eth.get(0) & 2).toBe(0);
});

test('a frame that is too long or corrupted is marked, and one cut short is dropped', () => {
  const { rig, eth } = setUp();
  const link = rig.machine.link('eth0');
  const received = [eth.offer(), eth.offer()];
  link.inject('truncate=20@0');
  link.inject('corrupt=14.7@0');
  for (const rest of ['00'.repeat(80), '88b5 abcd', '00'.repeat(1600)]) link.send(frame(MAC, rest));
  rig.wait(30_000);
  expect(received[0]()).toEqual({ hex: expect.stringMatching(/^.{24}88b52bcd/), flags: 1 << 16 });
  expect([received[1]().flags, received[1]().hex.length / 2, eth.get(4)]).toEqual([1 << 15, 1514, 0x41]);
});

test("without a descriptor an instrument's frame is lost, and the host's waits", () => {
  const { rig, eth } = setUp();
  rig.instrument('eth0')(frame(MAC, '0001'));
  rig.wait(5000);
  rig.machine.link('eth0').send(frame(MAC, '0002'));
  rig.wait(5000);
  const received = eth.offer();
  rig.wait(5000);
  expect(received().hex).toBe(padded(frame(MAC, '0002')));
});

test('a bus error turns that direction off', () => {
  const { rig, eth } = setUp({ links: 'eth0=loop' });
  eth.offer({ address: 0xb0000000 });
  eth.transmit(frame(MAC));
  eth.transmit(frame(MAC), { address: 0xb0000000 });
  rig.wait(5000);
  expect([eth.get(4) & 0x30, eth.get(0) & 3, ((rig.read(0x80000f00) as number) >> 3) & 15]).toEqual([0x30, 0, 5]);
});

test('the PHY shows the cable, loops frames back, and is the only one on its bus', () => {
  const { rig, eth } = setUp();
  const isLinkUp = () => ((eth.mdio(1) >> 16) & 4) !== 0;
  expect(isLinkUp()).toBe(false);
  const frames = rig.listen('eth0');
  expect([isLinkUp(), eth.mdio(1, undefined, 1) & 4]).toEqual([true, 4]);
  eth.mdio(0, 1 << 14);
  const received = eth.offer();
  eth.transmit(frame(MAC));
  rig.wait(10_000);
  expect([received().hex, frames]).toEqual([padded(frame(MAC)), []]);
  eth.mdio(0, 1 << 15);
  expect(eth.mdio(0) >>> 16).toBe(0x3100);
});

test('the debug link answers ARP, writes and reads in sequence, and refuses a wrong number', () => {
  const { rig } = setUp();
  const frames = rig.listen('eth0');
  const ask = (bytes: Uint8Array) => {
    rig.machine.link('eth0').send(bytes);
    rig.wait(5000);
    return frames.at(-1).hex;
  };
  const arp = ask(frame('ffffffffffff', `0806 0001 0800 0604 0001 ${PEER} c0a80001 000000000000 c0a80030`));
  expect(arp).toBe(padded(bytesOf(`${PEER}${EDCL} 0806 0001 0800 0604 0002 ${EDCL} c0a80030 ${PEER} c0a80001`)));

  const udp = (payload: string) =>
    ask(frame(EDCL, `0800 4500 0000 0000 0000 4011 0000 c0a80001 c0a80030 1234 2710 0000 0000 0000 ${payload}`));
  expect(udp('00020200 40001000 cafef00d').slice(88, 96)).toBe('00000000');
  expect(rig.machine.memory.readWord(0x40001000)).toBe(0xcafef00d);
  expect(udp('00240200 40001000').slice(88, 96)).toBe('00060000');
  // The checksum is the complement of 4500 + 002a + 4011 + c0a8 + 0030 + c0a8 + 0001, with the carries added in.
  const headers = '0800 4500 002a 0000 0000 4011 f941 c0a80030 c0a80001 1234 1234 0016 0000';
  expect(udp('00040255 40001000')).toBe(padded(bytesOf(`${PEER}${EDCL}${headers} 0000 00040255 40001000 cafef00d`)));
});
