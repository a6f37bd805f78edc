import { describe, expect, test } from 'vitest';
import { damage, fuzzCases } from '../../../../test/support/fuzz.js';
import { bytesOf, hexOf } from '../../../../test/support/links.js';
import { canPacket } from '../can-frame.js';
import { packetProblem } from '../sending.js';
import { ProtocolError } from './protocol.js';
import { QemuStream } from './qemu-stream.js';
import { Slcan } from './slcan.js';
import { Ssdtp2 } from './ssdtp2.js';

function read(Protocol, stream: Uint8Array, pieceBytes = Infinity) {
  const heard = { packets: [], answers: '', warnings: [] };
  const protocol = new Protocol({
    packet: (bytes, kind) => heard.packets.push({ kind, bytes: bytes.slice() }),
    answer: (bytes) => (heard.answers += Buffer.from(bytes)),
    open: () => {},
    warn: (problem) => heard.warnings.push(problem),
  });
  for (let at = 0; at < stream.length; at += pieceBytes) protocol.read(stream.subarray(at, at + pieceBytes));
  return { ...heard, protocol, texts: heard.packets.map(({ kind, bytes }) => `${kind} ${hexOf(bytes)}`) };
}

const ascii = (text: string) => new TextEncoder().encode(text);
const header = (flag: string, length: number) => `${flag}00${length.toString(16).padStart(20, '0')}`;
const can = (frame) => `data ${hexOf(canPacket(frame))}`;

const SAMPLES = [
  {
    ...{ Protocol: Ssdtp2, link: 'spacewire' },
    stream: bytesOf(
      `${header('00', 2)}fe02 ${header('38', 2)}0900 ${header('02', 1)}aa ${header('30', 2)}0500 ${header('01', 1)}bb`,
    ),
    texts: ['data fe02', 'time-code 05', 'error aabb'],
    written: `${header('00', 2)}fe02${header('31', 2)}0500${header('01', 2)}aabb`,
  },
  {
    ...{ Protocol: QemuStream, link: 'ethernet' },
    stream: bytesOf('00000002 0102 00000001 03'),
    texts: ['data 0102', 'data 03'],
    written: '0000000201020000000103',
  },
  {
    ...{ Protocol: Slcan, link: 'can' },
    stream: ascii('C\rS6\rO\rt1232cafe\r\nT000000011ff\nR1ABCDEF04\r'),
    texts: [
      can({ id: 0x123, data: [0xca, 0xfe] }),
      can({ id: 1, extended: true, data: [0xff] }),
      can({ id: 0x1abcdef0, remote: true, length: 4 }),
    ],
    written: hexOf(ascii('t1232CAFE\rT000000011FF\rR1ABCDEF04\r')),
  },
];

describe.each(SAMPLES)('$Protocol.name', ({ Protocol, link, stream, texts, written }) => {
  test('a stream gives its packets, however it is cut into pieces', () => {
    for (const pieceBytes of [1, 5, Infinity]) expect(read(Protocol, stream, pieceBytes).texts).toEqual(texts);
    expect([stream, stream.subarray(0, -1)].map((bytes) => read(Protocol, bytes).protocol.isMidPacket)).toEqual([
      false,
      true,
    ]);
  });

  test('packets are written in its form', () => {
    const { packets, protocol } = read(Protocol, stream);
    expect(packets.map((packet) => hexOf(protocol.encode(packet))).join('')).toBe(written);
  });

  test('a damaged stream gives packets that the link can carry, or is refused', () => {
    for (const { random, label } of fuzzCases(500)) {
      try {
        const { packets } = read(Protocol, damage(stream, random), random.between(1, 40));
        expect(
          packets.flatMap((packet) => packetProblem(link, packet) ?? []),
          label,
        ).toEqual([]);
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
      }
    }
  });
});

test('a huge length, an unknown flag and an endless line are refused before anything is kept', () => {
  expect(() => read(Ssdtp2, bytesOf(`0000${'ff'.repeat(10)}`))).toThrow('over the limit of 32 MiB');
  expect(() => read(Ssdtp2, ascii('GET / HTTP/1.1'))).toThrow('flag 0x47');
  expect(() => read(QemuStream, bytesOf('ffffffff'))).toThrow('over the limit of 64 KiB');
  expect(() => read(Slcan, new Uint8Array(1000).fill(0x74))).toThrow('too long');
});

test('SLCAN answers CR, or BEL for a line that is wrong, and goes on', () => {
  const { answers, texts, warnings } = read(Slcan, ascii('V\rt8000\rt1232aa\rC\rt1230\rO\rt1230\r'));
  expect([answers, texts, warnings.length]).toEqual(['V0100\r\x07\x07\r\x07\r\r', [can({ id: 0x123 })], 3]);
});
