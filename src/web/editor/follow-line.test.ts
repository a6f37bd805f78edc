import { expect, test } from 'vitest';
import { followLine } from './follow-line.js';

test.each([
  ['lines are added above it', 'a|b|c', 'x|y|a|b|c', 2, 4],
  ['lines change above and below it', 'a|b|nop|c|nop|d', 'x|y|b|nop|c|nop|z', 5, 6],
  ['it is retyped', 'a|nop|c', 'a|inc %o0|c', 2, 2],
  ['it is split in two', 'a|mov 1, %o0; nop|c', 'a|mov 1, %o0|; nop|c', 2, 2],
  ['it is pushed down and indented', 'a|nop|c', 'a||  nop|c', 2, 3],
  ['it is moved', 'a|b|c', 'b|c|a', 1, 3],
  ['it is deleted', 'a|b|c', 'a|c', 2, undefined],
  ['another program replaces the text', 'a|b|c', 'x|y', 2, undefined],
])('a line is followed when %s', (_, before, after, line, expected) => {
  expect(followLine(before.replaceAll('|', '\n'), after.replaceAll('|', '\n'), line)).toBe(expected);
});
