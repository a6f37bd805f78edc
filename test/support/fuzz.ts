import { InputError } from '../../src/text/input-error.js';
import { Random } from '../../src/math/random.js';

/** FUZZ_SECONDS=60 gives each fuzz test a minute; FUZZ_SEED picks another series of cases. */
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const SEED = Number(process.env.FUZZ_SEED ?? 1);

const EDGE_WORDS = [0, 1, 0x7f, 0x80, 0xff, 0x7fff, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xfffffff0, 0xffffffff];
const EDGE_TEXTS = ['', '-1', '0', '1e999', '4294967296', '9'.repeat(30), 'NaN', '__proto__', 'constructor', '"', '\n'];

const encode = (text: string) => new TextEncoder().encode(text);

function splice(bytes: Uint8Array, at: number, removed: number, inserted: Uint8Array) {
  return new Uint8Array(Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]));
}

function damageOnce(bytes: Uint8Array, random: Random): Uint8Array {
  // Headers are small and matter most.
  const at = random.below(random.chance(0.3) ? Math.min(bytes.length, 128) : bytes.length);
  const length = random.between(1, random.pick([2, 8, 64]));
  const elsewhere = random.below(bytes.length);
  switch (random.below(8)) {
    case 0:
      return bytes.slice(0, at);
    case 1:
      return splice(bytes, at, length, new Uint8Array(0));
    case 2:
      return splice(bytes, at, random.pick([0, length]), bytes.subarray(elsewhere, elsewhere + length));
    case 3:
      return splice(bytes, at, random.below(4), encode(random.pick(EDGE_TEXTS)));
    case 4: {
      const word = Buffer.alloc(4);
      word.writeUInt32BE(random.pick(EDGE_WORDS));
      return splice(bytes, at & ~3, 4, random.chance(0.8) ? word : word.reverse());
    }
    case 5:
      return splice(bytes, at, 1, Uint8Array.of(random.below(256)));
    default:
      return splice(bytes, at, 1, Uint8Array.of(bytes[at] ^ (1 << random.below(8))));
  }
}

/** A copy with one to four faults: cut, flipped, moved or replaced bytes. */
export function damage(sample: Uint8Array, random: Random): Uint8Array {
  let bytes = sample;
  for (let faults = random.between(1, 4); faults > 0; faults--) bytes = damageOnce(bytes, random);
  return bytes;
}

/** A generator for each case: `runs` of them, and more until FUZZ_SECONDS have passed. */
export function* fuzzCases(runs: number): Generator<{ random: Random; label: string }> {
  const end = Date.now() + SECONDS * 1000;
  for (let run = 0; run < runs || Date.now() < end; run++) {
    yield { random: new Random(SEED, run), label: `FUZZ_SEED=${SEED}, case ${run}` };
  }
}

/**
 * Checks that `read` accepts each sample, and that for damaged copies it returns or throws InputError. Await it:
 *
 *     test('damaged S-records are refused', () => fuzz([sample], (bytes) => readSRecords(bytes, 'x')));
 */
export async function fuzz(
  samples: readonly (Uint8Array | string)[],
  read: (bytes: Uint8Array, random: Random) => unknown,
  runs = 1000,
): Promise<{ accepted: number; refused: number }> {
  const originals = samples.map((sample) => (typeof sample === 'string' ? encode(sample) : sample));
  for (const original of originals) await read(original, new Random(SEED));

  const counts = { accepted: 0, refused: 0 };
  for (const { random, label } of fuzzCases(runs)) {
    try {
      await read(damage(random.pick(originals), random), random);
      counts.accepted++;
    } catch (cause) {
      if (!(cause instanceof InputError)) throw new Error(`${label}: ${String(cause)}`, { cause });
      counts.refused++;
    }
  }
  return counts;
}
