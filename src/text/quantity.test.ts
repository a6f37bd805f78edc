import { expect, test } from 'vitest';
import { parseAddress, parseDuration, parseFrequency, parseInteger, parsePort, parseSize } from './quantity.js';

test.each([
  [parseInteger, '1_000', 1000],
  [parseInteger, '5e9', 5_000_000_000],
  [parseInteger, '0x1E', 30],
  [parseAddress, '0xFFFFFFFC', 0xfffffffc],
  [parseDuration, '2.5 ms', 0.0025],
  [parseDuration, '100us', 0.0001],
  [parseDuration, '1h', 3600],
  [parseSize, '4M', 4 * 1024 * 1024],
  [parseSize, '0.5 KiB', 512],
  [parseFrequency, '14', 14_000_000],
  [parseFrequency, '32.768kHz', 32768],
])('%o reads %s', (parse, text, value) => {
  expect(parse(text)).toBe(value);
});

test.each([
  [parseInteger, ''],
  [parseInteger, '1.5'],
  [parseInteger, '-1'],
  [parseInteger, '1,000'],
  [parseInteger, '1e999'],
  [parsePort, '65536'],
  [parseAddress, '0x100000000'],
  [parseDuration, '10'],
  [parseDuration, '1constructor'],
  [parseSize, '4X'],
  [parseFrequency, '0'],
])("%o refuses '%s' and names the flag", (parse, text) => {
  expect(() => parse(text, '--flag')).toThrow(`--flag: '${text}' is not`);
});
