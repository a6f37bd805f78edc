import { describe, expect, test } from 'vitest';
import { FTMCTRL_CODE, MEC_CODE } from './codes.js';

test("the MEC's check bits are those that ESA's VHDL model accepts", () => {
  expect([0, -1, 1, 0x12345678].map((word) => MEC_CODE.checkBits(word))).toEqual([0x94, 0x94, 0x2c, 0x29]);
});

test("each data bit has the syndrome of the MEC manual's section 3.9.3", () => {
  // prettier-ignore
  const syndromes = [
    0x38, 0x45, 0x54, 0x16, 0x1f, 0x25, 0x26, 0x4a, 0x2f, 0x3b, 0x3d, 0x61, 0x1a, 0x2a, 0x2c, 0x4f,
    0x46, 0x52, 0x64, 0x5d, 0x23, 0x31, 0x4c, 0x68, 0x13, 0x32, 0x34, 0x58, 0x43, 0x51, 0x5b, 0x6d,
  ];
  expect(syndromes.map((_, bit) => (MEC_CODE.checkBits(1 << bit) ^ 0x94) & 0x7f)).toEqual(syndromes);
});

test("FTMCTRL's check bits are those of GRLIB's test", () => {
  expect([0, 1, 0x01000000, 0x12345678].map((word) => FTMCTRL_CODE.checkBits(word))).toEqual([0x0c, 0x43, 0x6e, 0x07]);
});

describe.each([
  ['MEC', MEC_CODE, 40],
  ['FTMCTRL', FTMCTRL_CODE, 39],
])('%s', (_, code, width) => {
  const word = 0x5a5ac3c3;
  const bits = Array.from({ length: width }, (_, bit) => bit);
  const readAfter = (...flips: number[]) =>
    code.correct(
      flips.reduce((data, bit) => (bit < 32 ? data ^ (1 << bit) : data), word),
      flips.reduce((check, bit) => (bit < 32 ? check : check ^ (1 << (bit - 32))), code.checkBits(word)),
    );

  test('any one flipped bit is corrected', () => {
    expect(bits.filter((bit) => readAfter(bit) !== word)).toEqual([]);
  });

  test('any two flipped bits are detected', () => {
    const pairs = bits.flatMap((high) => bits.slice(0, high).map((low) => [low, high]));
    expect(pairs.filter((pair) => readAfter(...pair) !== undefined)).toEqual([]);
  });
});
