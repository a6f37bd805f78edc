import { describe, expect, test } from 'vitest';
import { bytesOf, hexOf, linkRig, spacewire } from '../../../../test/support/links.js';
import { inject, rmapCommand, rmapReply } from '../../../index.js';

const [EEP, TRUNCATED] = [1, 8];
const NO_SPILL = 0x1000;
const AHBSTAT = 0x80000f00;

function looped(index = 0, control = 0) {
  const rig = linkRig({ links: `spw${index}=loop` });
  const spw = spacewire(rig, index);
  spw.start(control);
  return { rig, spw };
}

function pair() {
  const rig = linkRig({ links: 'spw0=spw1' });
  const [a, b] = [spacewire(rig, 0), spacewire(rig, 1)];
  b.set(0, 4);
  a.start();
  return { rig, a, b };
}

describe('the link', () => {
  test('only links 2 and 3 have RMAP, which is on after a reset', () => {
    const rig = linkRig();
    expect([0, 1, 2, 3].map((index) => spacewire(rig, index).get(0) >>> 16)).toEqual([0, 0, 0xe001, 0xe001]);
    expect([8, 0x0c].map(spacewire(rig, 0).get)).toEqual([254, 0x0909]);
  });

  test('with nothing at the far end it never runs, and a warning says why', () => {
    const rig = linkRig();
    const spw = spacewire(rig, 0);
    spw.start();
    expect(spw.linkState()).toBe(3);
    expect(rig.warnings).toEqual([expect.stringContaining('spw0, which has nothing at its far end')]);
  });

  test('autostart answers a start, and two ends with autostart wait for ever', () => {
    const { rig, a, b } = pair();
    expect([a.linkState(), b.linkState()]).toEqual([5, 5]);
    a.set(0, 1);
    rig.wait(100);
    a.set(0, 4);
    rig.wait(5000);
    expect([a.linkState(), b.linkState()]).toEqual([2, 2]);
  });

  test('a start that is taken back at once leaves a looped link at rest', () => {
    const rig = linkRig({ links: 'spw2=loop' });
    const spw = spacewire(rig, 2);
    for (const control of [6, 4]) spw.set(0, control);
    rig.wait(5000);
    expect([spw.linkState(), rig.machine.clock.capture()['spw2.input']]).toEqual([2, undefined]);
  });

  test('a cut is a disconnect at both ends and a link error for the packet under way, until it is mended', () => {
    const { rig, a, b } = pair();
    b.set(0, 4 | 8 | 0x200);
    const [received, descriptor] = [b.offer(), a.transmit(new Uint8Array(100).fill(0xfe))];
    rig.machine.link('spw0').inject(`cut@${rig.machine.cycles + 500}`);
    rig.machine.link('spw0').inject(`mend@${rig.machine.cycles + 5000}`);
    rig.wait(4000);
    expect([a.get(4) & 8, b.get(4) & 8, rig.wasInterrupted(11), rig.wasInterrupted(10)]).toEqual([8, 8, true, false]);
    expect([rig.machine.memory.readWord(descriptor), received()]).toEqual([1 << 15, undefined]);
    a.transmit(bytesOf('fe02'));
    rig.wait(4000);
    expect(received().hex).toBe('fe02');
  });

  test('a time code is a tick only if it follows the last one', () => {
    const { rig, a, b } = pair();
    b.set(0, 4 | 8 | 0x900);
    const tick = () => {
      a.set(0, 2 | 0x410);
      rig.wait(100);
      const seen = [b.get(0x14), b.get(4) & 1, rig.wasInterrupted(11)];
      b.set(4, 1);
      return seen;
    };
    expect(tick()).toEqual([1, 1, true]);
    a.set(0x14, 0x80 | 62);
    expect([tick(), tick()]).toEqual([
      [0xbf, 0, false],
      [0x80, 1, true],
    ]);
  });

  test('a program that takes the unit for an Ethernet controller gets a warning', () => {
    const rig = linkRig();
    rig.write(0x80000b10, (1 << 11) | 2);
    expect(rig.warnings).toEqual([expect.stringContaining('another LEON3')]);
  });
});

describe('DMA', () => {
  test('a packet takes 10 bits a byte and 4 for its end, at the rate of the divisor', () => {
    const rig = linkRig();
    const [spw, packets] = [spacewire(rig, 0), rig.listen('spw0')];
    spw.start();
    const gaps = [0, 9].map((divisor) => {
      spw.set(0x0c, divisor);
      for (const length of [2, 200]) spw.transmit(new Uint8Array(length));
      rig.wait(30_000);
      return packets.at(-1).cycle - packets.at(-2).cycle;
    });
    // The rest is the time that it takes to fetch the descriptor.
    expect(gaps[1] - gaps[0]).toBe(9 * 2004);
    expect(gaps[0] - 2004).toBeLessThan(20);
    expect(spw.get(0x20) & 0x21).toBe(0x20);
  });

  test('an interrupt needs the bit of the descriptor and that of the channel', () => {
    const { rig, spw } = looped();
    const interrupts = (channel: number, transmit: number, receive: number) => {
      spw.set(0x20, channel);
      spw.offer({ flags: receive << 27 });
      spw.transmit(bytesOf('fe02'), { flags: transmit << 14 });
      rig.wait(200);
      return rig.wasInterrupted(10);
    };
    const cases = [interrupts(0, 1, 1), interrupts(12, 0, 0), interrupts(4, 1, 0), interrupts(8, 0, 1)];
    expect(cases).toEqual([false, false, true, true]);
  });

  test('the wrap bit, and the end of the table, lead back to the first descriptor', () => {
    const { rig, spw } = looped();
    spw.set(0x2c, spw.tables.receive + 0x3f8);
    spw.used.receive = 127;
    spw.offer();
    spw.transmit(bytesOf('fe02'), { flags: 1 << 13 });
    rig.wait(200);
    expect([spw.get(0x28), spw.get(0x2c)]).toEqual([spw.tables.transmit, spw.tables.receive]);
  });

  test('a wrong address and a single byte are dropped, and a long packet is truncated', () => {
    const { rig, spw } = looped();
    spw.set(0x24, 4);
    const received = spw.offer();
    for (const packet of ['1402', 'fe', 'fe0203040506']) spw.transmit(bytesOf(packet));
    rig.wait(500);
    expect([spw.get(4) & 0x180, received()]).toEqual([0x180, { hex: 'fe020304', flags: TRUNCATED }]);
  });

  test('in promiscuous mode any address is received, and an EEP shows in the descriptor', () => {
    const rig = linkRig();
    const [spw, send] = [spacewire(rig, 1), rig.instrument('spw1')];
    spw.start(0x20);
    const received = spw.offer();
    send(bytesOf('1402'), { kind: 'error' });
    rig.wait(200);
    expect(received()).toEqual({ hex: '1402', flags: EEP });
  });

  test('without a descriptor a packet is lost, unless no-spill holds up the sender', () => {
    const { rig, a, b } = pair();
    b.set(0x20, 2);
    a.transmit(bytesOf('fe00'));
    rig.wait(500);
    b.set(0x20, 2 | NO_SPILL);
    const descriptors = ['fe01', 'fe02', 'fe03'].map((packet) => a.transmit(bytesOf(packet)));
    rig.wait(5000);
    expect(rig.machine.memory.readWord(descriptors[2])).toBe(0x1000);
    const received = [b.offer(), b.offer(), b.offer()];
    rig.wait(500);
    expect(received.map((read) => read()?.hex)).toEqual(['fe01', 'fe02', 'fe03']);
  });

  test('a packet from the host waits for a descriptor', () => {
    const rig = linkRig();
    rig.machine.link('spw0').send(bytesOf('fe02aa'));
    const spw = spacewire(rig, 0);
    spw.start();
    rig.wait(10_000);
    const received = spw.offer();
    rig.wait(100);
    expect(received().hex).toBe('fe02aa');
  });

  test('the CRCs of the first ECSS pattern are appended, past a path, and checked on the way in', () => {
    const { rig, spw } = looped(2, 0x20);
    const header = 'fe016c006700000' + '0a0000000000010';
    const data = '0123456789abcdef1011121314151617';
    const received = [spw.offer(), spw.offer(), spw.offer()];
    spw.transmit(bytesOf(data), { header: [...bytesOf(header)], flags: 3 << 16 });
    spw.transmit(bytesOf(data), { header: [7, ...bytesOf(header)], flags: (3 << 16) | (1 << 8) });
    spw.transmit(bytesOf(`${header}9f${data}57`));
    rig.wait(2000);
    expect(received[0]()).toEqual({ hex: `${header}9f${data}56`, flags: 0 });
    expect([received[1]().hex, received[2]().flags]).toEqual([`07${header}9f${data}56`, 4]);
  });

  test('a bus error stops that direction, interrupts, and names the master in AHBSTAT', () => {
    const { rig, spw } = looped(1);
    spw.set(0x20, 0x10);
    spw.offer({ address: 0xb0000000 });
    spw.transmit(bytesOf('fe020000'));
    rig.wait(500);
    expect([spw.get(0x20) & 0x182, rig.wasInterrupted(11)]).toEqual([0x100, true]);
    expect([rig.read(AHBSTAT), rig.read(AHBSTAT + 4)]).toEqual([0x100 | 0x80 | (7 << 3) | 2, 0xb0000000]);
  });

  test('EDAC corrects one wrong bit of a packet, and two end it in EEP', () => {
    const rig = linkRig();
    const [spw, packets] = [spacewire(rig, 0), rig.listen('spw0')];
    spw.start();
    for (const bits of ['3', '3,4']) {
      spw.transmit(bytesOf('fe020000 11223344'));
      inject(rig.machine, `0x${(spw.buffer('transmit', packets.length) + 4).toString(16)}:${bits}`);
      rig.wait(500);
    }
    expect(packets.map(({ hex, kind }) => `${kind} ${hex}`)).toEqual(['data fe02000011223344', 'error fe020000']);
    expect([rig.read(AHBSTAT), spw.get(0x20) & 0x81]).toEqual([0x300 | (6 << 3) | 2, 0x80]);
  });
});

describe('the RMAP target', () => {
  function target() {
    const rig = linkRig();
    const packets = rig.listen('spw2');
    const ask = (bytes: Uint8Array, kind = 'data') => {
      packets.length = 0;
      rig.machine.link('spw2').send(bytes, { kind });
      rig.wait(20_000);
      return packets.at(0)?.bytes;
    };
    return { rig, ask };
  }
  const RAM = 0x40001000;

  test('it serves memory from power-on, with no help from the program', () => {
    const { rig, ask } = target();
    ask(rmapCommand({ address: RAM + 1, data: [1, 2, 3, 4, 5] }));
    const old = rmapReply(ask(rmapCommand({ address: RAM + 4, data: [0xff, 0], mask: [0xf0, 1] }))).data;
    const fixed = rmapReply(ask(rmapCommand({ address: RAM, length: 8, increment: false }))).data;
    expect([old, fixed, rig.machine.memory.read(RAM, 7)].map(hexOf)).toEqual([
      '0405',
      '0001020300010203',
      '00010203f40400',
    ]);
  });

  const write = rmapCommand({ address: RAM, data: [1, 2, 3, 4] });
  test.each([
    ['a bus error', rmapCommand({ address: 0xb0000000, length: 4 }), 1],
    ['a wrong key', rmapCommand({ address: RAM, length: 4, key: 1 }), 3],
    ['a bad data CRC', write.with(-1, write.at(-1) ^ 1), 4],
    ['too little data', write.subarray(0, -2), 5],
    ['too much data', Uint8Array.of(...write, 0), 6],
    ['a verified write of 8 bytes', rmapCommand({ address: RAM, data: new Uint8Array(8), verify: true }), 9],
    ['a verified write that is misaligned', rmapCommand({ address: RAM + 1, data: [1, 2], verify: true }), 10],
    ['6 bytes without increment', rmapCommand({ address: RAM, length: 6, increment: false }), 10],
    ['a read-modify-write of 3 bytes', rmapCommand({ address: RAM, data: [1, 2, 3], mask: [1, 2, 3] }), 10],
    ['one of 5 bytes', rmapCommand({ address: RAM, data: new Uint8Array(5), mask: new Uint8Array(5) }), 11],
    ['another logical address', rmapCommand({ address: RAM, length: 4, target: 0x40 }), 12],
  ])('%s has its status', (_, command, status) => {
    expect(rmapReply(target().ask(command)).status).toBe(status);
  });

  test('an EEP has status 7, and a bad header gets no reply', () => {
    const { ask } = target();
    expect([rmapReply(ask(write, 'error')).status, ask(write.with(5, 1))]).toEqual([7, undefined]);
  });

  test('a packet that waits for the program gives way to a command', () => {
    const { rig, ask } = target();
    ask(bytesOf('fe02'));
    expect(rmapReply(ask(write)).status).toBe(0);
    expect(rig.warnings).toEqual([expect.stringContaining('held up an RMAP command')]);
  });
});
