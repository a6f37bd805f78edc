import { expect, test } from 'vitest';
import { doubleText, singleText } from './float-text.js';

test.each([
  [0x3dcccccd, '0.1'],
  [0x80000000, '-0'],
  [0x00000001, '1e-45'],
  [0x7f7fffff, '3.4028235e+38'],
  [0xff800000, '-∞'],
  [0x7fc00000, 'quiet NaN'],
  [0x7f800001, 'signalling NaN'],
])('the single %d reads as %s', (word, text) => expect(singleText(word)).toBe(text));

test('a double takes its high word from the even register', () => {
  expect(doubleText(0x400921fb, 0x54442d18)).toBe('3.141592653589793');
  expect(doubleText(0x7ff00000, 1)).toBe('signalling NaN');
});
