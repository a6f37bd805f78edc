import { expect, test } from 'vitest';
import { Random } from '../../src/math/random.js';
import { Twins } from './twins.js';

/** 12 KiB of code over 32 KiB of data: both caches thrash, which gives compiled code another form. */
function wideProgram(random) {
  const at = (size) => `[%l${random.below(4)} + ${size * random.between(-4096 / size, 4096 / size - 1)}]`;
  const phrases = [
    () => `ld ${at(4)}, %o1; add %o0, %o1, %o0`,
    () => `ldd ${at(8)}, %o2; xor %o0, %o3, %o0`,
    () => `ldsh ${at(2)}, %o1; sub %o0, %o1, %o0`,
    () => `st %o0, ${at(4)}; inc 77, %o0`,
    () => `stb %o0, ${at(1)}; std %o0, ${at(8)}`,
    () => `btst ${1 << random.below(8)}, %o0; be 1f; nop; ld ${at(4)}, %o1; nop; nop; nop; 1:`,
    () => `call leaf; ldub ${at(1)}, %o1`,
  ];
  const bases = [0, 1, 2, 3].map((n) => `set data + ${4096 + 8192 * n}, %l${n}`);
  const body = Array.from({ length: 1200 }, () => random.pick(phrases)());
  const leaf = 'leaf: save %sp, -96, %sp; add %i0, %i1, %i0; ret; restore';
  return [...bases, 'again:', ...body, 'ba,a again', leaf, '.bss; .align 8; data: .skip 32768'].join('\n');
}

test.each(['allocate', 'no-allocate'])('the engines agree on code that misses both caches, with %s', (writeMiss) => {
  const twins = new Twins(wideProgram(new Random(1)), { chip: 'ut699', writeMiss }, 12);
  for (let untilCycle = 50_000; untilCycle <= 400_000; untilCycle += 50_000) twins.run({ untilCycle }, writeMiss);
  const { icache, dcache } = twins.jit.statistics();
  expect(icache.misses / icache.hits).toBeGreaterThan(1 / 16);
  expect(dcache.readMisses).toBeGreaterThan(dcache.readHits);
  expect(twins.jit.engineCounters()['instructions compiled']).toBeGreaterThan(2500);
  const { all, interpreter, jit } = twins.work();
  expect(Math.min(interpreter, jit) / all).toBeGreaterThan(0.5);
});
