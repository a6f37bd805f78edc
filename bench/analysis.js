// usage: node bench/analysis.js [--sis PATH] [--build FOLDER] [--chip erc32|ut699] [PROGRAM...]
// Times the benchmarks with each kind of analysis on, and on SIS. The figures are the seconds of whole processes.
// Needs bash, and the cross compiler of programs/build.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const root = fileURLToPath(new URL('..', import.meta.url));
const { values, positionals } = parseArgs({
  options: { sis: { type: 'string' }, build: { type: 'string' }, chip: { type: 'string', default: 'ut699' } },
  allowPositionals: true,
});
const names =
  positionals.length > 0 ? positionals : ['telemetry', 'sort', 'windows', 'sequencer', 'orbit', 'filter', 'wide'];
const radsparc = [process.execPath, resolve(values.build ?? join(root, 'dist'), 'radsparc.cjs'), 'run'];
const isLeon = values.chip === 'ut699';
const commands = Object.entries({
  plain: radsparc,
  profile: [...radsparc, '--profile'],
  tasks: [...radsparc, '--tasks'],
  coverage: [...radsparc, '--coverage', 'coverage.info'],
  ...(isLeon && { cache: [...radsparc, '--cache-analysis'] }),
  ...(values.sis && { SIS: [resolve(values.sis), ...(isLeon ? ['-leon3'] : []), '-nouartrx', '-r'] }),
});
const folder = mkdtempSync(join(tmpdir(), 'radsparc-bench-'));

function compile(name) {
  const source = name === 'wide' ? join(folder, 'wide.c') : join(root, `programs/bench/${name}.c`);
  if (name === 'wide') writeFileSync(source, execFileSync(process.execPath, [join(root, 'programs/bench/wide.mjs')]));
  execFileSync(join(root, 'programs/build'), [values.chip, source, join(folder, name), '-g']);
}

/** The seconds that a command takes, and the line with the program's checksum. */
function time(command, name) {
  const script = 'TIMEFORMAT=%R; time "$@" 2>/dev/null </dev/null';
  const { stdout, stderr } = spawnSync('bash', ['-c', script, 'bash', ...command, name], {
    cwd: folder,
    encoding: 'utf8',
  });
  return { seconds: Number(stderr), checksum: new RegExp(`${name} [\\da-f]{8}`).exec(stdout)?.[0] };
}

const row = (cells) => console.log(cells.map((cell) => cell.padStart(10)).join(''));
try {
  row(['', ...commands.map(([title]) => title)]);
  for (const name of names) {
    compile(name);
    const runs = commands.map(([, command]) => time(command, name));
    const isRight = ({ checksum }) => checksum !== undefined && checksum === runs[0].checksum;
    row([name, ...runs.map((run) => (isRight(run) ? run.seconds.toFixed(2) : 'failed'))]);
    if (!runs.every(isRight)) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true });
}
