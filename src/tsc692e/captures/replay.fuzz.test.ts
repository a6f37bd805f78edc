import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz, fuzzCases } from '../../../test/support/fuzz.js';
import { encode } from '../../../test/support/pin-bench.js';
import { Tsc692e } from '../chip/chip.js';
import { INPUT_NAMES, idleInputs, setParity } from '../chip/signals.js';
import { serveBitbang } from './bitbang.js';
import { replayCapture } from './replay.js';

test.each(['add.csv', 'add.vcd'])('a damaged %s is replayed or refused', async (name) => {
  const sample = readFileSync(new URL(`../../../test/samples/pins/${name}`, import.meta.url));
  const { accepted, refused } = await fuzz(
    [sample],
    (bytes) => replayCapture(bytes, { write() {}, onFinding() {} }),
    400,
  );
  expect(Math.min(accepted, refused)).toBeGreaterThan(5);
});

test('whatever its inputs have done, the chip lets the pipeline go once they are idle', () => {
  const words =
    `fadds %f0, %f1, %f2; fcmps %f0, %f2; fcmpq %f0, %f4; fdivs %f1, %f1, %f1; ld [%g1], %f0; ldd [%g1], %f2;
    ld [%g1], %fsr; st %f2, [%g1]; std %fq, [%g1]; st %fsr, [%g1]; nop`
      .split(';')
      .map(encode);
  for (const { random, label } of fuzzCases(200)) {
    const chip = new Tsc692e();
    for (let cycle = 0; cycle < 100; cycle++) {
      const inputs = { ...idleInputs(), D: random.pick(words), INST: random.below(2), FINS1: random.below(2) };
      if (random.chance(0.3)) inputs[random.pick(INPUT_NAMES)] ^= 1;
      if (random.chance(0.98)) setParity(inputs);
      Object.assign(chip.inputs, inputs);
      chip.cycle();
    }
    Object.assign(chip.inputs, idleInputs());
    for (let cycle = 0; cycle < 100; cycle++) chip.cycle();
    expect(chip.outputs.FNULL ?? 0, label).toBe(0);
    expect(chip.queue.length, label).toBeLessThanOrEqual(1);
  }
});

test('the test port answers each read with a bit, whatever else is sent', () => {
  for (const { random, label } of fuzzCases(50)) {
    const requests = Array.from({ length: 2000 }, () =>
      random.chance(0.99) ? random.pick('0404152637R') : random.pick('rstuBbZ?\0'),
    );
    const { reply } = serveBitbang(new Tsc692e(), Buffer.from(requests.join('')));
    expect(reply, label).toMatch(new RegExp(`^[01]{${requests.filter((request) => request === 'R').length}}$`));
  }
});
