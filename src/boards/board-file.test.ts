import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readBoardFile } from './board-file.js';

const SAMPLE = readFileSync(new URL('../../test/samples/boards/version-1.yaml', import.meta.url), 'utf8');
const read = (text: string, encoding: BufferEncoding = 'utf8') => readBoardFile(Buffer.from(text, encoding), 'b.yaml');

test('a file of version 1 still opens', () => {
  expect(read(SAMPLE)).toEqual({
    chip: 'erc32',
    clockHz: 20e6,
    ramSize: 0x400000,
    promSize: 0x80000,
    promWidth: 8,
    ramReadWaits: 1,
    ramWriteWaits: 2,
    edac: false,
    uartMode: 'exact',
  });
});

test('so does one that Windows saved, and JSON', () => {
  expect(read(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}\x1a`, 'utf16le')).toEqual(read(SAMPLE));
  expect(read('ram-size:\u00a04M')).toEqual({ ramSize: 0x400000 });
  expect(read('{\n\t"clock": 50, "edac": true\n}')).toEqual({ clockHz: 50e6, edac: true });
  expect(read('// Fast.\n{"version": 1.0, "clock": "1GHz"}')).toEqual({ clockHz: 1e9 });
});

test.each([
  ['chip: erc32\nram: 4M', /^b.yaml:2: there is no setting 'ram'; choose from .*ram-size/],
  ['chip: erc32\n\nram-size: 3M', /^b.yaml:3: the erc32 cannot have a ram-size of 3 MiB/],
  ['clock: fast', /^b.yaml:1: 'fast' is not a frequency/],
  ['chip: constructor', /^b.yaml:1: 'constructor' is no chip/],
  ['novelty: 1\nversion: 2', /^b.yaml:2: this radsparc reads version 1/],
  ['edac: on\nedac: off', /^b.yaml:2: .*unique/],
  ['ram-size: [4M]', /^b.yaml:1: a setting must be a name and one value/],
  ['', /^b.yaml: it holds no settings/],
  ['['.repeat(16000), /^b.yaml:1: a setting must be a name and one value/],
  ['chip: erc32\nram-size: 0x400001', /a ram-size of 4,194,305 bytes; use 256 KiB, /],
  ['#'.repeat(20000), /over the limit of 16 KiB/],
])('bad file %# is refused with its line', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
