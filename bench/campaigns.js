// What the campaign benchmarks share. The build folder is their first argument.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const RADSPARC = join(resolve(process.argv[2] ?? join(ROOT, 'dist')), 'radsparc.cjs');

const scratch = mkdtempSync(join(tmpdir(), 'radsparc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));
let files = 0;

export function buildOrbit(chip, rounds) {
  const program = join(scratch, `orbit-${files++}.elf`);
  execFileSync(join(ROOT, 'programs/build'), [
    chip,
    join(ROOT, 'programs/bench/orbit.c'),
    program,
    `-DROUNDS=${rounds}`,
  ]);
  return program;
}

/** Runs a command with all its threads on one core. The peak of memory is in MiB. */
export function measure(command, args) {
  const figures = join(scratch, 'time.txt');
  const timed = ['-f', '%e %U %S %M', '-o', figures, 'taskset', '-c', '0', command, ...args.map(String)];
  execFileSync('/usr/bin/time', timed, { stdio: 'ignore' });
  const [seconds, user, system, kib] = readFileSync(figures, 'utf8').split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, peak: kib / 1024 };
}

export function campaign(program, flags) {
  const out = join(scratch, `campaign-${files++}`);
  return { out, ...measure(process.execPath, [RADSPARC, 'campaign', program, '--jobs', 1, '--out', out, ...flags]) };
}

/** The benchmarks' own programs give no cell with a comma, but for the last. */
export function rowsOf(folder) {
  const [header, ...lines] = readFileSync(join(folder, 'results.csv'), 'utf8').trimEnd().split('\n');
  const columns = header.split(',');
  return lines.map((line) => {
    const cells = line.split(',');
    cells.push(
      cells
        .splice(columns.length - 1)
        .join(',')
        .replaceAll('"', ''),
    );
    return Object.fromEntries(columns.map((column, index) => [column, cells[index]]));
  });
}
