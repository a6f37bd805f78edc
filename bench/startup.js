// usage: node bench/startup.js [BUILD FOLDER]
// Times `radsparc run` on a tiny program against `node -e 0`, taking turns so that both meet the same load.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { join } from 'node:path';

const ROUNDS = 41;
const root = fileURLToPath(new URL('..', import.meta.url));
const run = [
  join(process.argv[2] ?? join(root, 'dist'), 'radsparc.cjs'),
  'run',
  join(root, 'test/samples/programs/tiny.elf'),
];

const cases = [
  { name: 'node -e 0', args: ['-e', '0'], status: 0, stdin: 'ignore' },
  { name: 'radsparc run', args: run, status: 42, stdin: 'ignore' },
  { name: 'radsparc run, input from a pipe', args: run, status: 42, stdin: 'pipe' },
].map((item) => ({ ...item, times: [] }));

for (let round = 0; round < ROUNDS; round++) {
  for (const { name, args, status, stdin, times } of cases) {
    const start = performance.now();
    const result = spawnSync(process.execPath, args, { stdio: [stdin, 'pipe', 'pipe'] });
    times.push(performance.now() - start);
    if (result.status !== status) throw new Error(`${name} ended with ${result.status}: ${result.stderr}`);
  }
}

const sorted = cases.map(({ times }) => times.toSorted((a, b) => a - b));
const figure = (index, rank) =>
  `${sorted[index][rank].toFixed(1)} ms (${(sorted[index][rank] / sorted[0][rank]).toFixed(2)} x)`;
cases.forEach(({ name }, index) =>
  console.log(`${name.padEnd(32)} median ${figure(index, ROUNDS >> 1)}, best ${figure(index, 0)}`),
);
