import { describe, expect, test } from 'vitest';
import { InputError } from '../text/input-error.js';
import { assemble } from './assemble.js';
import { AssemblyError } from './problems.js';

const origin = 0x40000000;

const bytesOf = (source: string) => Buffer.from(assemble(source, { origin }).segments[0].bytes).toString('hex');

function problemsOf(source: string) {
  try {
    assemble(source, { origin });
  } catch (error) {
    if (error instanceof AssemblyError) return error.problems;
    throw error;
  }
  return [];
}

// The bytes are those of GNU as 2.40.
test.each([
  ['mov 5, %o0', '90102005'],
  ['set 0x1000, %o0', '11000004'],
  ['set 0xffffffff, %o0', '90103fff'],
  ['set 0x12345678, %o0', '11048d15 90122278'],
  ['set later, %o0; later = 5', '11000000 90122005'],
  ['ld [%o0 - 4], %o1', 'd2023ffc'],
  ['ld [4 + %o0], %o1', 'd2022004'],
  ['lda [%o0] 0xb, %o1', 'd2820160'],
  ['casa [%o0] 0xa, %o1, %o2', 'd5e20149'],
  ['std %fq, [%o0]', 'c1320000'],
  ['wr %o0, %psr ! a comment; nop', '81880008'],
  ['1: ba,a 1b; 1: be 1f; 1:', '30800000 02800001'],
  ['fcmpd %f0, %f2; fbe .', '81a80a42 01000000 13bfffff'],
  [".word 1+2<<3, 1|2+3, 1==1, 'a, -7/2", '00000011 00000006 ffffffff 00000061 fffffffd'],
  ['.byte 1; .align 8', '01000000 01000000'],
  ['.asciz "a;!\\n\\101"', '613b210a4100'],
  ['.single 1.5; .double 0r-2', '3fc00000 c000000000000000'],
  ['n = 1; .rept 3; .byte n; n = n * 2; .endr', '010204'],
  ['.macro m a, b=7; .byte \\a, \\b; .endm; m 1; m 2, 3', '01070203'],
  ['.if 0; .byte 1; .elseif 1; .byte 2; .else; .byte 3; .endif', '02'],
])('%s assembles to %s', (source, bytes) => expect(bytesOf(source)).toBe(bytes.replaceAll(' ', '')));

test('a no-break space separates words, and is kept in a string', () => {
  expect(bytesOf('mov\u00a05,\u00a0%o0; .ascii\u00a0"\u00a0"')).toBe('90102005c2a0');
});

test('code comes first, then data, then .bss, and the entry is _start', () => {
  const program = assemble('.bss; z: .skip 8; .data; d: .word z; .text; nop\n_start: nop; nop', { origin });
  expect(program.entry).toBe(origin + 4);
  expect(program.symbols.named('d')).toMatchObject({ address: origin + 16, kind: 'object' });
  expect(program.segments[1].bytes).toEqual(Uint8Array.of(0x40, 0, 0, 24));
  expect(program.segments[2]).toMatchObject({ address: origin + 24, size: 8 });
});

test('each instruction knows its line, and one from a macro the line of its use', () => {
  const { lines } = assemble('.macro m\nnop\n.endm\r\n/* two\nlines */ set x, %o0\nm\nx:', { origin });
  expect([...lines.values()]).toEqual([5, 5, 6]);
});

describe('problems', () => {
  test('are all reported, each with its line', () => {
    const source = 'call nowhere\nadd %o0, 4096, %o0\nfrob\nld %o0, %o1\nfaddd %f1, %f2, %f4\nx: x:\nmov %o8, %o0';
    expect(problemsOf(source).map(({ line, message }) => `${line} ${message}`)).toEqual([
      "1 'nowhere' is not defined",
      '2 4096 is out of range for a 13-bit immediate (-4096 to 4095)',
      "3 unknown instruction 'frob'",
      expect.stringMatching(/^4 wrong operands: write 'ld \[address\], reg'/),
      '5 a double needs an even register, not %f1',
      "6 'x' is already defined",
      "7 there is no register '%o8'",
    ]);
  });

  test('make an input error that names the file', () => {
    const attempt = () => assemble('\nfrob', { origin, name: 'a.s' });
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow("a.s:2: unknown instruction 'frob'");
  });

  test.each([
    ['.rept 2; nop', 'no .endr'],
    ['.if 1; nop', 'no .endif'],
    ['nop /* open', 'never closed'],
    ['.ascii "open', 'no closing quote'],
    ['.byte 1; nop', 'not aligned'],
    ['a = b; b = a; .word a', 'not defined'],
    ['.word 1/0', 'division by zero'],
    ['.bss; .word 1', 'only zeros'],
    ['.size x, nowhere; x:', 'not defined'],
    ['.macro m; m; .endm; m', 'limit of 100 nested'],
    ['.macro m a; m \\a\\a\\a\\a; .endm; m x', 'over the limit'],
    ['.rept 1 << 60; 1: .endr', 'limit of 500,000 statements'],
    [`.rept 1 << 20; .word ${'~'.repeat(400)}x; .endr`, 'limit of 2,000,000 terms'],
    ['.ascii "caf\ufffd"', 'not UTF-8'],
    ['.skip 1 << 40', 'limit of 64 MiB'],
    [`.word ${'('.repeat(100_000)}`, 'limit of 500 terms'],
  ])('case %# is refused', (source, message) => expect(problemsOf(source)[0].message).toContain(message));
});
