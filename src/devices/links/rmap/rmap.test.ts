import { expect, test } from 'vitest';
import { bytesOf, hexOf, linkRig, spacewire } from '../../../../test/support/links.js';
import { machineWith } from '../../../../test/support/machine.js';
import { RmapInitiator, rmapCommand, rmapReply, rmapTarget } from '../../../index.js';

const FIRST = '0123456789abcdef1011121314151617';
const SECOND = 'a0a1a2a3a4a5a6a7a8a9aaabacadaeaf';

/** The test patterns of ECSS-E-ST-50-52C, annex A: each command, its packet and its reply. */
const PATTERNS = [
  [
    { address: 0xa0000000, data: bytesOf(FIRST) },
    `fe016c00 67000000 a0000000 0000109f ${FIRST} 56`,
    '67012c00 fe0000ed',
  ],
  [
    { address: 0xa0000000, length: 16 },
    'fe014c00 67000100 a0000000 000010c9',
    `67010c00 fe000100 0000106d ${FIRST} 56`,
  ],
  [
    {
      address: 0xa0000010,
      data: bytesOf(SECOND),
      path: bytesOf('11223344556677'),
      replyPath: bytesOf('99aabbccddee00'),
    },
    `11223344556677 fe016e00 0099aabbccddee00 67000200 a0000010 0000107f ${SECOND} b4`,
    '99aabbccddee00 67012e00 fe00021d',
  ],
  [
    { address: 0xa0000010, length: 16, path: bytesOf('11223344'), replyPath: bytesOf('99aabbcc') },
    '11223344 fe014d00 99aabbcc 67000300 a0000010 000010f7',
    `99aabbcc 67010d00 fe000300 00001052 ${SECOND} b4`,
  ],
  [
    { address: 0xa0000010, data: bytesOf('c01802'), mask: bytesOf('f03c03') },
    'fe015c00 67000400 a0000010 0000069d c01802 f03c03 e3',
    '67011c00 fe000400 0000034f a0a1a2 d7',
  ],
  [
    { address: 0xa0000010, data: bytesOf('0702a000'), mask: bytesOf('0f83e0ff'), path: [0x11], replyPath: [0x88] },
    '11 fe015d00 00000088 67000500 a0000010 000008c6 0702a000 0f83e0ff 1d',
    '88 67011d00 fe000500 000004ff e099a2a3 7d',
  ],
].map(([command, packet, reply], transaction) => ({
  command: { ...(command as object), transaction, initiator: 0x67 },
  packet: bytesOf(packet as string),
  reply: hexOf(bytesOf(reply as string)),
}));

/** The last pattern finds E0 in its first byte, where the one before it leaves C0. */
const BEFORE_LAST = rmapCommand({ address: 0xa0000010, data: bytesOf('e099a2a3'), reply: false });

/** Routers have taken off the path by the time a command reaches its target. */
const atTarget = ({ command, packet }) => packet.subarray(command.path?.length ?? 0);

test('the commands of the ECSS patterns are built byte for byte', () => {
  expect(PATTERNS.map(({ command }) => hexOf(rmapCommand(command)))).toEqual(
    PATTERNS.map(({ packet }) => hexOf(packet)),
  );
});

test("the library's target gives the published replies, after its delay", () => {
  const rig = linkRig();
  const link = rig.machine.link('spw0');
  link.attach(rmapTarget({ address: 0xa0000000, memory: 32, delay: '1ms' }));
  const spw = spacewire(rig, 0);
  spw.start(0x20);
  const received = PATTERNS.map(() => spw.offer());
  for (const packet of PATTERNS.map(atTarget).toSpliced(5, 0, BEFORE_LAST)) spw.transmit(packet);
  rig.wait(100_000);
  expect(received[0]()).toBeUndefined();
  rig.wait(10_000);
  expect(received.map((read) => read().hex)).toEqual(PATTERNS.map(({ reply }) => reply));
});

test("the chip's target gives them too, but refuses the read-modify-write of three bytes", () => {
  const rig = linkRig();
  rig.machine.addDevice({
    ...{ name: 'memory', address: 0xa0000000, size: 32, state: { words: new Array(8).fill(0) } },
    read: ({ state }, offset) => state.words[offset / 4],
    write: ({ state }, offset, value) => void (state.words[offset / 4] = value),
  });
  const replies = rig.listen('spw3');
  const link = rig.machine.link('spw3');
  for (const pattern of PATTERNS.slice(0, 5)) link.send(atTarget(pattern));
  link.send(BEFORE_LAST);
  link.send(atTarget(PATTERNS[5]));
  rig.wait(100_000);
  expect(rmapReply(replies[4].bytes).status).toBe(10);
  expect(replies.map(({ hex }) => hex).toSpliced(4, 1)).toEqual(PATTERNS.map(({ reply }) => reply).toSpliced(4, 1));
});

test('a damaged reply is not taken for one', () => {
  const reply = bytesOf(PATTERNS[1].reply);
  expect(hexOf(rmapReply(reply).data)).toBe(FIRST);
  const damaged = [
    reply.with(4, 0),
    reply.with(20, 0),
    reply.subarray(0, -1),
    reply.subarray(0, 12),
    PATTERNS[0].packet,
  ];
  expect(damaged.map(rmapReply)).toEqual(damaged.map(() => undefined));
});

test('the initiator reaches the memory of a running program, which reads stale data unless it passes the cache', () => {
  const machine = machineWith(
    `   set 0x40002000, %g1
        ld [%g1], %o0
    1:  lda [%g1 + %g0] 0x1c, %o2
        tst %o2
        be 1b
        nop
        ld [%g1], %o1
        ta 0`,
    { chip: 'ut699' },
  );
  const rmap = new RmapInitiator(machine, 'spw2');
  expect(hexOf(rmap.read(0x40000000, 1))).toBe('03');
  expect(() => rmap.read(0xb0000000, 4)).toThrow('status 1 (GeneralError)');
  expect(() => new RmapInitiator(machine, 'spw0', { timeout: '1ms' }).read(0, 4)).toThrow('no reply in 1 ms');
  rmap.request({ address: 0x40002000, data: [0, 0, 0, 7], reply: false });
  machine.run();
  expect(['o1', 'o2'].map((name) => machine.cpu.register(name, 0))).toEqual([0, 7]);
});
