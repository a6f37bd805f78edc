import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { toElf } from '../../../test/support/elf.js';
import { combinePrograms, readProgram } from './read-program.js';
import { SymbolTable } from './symbols.js';

const sample = (name: string) => readFileSync(new URL(`../../../test/samples/programs/${name}`, import.meta.url));
const read = (content: string | Uint8Array, name = 'x') => readProgram(Buffer.from(content), { name });
const contents = ({ segments }) => segments.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]);

/** tiny.s, encoded by hand from the V8 manual. */
const TINY = [
  [0x40000000, '01000000' + '11100040' + 'd0022000' + '82102001' + '91d02000'],
  [0x40010000, '0000002a'],
];

function patchedElf(patch: (bytes: Buffer) => void) {
  const bytes = sample('tiny.elf');
  patch(bytes);
  return bytes;
}

test.each(['tiny.elf', 'tiny.srec', 'tiny.hex'])('%s is known by its content and gives the same image', (name) => {
  const program = read(sample(name));
  expect(contents(program)).toEqual(TINY);
  expect(program.entry).toBe(0x40000004);
});

describe('ELF', () => {
  test('segments that clear the same memory over and over are refused', () => {
    const segments = Array(100).fill({ address: 0x40000000, bytes: Uint8Array.of(1), size: 64 << 20 });
    expect(() => read(toElf({ entry: 0, segments }))).toThrow('x: over the limit of 1 GiB of memory');
  });

  test('symbols that share one long name are left out past 64 MiB of names', () => {
    const symbol = { name: 'n'.repeat(4096), address: 0, size: 0, kind: 'label', global: true } as const;
    const symbols = new SymbolTable([symbol, ...Array(20_000).fill({ ...symbol, name: 's' })]);
    const bytes = toElf({ entry: 0, segments: [{ address: 0, bytes: new Uint8Array(4), size: 4 }], symbols });
    // The symbol table follows the headers and the code. Each st_name becomes that of symbol 1.
    const first = 52 + 32 + 4 + 16;
    for (let index = 1; index <= 20_000; index++) bytes.copy(bytes, first + 16 * index, first, first + 4);
    expect(read(bytes).symbols.all.length).toBe((64 << 20) / 4096);
  });

  test('gives sections, symbols and the size of .bss', () => {
    const { sections, symbols, segments } = read(sample('tiny.elf'));
    expect(sections.get('.text')).toMatchObject({ address: 0x40000000, size: 20, executable: true });
    expect(symbols.named('status')).toMatchObject({ address: 0x40010000, size: 4, kind: 'object', global: false });
    expect(symbols.describe(0x4000000c)).toBe('0x4000000c <_start+0x8>');
    expect(symbols.describe(0x40000014)).toBe('0x40000014');
    expect(segments[1].size).toBeGreaterThanOrEqual(20);
  });

  test('a segment that start-up code copies is loaded at its physical address, without its zeros', () => {
    const bytes = toElf({ entry: 0, segments: [{ address: 0x40000000, bytes: Uint8Array.of(1, 2), size: 4096 }] });
    bytes.writeUInt32BE(0x1000, 52 + 12);
    expect(read(bytes).segments).toMatchObject([{ address: 0x1000, size: 2 }]);
  });

  test("the file's own headers are not loaded in front of the first section", () => {
    const bytes = toElf({ entry: 0, segments: [{ address: 0x40000000, bytes: Uint8Array.of(1, 2), size: 2 }] });
    [0, 0x40000000 - 84, 0x40000000 - 84, 86, 86].forEach((value, field) => bytes.writeUInt32BE(value, 56 + 4 * field));
    expect(contents(read(bytes))).toEqual([[0x40000000, '0102']]);
  });

  test.each([
    [(bytes) => bytes.writeUInt16BE(43, 18), /64-bit SPARC V9.*-m32/],
    [(bytes) => bytes.fill(1, 5, 6).writeUInt16LE(62, 18), /for x86-64, not for SPARC/],
    [(bytes) => bytes.writeUInt16BE(1, 16), /an object file.*link it/],
    [(bytes) => bytes.writeUInt32BE(3, 52), /dynamically linked/],
    [(bytes) => bytes.writeUInt16BE(0, 44), /nothing to load/],
  ])('a file that cannot run is refused with the reason (%#)', (patch, message) => {
    expect(() => read(patchedElf(patch))).toThrow(message);
  });

  test('a file that is cut anywhere is refused as cut', () => {
    const whole = sample('tiny.elf');
    for (let length = 4; length < whole.length; length++) {
      expect(() => read(whole.subarray(0, length))).toThrow(/^x: the file is cut short/);
    }
  });
});

describe('a.out', () => {
  const aout = (magic: string, entry: string, symbolBytes = '00000000', tail = '') =>
    Buffer.from(
      `0103${magic}000000080000000400000010${symbolBytes}${entry}${'0'.repeat(16)}0100000091d02000cafef00d${tail}`,
      'hex',
    );

  test('OMAGIC data follows the text, and .bss the data', () => {
    const program = read(aout('0107', '02000000'));
    expect(contents(program)).toEqual([
      [0x02000000, '0100000091d02000'],
      [0x02000008, 'cafef00d'],
    ]);
    expect(program.segments[1].size).toBe(20);
  });

  test('NMAGIC data starts on the next 8 KiB page', () => {
    expect(contents(read(aout('0108', '02000004')))[1]).toEqual([0x02002000, 'cafef00d']);
  });

  test('C symbols lose their underscore', () => {
    const symbol = '00000004' + '05000000' + '02000004';
    const names = `0000000a${Buffer.from('_main\0').toString('hex')}`;
    expect(read(aout('0107', '02000000', '0000000c', symbol + names)).symbols.nameOf(0x02000004)).toBe('main');
  });
});

describe.each(['tiny.srec', 'tiny.hex'])('%s', (name) => {
  const text = sample(name).toString().replaceAll('\r', '');
  const lines = text.trimEnd().split('\n');
  const utf16 = (source: string) => Buffer.from(source, 'utf16le');

  test.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['UTF-16', utf16(`\ufeff${text}`)],
    ['big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 without a mark', utf16(text)],
    ['CRLF and Ctrl-Z', `${text.replaceAll('\n', '\r\n')}\x1a`],
    ['CR alone', text.replaceAll('\n', '\r')],
    ['lower case', text.toLowerCase()],
    ['empty lines, spaces and comments', `\n\n; made by hand\n${lines.join(' \t\n\n  ')}`],
  ])('reads the same with %s', (_, variant) => {
    expect(contents(read(variant))).toEqual(TINY);
  });

  test('a bad checksum is named with its line', () => {
    const bad = `\n${text.replace('11100040', '11100041')}`;
    expect(() => read(bad, 'a')).toThrow(/^a:3: bad checksum/);
  });

  test('a file that lost its last line is refused', () => {
    expect(() => read(lines.slice(0, -1).join('\n'))).toThrow(/cut short/);
  });

  test('a record that lost digits is named with its line', () => {
    expect(() => read(text.replace('11100040', '1110'), 'a')).toThrow(/^a:2: the record has \d+ hex digits/);
  });
});

test('S1 and S2 records have shorter addresses, and an S5 record counts them', () => {
  const records = 'S1040010AA41\nS205010000BB3E\n';
  expect(contents(read(`${records}S5030002FA\nS9030000FC`))).toEqual([
    [0x10, 'aa'],
    [0x10000, 'bb'],
  ]);
  expect(() => read(`${records}S5030003F9\nS9030000FC`)).toThrow('x:3: the file counts 3 data records, but 2 came');
});

test('records that disagree about an address are refused', () => {
  expect(() => read('S1040010AA41\nS1040010AB40\nS9030000FC')).toThrow('different bytes for 0x00000010');
});

test('an Intel HEX offset wraps around inside its segment', () => {
  expect(contents(read(':020000021000EC\n:02FFFF00AABB9B\n:00000001FF'))).toEqual([
    [0x10000, 'bb'],
    [0x1ffff, 'aa'],
  ]);
});

test('a raw binary needs an address', () => {
  const bytes = Uint8Array.of(1, 0, 0, 0, 0x91, 0xd0, 0x20, 0);
  expect(() => read(bytes, 'rom.bin')).toThrow(/rom\.bin@0x40000000/);
  expect(readProgram(bytes, { address: 0x2000000 })).toMatchObject({ entry: 0x2000000, segments: [{ size: 8 }] });
});

test('an empty or packed file is named for what it is', () => {
  expect(() => read('')).toThrow('x: the file is empty');
  expect(() => read(Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0))).toThrow('x: a gzip file; unpack it first');
});

describe('several files', () => {
  const raw = (address: number, ...bytes: number[]) => readProgram(Uint8Array.from(bytes), { name: 'raw', address });

  test('the first gives the entry point, and all give symbols', () => {
    const program = combinePrograms([raw(0, 1), read(sample('tiny.elf'))]);
    expect(program.entry).toBe(0);
    expect(program.symbols.named('_start')?.address).toBe(0x40000004);
  });

  test('a clash names both files', () => {
    const programs = [read(sample('tiny.elf'), 'app'), raw(0x40000002, 0, 7)];
    expect(() => combinePrograms(programs)).toThrow('app and raw put different bytes at 0x40000003');
  });
});
