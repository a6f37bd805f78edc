/** Reads the cases of Berkeley TestFloat and IBM FPgen, and applies Tables 8 and 9 of the TSC692E manual to them. */
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

const [NX, DZ, UF, OF, NV] = [1, 2, 4, 8, 16];

/** Numbers are [high, low] words; a single or an integer is in the first. */
export type Words = [number, number];
export interface Case {
  source: string;
  mnemonic: string;
  rounding: number;
  a: Words;
  b: Words;
  result: Words;
  flags: number;
}

function lines(folder: string, file: string) {
  return gunzipSync(readFileSync(join(folder, file)))
    .toString()
    .split('\n');
}

const files = (folder: string) => readdirSync(folder).filter((name) => name.endsWith('.gz'));
const isNaNBits = ([high, low]: Words, double: boolean) =>
  double ? (high & 0x7fffffff) + (low ? 0.5 : 0) > 0x7ff00000 : (high & 0x7fffffff) > 0x7f800000;

/** The suites know neither the TSC692E's NaNs nor its saturated integers. */
function withManualsValue(test: Case): Case {
  const { mnemonic, a, b, flags } = test;
  if (mnemonic.endsWith('toi'))
    return flags & NV ? { ...test, result: [b[0] >>> 31 ? 0x80000000 : 0x7fffffff, 0] } : test;
  const double = mnemonic.endsWith('d');
  if (!isNaNBits(test.result, double)) return test;
  if (flags & NV || mnemonic === 'fdtos') return { ...test, result: [double ? 0x7fffe000 : 0x7fff0000, 0] };
  if (mnemonic === 'fstod') return { ...test, result: [0x7ff00000 | ((b[0] & 0x7fffff) >>> 3), (b[0] << 29) >>> 0] };
  const [high, low] = isNaNBits(a, double) ? a : b;
  return { ...test, result: [high & 0x7fffffff, low] };
}

function mnemonicOf(operation: string) {
  const letter = { f32: 's', f64: 'd', i32: 'i' };
  const [from, name, to] = operation.split('_');
  return name === 'to' ? `f${letter[from]}to${letter[to]}` : `f${name}${letter[from]}`;
}

export function testFloatCases(folder: string): Case[] {
  const words = (hex: string): Words => [parseInt(hex.slice(0, 8), 16), parseInt(hex.slice(8) || '0', 16)];
  return files(folder).flatMap((file) => {
    const [operation, direction] = file.split('.');
    const mnemonic = mnemonicOf(operation);
    const rounding = ['near_even', 'minMag', 'max', 'min'].indexOf(direction);
    return lines(folder, file)
      .filter(Boolean)
      .map((line) => {
        const [raised, result, b, a = '0'] = line.trim().split(' ').reverse();
        const flags = [NX, UF, OF, DZ, NV].reduce(
          (all, flag, bit) => all | ((parseInt(raised, 16) >> bit) & 1 && flag),
          0,
        );
        const source = `${file}: ${line}`;
        return withManualsValue({ source, mnemonic, rounding, a: words(a), b: words(b), result: words(result), flags });
      });
  });
}

function fpgenNumber(text: string): Words {
  if (text === 'Q') return [0x7fc00000, 0];
  if (text === 'S') return [0x7fa00000, 0];
  const sign = text[0] === '-' ? 0x80000000 : 0;
  if (text.endsWith('Inf')) return [sign + 0x7f800000, 0];
  if (text.endsWith('Zero')) return [sign, 0];
  const [, hidden, fraction, exponent] = /^.([01])\.(\w+)P(-?\d+)$/.exec(text)!;
  return [sign + (hidden === '1' ? (Number(exponent) + 127) << 23 : 0) + parseInt(fraction, 16), 0];
}

/** The binary32 cases with no trap enabled, and how many of them the TSC692E flags otherwise, by reason. */
export function fpgenCases(folder: string) {
  const mnemonics = { '+': 'fadds', '-': 'fsubs', '*': 'fmuls', '/': 'fdivs', V: 'fsqrts' };
  const flagOf = { x: NX, u: UF, v: UF, w: UF, o: OF, z: DZ, i: NV };
  const cases: Case[] = [];
  let unflaggedSignallingNaNs = 0;
  for (const file of files(folder)) {
    for (const line of lines(folder, file)) {
      const match = /^b32([-+*/V]) (=0|0|>|<) (?:([-+QS]\S*) )?([-+QS]\S*) -> (\S+) ?(\w*)/.exec(line);
      if (!match) continue;
      const [, operation, direction, a = '+Zero', b, result, raised] = match;
      let flags = [...raised].reduce((all, letter) => all | flagOf[letter], 0);
      if ((a === 'S' || b === 'S') && !(flags & NV)) {
        flags |= NV;
        unflaggedSignallingNaNs++;
      }
      cases.push(
        withManualsValue({
          source: `${file}: ${line}`,
          mnemonic: mnemonics[operation],
          rounding: ['=0', '0', '>', '<'].indexOf(direction),
          a: fpgenNumber(a),
          b: fpgenNumber(b),
          result: fpgenNumber(result),
          flags,
        }),
      );
    }
  }
  return { cases, unflaggedSignallingNaNs };
}
