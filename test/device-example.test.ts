import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT, built, scratchFolder } from './support/cli.js';

test('the worked example samples a 250 Hz sine wave at 1 kHz', () => {
  const outfile = join(scratchFolder(), 'example.mjs');
  const library = built('index.js');
  buildSync({
    entryPoints: [join(ROOT, 'examples/sampler-device.ts')],
    outfile,
    bundle: true,
    format: 'esm',
    alias: { radsparc: library },
    external: [library],
  });
  const [, time, values] = /after (\S+) ms: (.*) mV/.exec(
    execFileSync(process.execPath, [outfile], { encoding: 'utf8' }),
  );
  expect(time).toBe('4.0');
  // The program takes a few microseconds to start the sampler.
  expect(values.split(' ').map((value) => Math.round(Number(value) / 10) * 10)).toEqual([1500, 1000, 500, 1000]);
});
