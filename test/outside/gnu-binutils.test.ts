import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { hex } from '../../src/text/numbers.js';
import { Random } from '../../src/math/random.js';
import { assemble } from '../../src/assembler/assemble.js';
import { decode } from '../../src/isa/decode.js';
import { disassemble } from '../../src/isa/disassemble.js';
import { FP_OPERATIONS, Form, FpType, INSTRUCTIONS, Op, Trait } from '../../src/isa/instructions.js';

const origin = 0x40000000;
const root = join(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'radsparc-'));
afterAll(() => rmSync(folder, { recursive: true }));

const gnu = (tool: string, ...args: string[]) =>
  execFileSync(`sparc64-linux-gnu-${tool}`, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 26 });

function byGnu(source: string) {
  const sections = ['.vectors', '.text', '.data', '.bss'].map((name) => `${name} : { *(${name}) } . = ALIGN(8);`);
  writeFileSync(join(folder, 'a.ld'), `SECTIONS { . = ${origin}; ${sections.join(' ')} }`);
  writeFileSync(join(folder, 'a.s'), `${source}\n`);
  gnu('as', '-32', '-Aleon', 'a.s', '-o', 'a.o');
  gnu('ld', '-m', 'elf32_sparc', '-T', 'a.ld', 'a.o', '-o', 'a.elf');
  gnu('objcopy', '-O', 'binary', 'a.elf', 'a.bin');
  return readFileSync(join(folder, 'a.bin'));
}

function byUs(source: string) {
  const segments = assemble(source, { origin }).segments.filter(({ bytes }) => bytes.length > 0);
  const image = Buffer.alloc(Math.max(...segments.map(({ address, size }) => address + size - origin)));
  for (const { address, bytes } of segments) image.set(bytes, address - origin);
  return image;
}

const listing = (image: Buffer) => image.toString('hex').match(/.{1,8}/g);

const sources = ['test/samples/gnu-syntax.s', ...readdirSync(join(root, 'examples')).map((name) => `examples/${name}`)];
test.each(sources.filter((path) => path.endsWith('.s')))('%s gives the bytes that GNU as and ld give', (path) => {
  const source = readFileSync(join(root, path), 'utf8');
  expect(listing(byUs(source))).toEqual(listing(byGnu(source)));
});

test.each(['orbit', 'sequencer', 'telemetry'])("GCC's output for %s.c gives the same code", (name) => {
  const flags = ['-m32', '-mcpu=leon', '-O2', '-fno-pic', '-ffreestanding', `-I${root}/programs`, '-S', '-o-'];
  // One section, and an address for each name from another file, make the two layouts the same.
  let source = gnu('gcc', ...flags, `${root}/programs/bench/${name}.c`)
    .replace(/^\s*\.(section|subsection|previous).*/gm, '.text')
    .replace(/^\s*\.common\s+([\w.]+),(\d+),(\d+)/gm, '.align $3; $1: .skip $2');
  const called = new Set(source.match(/(?<=call\s+)[\w.]+/g));
  source += `.align 4\n${[...called].map((label) => `.ifndef ${label}; ${label}: nop; .endif`).join('\n')}`;
  const ours = byUs(source);
  expect(ours.length).toBeGreaterThan(400);
  expect(listing(ours)).toEqual(listing(byGnu(source).subarray(0, ours.length)));
});

/** Words of every row of the table, with random operands and no reserved bit set. */
function randomWords(each: number) {
  const random = new Random(1);
  const field = (bits: number) => (random.chance(0.2) ? 0 : random.below(2 ** bits));
  const fRegister = (type: FpType) =>
    type === FpType.None ? 0 : field(5) & (type === FpType.Quad ? 28 : type === FpType.Double ? 30 : 31);
  const makers = INSTRUCTIONS.filter(({ form }) => form !== Form.FPop && form !== Form.CPop).map((row) => () => {
    const { format, code, form, op, traits, register } = row;
    if (format === 1) return (1 << 30) | field(30);
    if (format === 0) return (op === Op.Unimp ? 0 : field(5) << 25) | (code << 22) | field(22);
    const fixedRd = form === Form.Address || (form !== Form.Read && !['', '%f', '%c', '%asr'].includes(register));
    const rd = fixedRd ? 0 : field(form === Form.Trap ? 4 : 5) & (traits & Trait.Pair ? 30 : 31);
    const head = (format << 30) | (rd << 25) | (code << 19);
    if (form === Form.Read) return head | (op === Op.Rdasr ? random.pick([0, 16, 17, 31]) << 14 : 0);
    const width = form === Form.Trap ? 7 : [Op.Sll, Op.Srl, Op.Sra].includes(op) ? 5 : 13;
    const second = traits & Trait.Alternate ? field(13) : random.chance(0.5) ? field(5) : 0x2000 | (field(width) || 1);
    return head | (field(5) << 14) | second;
  });
  for (const { opf, rs1, rs2, rd } of FP_OPERATIONS) {
    const head = rd === FpType.None ? 0x81a80000 : 0x81a00000;
    makers.push(() => head | (fRegister(rd) << 25) | (fRegister(rs1) << 14) | (opf << 5) | fRegister(rs2));
  }
  const words = makers.flatMap((make) => Array.from({ length: each }, () => make() >>> 0));
  // `tst` stands for two words, and is assembled to the other one.
  return words.filter((word) => !(disassemble(word, 0).startsWith('tst') && decode(word).rs2 !== 0));
}

const words = randomWords(100);
const image = Buffer.from(words.map((word) => hex(word).slice(2)).join(''), 'hex');

test('the disassembly of every instruction assembles to the same word, with GNU as and with ours', () => {
  const lines = words.map((word) => {
    const { row, immediate } = decode(word);
    const text = disassemble(word, 0);
    return row.form === Form.Branch || row.form === Form.Call ? text.replace(/0x.*/, `. + ${immediate}`) : text;
  });
  const labelled = (bytes: Buffer) => listing(bytes)?.map((word, index) => `${word} ${lines[index]}`);
  expect(labelled(byGnu(lines.join('\n')))).toEqual(labelled(image));
  expect(labelled(byUs(lines.join('\n')))).toEqual(labelled(image));
});

test("every mnemonic is objdump's, or the machine instruction behind its shorthand", () => {
  writeFileSync(join(folder, 'words.bin'), image);
  const dump = gnu('objdump', '-D', '-z', '-EB', '-b', 'binary', '-m', 'sparc', 'words.bin');
  const theirs = [...dump.matchAll(/^ *[\da-f]+:\t.{12}\t(\S+)/gm)].map(([, mnemonic]) => mnemonic);
  expect(theirs).toHaveLength(words.length);
  const pairs = words.map((word, index) => [theirs[index], disassemble(word, 0).split(' ')[0]]);
  const differences = new Set(pairs.filter(([a, b]) => a !== b).map((pair) => pair.join('=')));
  const shorthands = `b=ba b,a=ba,a fb=fba fb,a=fba,a cb=cba cb,a=cba,a clr=st clrb=stb clrh=sth mov=clr mov=or
    inc=add dec=sub inccc=addcc deccc=subcc neg=sub`.split(/\s+/);
  expect([...differences].filter((pair) => !shorthands.includes(pair))).toEqual([]);
});
