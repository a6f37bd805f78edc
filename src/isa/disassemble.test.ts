import { expect, test } from 'vitest';
import { SymbolTable } from '../formats/executables/symbols.js';
import { disassemble } from './disassemble.js';

// The words are those of GNU as 2.40.
test.each([
  [0x01000000, 'nop'],
  [0x11048d15, 'sethi %hi(0x12345400), %o0'],
  [0x90103fff, 'mov -1, %o0'],
  [0x80a22000, 'cmp %o0, 0'],
  [0xd2023ffc, 'ld [%o0 - 4], %o1'],
  [0xd2820160, 'lda [%o0] 0x0b, %o1'],
  [0xc1320000, 'std %fq, [%o0]'],
  [0x91400000, 'rd %y, %o0'],
  [0x81c7e008, 'ret'],
  [0x81cca004, 'rett %l2 + 4'],
  [0x91d02000, 'ta 0'],
  [0x81a80a42, 'fcmpd %f0, %f2'],
  [0x30bfffff, 'ba,a 0x00000ffc'],
  [0xffffffff, '.word 0xffffffff'],
])('%d reads as %s', (word, text) => expect(disassemble(word, 0x1000)).toBe(text));

test('a target is named by its symbol', () => {
  const symbols = new SymbolTable([{ name: 'main', address: 0x80001000, size: 64, kind: 'function', global: true }]);
  expect(disassemble(0x40000002, 0x80001000, symbols)).toBe('call 0x80001008 <main+0x8>');
});
