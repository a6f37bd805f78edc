// usage: node bench/campaign-replay.js [BUILD FOLDER] [ROWS] [ROUNDS]
// Replays rows of campaigns on each chip by their flags, from the start and on the interpreter, and compares outcomes.
// The sample takes the outcomes in turn, so that the rare ones are well tried. Needs the cross compiler and GNU time.
// Each row runs on a new machine in this process, and every 50th through the command too, which is far slower.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { RADSPARC, ROOT, buildOrbit, campaign, rowsOf } from './campaigns.js';

const [wanted = 1000, rounds = 100] = process.argv.slice(3).map(Number);
const COMMAND_EVERY = 50;
const PLANS = ['on', 'off'].flatMap((protection) => [
  ['--protection', protection, '--runs', 4 * wanted],
  ['--protection', protection, '--runs', wanted, '--sites', 'registers'],
]);

// The library does not publish the judging of a run.
const contents = `export * from './index.js';
  export { Experiment } from './faults/experiment.js';
  export { parseCycle } from './formats/quantity.js';`;
const [bundle] = buildSync({
  stdin: { contents, resolveDir: `${ROOT}src` },
  bundle: true,
  format: 'esm',
  write: false,
}).outputFiles;
const { Experiment, Machine, parseCycle, readProgram } = await import(
  `data:text/javascript;base64,${Buffer.from(bundle.contents).toString('base64')}`
);

function sample(rows) {
  const seen = new Map();
  const ranked = rows.map((row) => ({
    row,
    rank: seen.set(row.outcome, (seen.get(row.outcome) ?? 0) + 1).get(row.outcome),
  }));
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, wanted)
    .map(({ row }) => row);
}

function replayHere(program, args) {
  const text = { type: 'string' };
  const options = { inject: text, chip: text, 'time-limit': text, unprotected: { type: 'boolean' } };
  const { inject, chip, 'time-limit': timeLimit, unprotected } = parseArgs({ args, options }).values;
  const machine = new Machine({ chip, engine: 'interpreter' });
  machine.load(readProgram(readFileSync(program)));
  const experiment = new Experiment(machine, [inject], { unprotected });
  const untilCycle = parseCycle(timeLimit, machine.clock.hertz);
  return experiment.judge(machine.run({ untilCycle }), untilCycle);
}

function replayByCommand(program, flags) {
  const args = [RADSPARC, 'run', program, '--engine', 'interpreter', '--report', '-', ...flags];
  const { stdout } = spawnSync(process.execPath, args, { encoding: 'latin1', stdio: ['ignore', 'pipe', 'ignore'] });
  return JSON.parse(stdout.slice(stdout.lastIndexOf('{\n  "'))).upsets;
}

for (const chip of ['erc32', 'ut699']) {
  const program = buildOrbit(chip, rounds);
  const rows = PLANS.flatMap((plan) => rowsOf(campaign(program, [...plan, '--bursts', '1,2']).out));
  const chosen = sample(rows.sort((a, b) => a.run - b.run));
  const counts = {};
  const differing = new Set();
  for (const [index, row] of chosen.entries()) {
    counts[row.outcome] = (counts[row.outcome] ?? 0) + 1;
    for (const replay of index % COMMAND_EVERY === 0 ? [replayHere, replayByCommand] : [replayHere]) {
      const { outcome, caughtBy = '' } = replay(program, row.flags.trim().split(' '));
      if (outcome === row.outcome && caughtBy === row.caught_by) continue;
      console.log(`${row.outcome} (${row.caught_by}) in the campaign, ${outcome} (${caughtBy}) alone:${row.flags}`);
      differing.add(row);
      process.exitCode = 1;
    }
  }
  console.log(`${chip}: ${differing.size} of ${chosen.length} rows differ`, counts);
}
