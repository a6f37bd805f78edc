// usage: node bench/fpu.js [BUILD FOLDER] [ROWS]
// Times the exact arithmetic on the interpreter, and `radsparc fpu replay` on ten million rows with its peak memory.
import { closeSync, mkdtempSync, openSync, readFileSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const build = process.argv[2] ?? fileURLToPath(new URL('../dist', import.meta.url));
const { Machine, assemble, replayCapture } = await import(pathToFileURL(join(build, 'index.js')));

const ROUNDS = 500_000;
const UNROLLED = 8;

/** Seconds of CPU time. */
function timed(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

function nanosecondsFor(instruction) {
  const machine = new Machine({ chip: 'erc32', engine: 'interpreter', timing: 'fast' });
  const source = `_start: set data, %g1; ldd [%g1], %f0; ldd [%g1 + 8], %f2
    1: .rept ${UNROLLED}; ${instruction}; .endr; ba,a 1b
    .align 8; data: .word 0x400921fb, 0x54442d18, 0x4005bf0a, 0x8b145769`;
  machine.load(assemble(source, { origin: 0x02000000 }));
  return (1e9 * timed(() => machine.run({ untilInstruction: ROUNDS * (UNROLLED + 1) }))) / (ROUNDS * UNROLLED);
}

function* chunksOf(path) {
  const file = openSync(path, 'r');
  for (let chunk, length; (length = readSync(file, (chunk = new Uint8Array(1 << 16)))) > 0;)
    yield chunk.subarray(0, length);
  closeSync(file);
}

function replayRows(count) {
  const [header, ...rows] = readFileSync(new URL('../test/samples/pins/add.csv', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  // Only the first FPop needs the extra cycle of row 9, and each round leaves FCC at 1, which turns FIPAR over.
  const names = header.split(',');
  const again = rows
    .filter((_, cycle) => cycle !== 9)
    .map((row) => {
      const cells = row.split(',');
      if (cells[names.indexOf('fcc')] === '0') cells[names.indexOf('fipar')] ^= 1;
      cells[names.indexOf('fcc')] = '1';
      return cells.join();
    });
  const folder = mkdtempSync(join(tmpdir(), 'radsparc-bench-'));
  try {
    const path = join(folder, 'long.csv');
    const file = openSync(path, 'w');
    writeSync(file, `${[header, ...rows].join('\n')}\n`);
    const block = `${again.join('\n')}\n`.repeat(400);
    for (let written = rows.length; written < count; written += 400 * again.length) writeSync(file, block);
    closeSync(file);
    let result;
    const seconds = timed(() => (result = replayCapture(chunksOf(path))));
    if (result.differences > 0) throw new Error(`The replay found ${result.differences} differences`);
    const mebibytes = Math.round(process.resourceUsage().maxRSS / 1024);
    console.log(`replay of ${result.cycles} rows: ${seconds.toFixed(1)} s of CPU time, ${mebibytes} MiB at the peak`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

replayRows(Number(process.argv[3] ?? 10_000_000));
for (const instruction of [
  'inc %o0',
  'fmovs %f0, %f4',
  'fadds %f0, %f2, %f4',
  'faddd %f0, %f2, %f4',
  'fmuld %f0, %f2, %f4',
  'fdivd %f0, %f2, %f4',
  'fsqrtd %f0, %f4',
]) {
  console.log(`${instruction.padEnd(20)} ${nanosecondsFor(instruction).toFixed(0).padStart(4)} ns on the interpreter`);
}
