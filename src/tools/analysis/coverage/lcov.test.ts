import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SourceCoverage } from './lcov.js';

const SAMPLE = readFileSync(new URL('../../../../test/samples/coverage.info', import.meta.url), 'utf8');

function merged(...files) {
  const coverage = new SourceCoverage();
  for (const file of files) coverage.addLcov(typeof file === 'string' ? Buffer.from(file) : file, 'a.info');
  return coverage;
}

test('a file that was written earlier still opens, and is written back the same', () => {
  expect(merged(SAMPLE).toLcov()).toBe(SAMPLE);
});

test('merging adds up the counts and works the totals out again', () => {
  const other =
    'SF:/flight/src/mode.c\nFNDA:1,safe_mode\nBRDA:4,17,1,3\nBRDA:13,90,0,0\nDA:4,3\nDA:5,3\nLH:9\nend_of_record\n';
  const coverage = merged(SAMPLE, other, 'SF:/a.c\nDA:1,1\nend_of_record');
  const expected = ['DA:4,5', 'DA:5,3', 'BRDA:4,17,1,3', 'BRDA:13,90,0,0', 'BRDA:13,90,1,-', 'FN:12,safe_mode', 'LH:3'];
  expect(coverage.toLcov().split('\n')).toEqual(expect.arrayContaining(expected));
  expect(coverage.totals()).toEqual({
    lines: { hit: 4, found: 6 },
    functions: { hit: 2, found: 2 },
    branches: { hit: 2, found: 4 },
  });
  expect(merged(other, 'SF:/a.c\nDA:1,1\nend_of_record', SAMPLE).toLcov()).toBe(coverage.toLcov());
});

test("Windows's encodings, and the extra fields of LCOV's own tools, are read", () => {
  const windows = Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(merged(windows).toLcov()).toBe(SAMPLE);
  expect(merged(SAMPLE.replace('DA:3,2', 'DA:3,2,PF4Rz2r7RTliO9u6bZ7h6g').replace('FN:3,', 'FN:3,9,')).toLcov()).toBe(
    SAMPLE,
  );
});

test.each([
  ['', 'a.info: there is no coverage in it'],
  ['{"cycles": 1}', 'a.info:1: \'{"cycles": 1}\' is not an LCOV record'],
  ['DA:1,1', "a.info:1: 'DA:1,1' belongs to no source file"],
  ['SF:a.c\nDA:1,-4', "a.info:2: 'DA:1,-4' is not a well-formed DA record"],
  ['SF:a.c\nDA:1,1\n', 'a.info:2: the file is cut short'],
  ['SF:a.c\nSF:b.c\n', 'a.info:2: end_of_record is missing'],
])('%j is refused', (text, message) => {
  expect(() => merged(text)).toThrow(message);
});
