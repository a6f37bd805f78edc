// usage: node bench/serve.js [BUILD FOLDER]
// Times requests to `radsparc serve` through the Python client, and a long run through it beside `radsparc run`.
// Needs Debian's gcc-sparc64-linux-gnu, python3 and time.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROUNDS = 5;
const root = fileURLToPath(new URL('..', import.meta.url));
const radsparc = [process.execPath, resolve(process.argv[2] ?? join(root, 'dist'), 'radsparc.cjs')];
const scratch = mkdtempSync(join(tmpdir(), 'radsparc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));
const program = join(scratch, 'sort.elf');
execFileSync(join(root, 'programs/build'), ['ut699', join(root, 'programs/bench/sort.c'), program, '-DROUNDS=240']);

const REQUESTS = `
import statistics, sys, time
from radsparc import Bench

with Bench(sys.argv[1], command=sys.argv[2:]) as bench:
    for name, request in [("read a variable", lambda: bench.read("last_trap")), ("run for 10 us", lambda: bench.run("10us"))]:
        times = []
        for _ in range(5000):
            start = time.perf_counter()
            request()
            times.append(1000 * (time.perf_counter() - start))
        print(f"{name}: median {statistics.median(times):.3f} ms, 90th percentile {sorted(times)[4500]:.3f} ms")
`;
const env = { ...process.env, PYTHONPATH: join(root, 'python') };
execFileSync('python3', ['-c', REQUESTS, program, ...radsparc], { env, stdio: 'inherit' });

/** The CPU time of the whole process, which must end well. */
function cpuSeconds(words, input) {
  const timing = join(scratch, 'time');
  const { status, stdout } = spawnSync('time', ['-o', timing, '-f', '%U %S', ...radsparc, ...words], { input });
  if (status !== 0 || (input && JSON.parse(stdout).result !== 0)) throw new Error(`${words[0]} failed: ${stdout}`);
  const [user, system] = readFileSync(timing, 'utf8').split(' ').map(Number);
  return user + system;
}

const toExit = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'runToExit', params: { within: '1h' } });
const rounds = Array.from({ length: ROUNDS }, () => [
  cpuSeconds(['run', program]),
  cpuSeconds(['serve', program], toExit),
]);
const [run, serve] = [0, 1].map((side) => rounds.map((pair) => pair[side]).sort((a, b) => a - b)[ROUNDS >> 1]);
console.log(`sort: ${run.toFixed(2)} s of CPU by run, ${serve.toFixed(2)} s by serve (${(serve / run).toFixed(2)} x)`);
