// usage: node bench/campaign-replay.js [BUILD FOLDER] [ROWS] [ROUNDS]
// Replays rows of a campaign on each chip by their flags, from the start and on the interpreter, and compares outcomes.
// The sample takes the outcomes in turn, so that the rare ones are well tried. Needs the cross compiler and GNU time.
import { spawnSync } from 'node:child_process';
import { RADSPARC, buildOrbit, campaign, rowsOf } from './campaigns.js';

const [wanted = 1000, rounds = 20] = process.argv.slice(3).map(Number);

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

function replay(program, { flags }) {
  const args = [RADSPARC, 'run', program, '--engine', 'interpreter', '--report', '-', ...flags.trim().split(' ')];
  const { stdout } = spawnSync(process.execPath, args, { encoding: 'latin1', stdio: ['ignore', 'pipe', 'ignore'] });
  return JSON.parse(stdout.slice(stdout.lastIndexOf('{\n  "'))).upsets;
}

for (const chip of ['erc32', 'ut699']) {
  const program = buildOrbit(chip, rounds);
  const rows = ['on', 'off'].flatMap((protection) =>
    rowsOf(campaign(program, ['--runs', 5 * wanted, '--bursts', '1,2', '--protection', protection]).out),
  );
  const counts = {};
  let differing = 0;
  for (const row of sample(rows.sort((a, b) => a.run - b.run))) {
    const { outcome, caughtBy = '' } = replay(program, row);
    counts[row.outcome] = (counts[row.outcome] ?? 0) + 1;
    if (outcome === row.outcome && caughtBy === row.caught_by) continue;
    console.log(`${row.outcome} (${row.caught_by}) in the campaign, ${outcome} (${caughtBy}) alone:${row.flags}`);
    differing++;
    process.exitCode = 1;
  }
  console.log(`${chip}: ${differing} of ${wanted} rows differ`, counts);
}
