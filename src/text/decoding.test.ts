import { expect, test } from 'vitest';
import { LIMITS } from './limits.js';
import { decodeText, textLines } from './decoding.js';

const TEXT = 'µs\r\n\r\nb\rc\n\u{1f680}\x1a';

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE without a mark', Buffer.from(TEXT, 'utf16le').swap16()],
])('%s gives the same lines however it is cut into chunks', (_, bytes) => {
  expect(decodeText(bytes)).toBe('µs\n\nb\nc\n\u{1f680}');
  const bytewise = Array.from(bytes, (byte) => Uint8Array.of(byte));
  expect([...textLines(bytewise)]).toEqual(['µs', '', 'b', 'c', '\u{1f680}']);
});

test('a file shorter than a byte-order mark is read', () => {
  expect(decodeText(Buffer.from('a'))).toBe('a');
  expect([...textLines(new Uint8Array(0))]).toEqual([]);
});

test('UTF-32 is refused by name', () => {
  expect(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0), 'plan')).toThrow('plan: the text is in UTF-32');
});

test('an endless line is refused at the limit', () => {
  function* endless() {
    yield Buffer.from('first\n');
    for (;;) yield Buffer.alloc(LIMITS.lineLength.max / 4, 'x');
  }
  expect(() => [...textLines(endless(), 'a.csv')]).toThrow('a.csv:2: over the limit of 1,000,000 characters');
});

test('a file that is read whole is refused past its limit', () => {
  expect(() => decodeText(new Uint8Array(LIMITS.textBytes.max + 1), 'a.s')).toThrow('a.s: over the limit of 16 MiB');
});
