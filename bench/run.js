// usage: npm run bench -- [--rounds N] [--only PROGRAM,...] [--interpreter] [--sis PATH] [--scale] [--build FOLDER]
// Times whole processes on programs/bench, beside QEMU, and checks what each prints. --interpreter adds the
// interpreter, --sis adds SIS, and --scale runs `wide` with ten times the code. Needs Debian's gcc-sparc64-linux-gnu,
// qemu-system-sparc and time.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

/** What each prints when it is compiled for the host. */
const CHECKSUMS = {
  telemetry: 'c39a3ae5',
  sort: 'fecb7756',
  windows: '01fbd640',
  sequencer: '946c9a9b',
  orbit: '5b362564',
  filter: '079168ba',
  wide: '4a7065b8',
};

const root = fileURLToPath(new URL('..', import.meta.url));
const { values: options } = parseArgs({
  options: {
    rounds: { type: 'string', default: '3' },
    only: { type: 'string' },
    interpreter: { type: 'boolean' },
    sis: { type: 'string' },
    scale: { type: 'boolean' },
    build: { type: 'string', default: join(root, 'dist') },
  },
});
const programs = options.only?.split(',') ?? Object.keys(CHECKSUMS);
const scratch = mkdtempSync(join(tmpdir(), 'radsparc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

const radsparc = (...flags) => [process.execPath, join(options.build, 'radsparc.cjs'), 'run', ...flags];
const QEMU = {
  name: 'QEMU',
  chip: 'ut699',
  command: 'qemu-system-sparc -M leon3_generic -nographic -no-reboot -monitor none -kernel'.split(' '),
};
const JIT_SETUPS = [
  { name: 'ut699 fast', chip: 'ut699', command: radsparc('--timing', 'fast') },
  { name: 'ut699 accurate', chip: 'ut699', command: radsparc() },
  { name: 'erc32 accurate', chip: 'erc32', command: radsparc() },
];
const SLOW_SETUPS = [
  ['ut699', '-leon3'],
  ['erc32', '-erc32'],
].flatMap(([chip, flag]) => [
  options.interpreter && {
    name: `${chip} interpreter`,
    chip,
    command: radsparc('--engine', 'interpreter'),
    once: true,
  },
  options.sis && { name: `${chip} SIS`, chip, command: [options.sis, flag, '-nouartrx', '-r'], once: true },
]);
const setups = [QEMU, ...JIT_SETUPS, ...SLOW_SETUPS.filter(Boolean)];

function compile(program, chip, scale = 1) {
  let source = join(root, 'programs/bench', `${program}.c`);
  if (program === 'wide') {
    source = join(scratch, 'wide.c');
    const generator = [join(root, 'programs/bench/wide.mjs'), scale];
    writeFileSync(source, execFileSync(process.execPath, generator, { maxBuffer: Infinity }));
  }
  const file = join(scratch, `${program}-${chip}-${scale}.elf`);
  execFileSync(join(root, 'programs/build'), [chip, source, file], { stdio: 'inherit' });
  return file;
}

function measure(command, file, wanted) {
  const peak = join(scratch, 'peak');
  const start = performance.now();
  const { stdout, stderr, error } = spawnSync('time', ['-f', '%M', '-o', peak, ...command, file], {
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  const seconds = (performance.now() - start) / 1000;
  if (error) throw new Error(`GNU time is needed: ${error.message}`);
  if (!stdout.includes(wanted))
    throw new Error(`${command.join(' ')} ${file} did not print ${wanted}:\n${stdout}${stderr}`);
  return { seconds, mebibytes: Number(readFileSync(peak, 'utf8').trim().split('\n').at(-1)) / 1024, stdout };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
const printRow = (name, cells) => console.log(name.padEnd(20) + cells.map((cell) => cell.padStart(11)).join(''));

/** The set-ups take turns, so that all meet the same load. */
function measureProgram(program) {
  const files = { ut699: compile(program, 'ut699'), erc32: compile(program, 'erc32') };
  const runs = setups.map(() => []);
  for (let round = 0; round < Number(options.rounds); round++) {
    setups.forEach(({ command, chip, once }, index) => {
      if (round === 0 || !once) runs[index].push(measure(command, files[chip], `${program} ${CHECKSUMS[program]}`));
    });
  }
  return runs.map((list) => ({
    seconds: median(list.map(({ seconds }) => seconds)),
    mebibytes: Math.max(...list.map(({ mebibytes }) => mebibytes)),
  }));
}

function compareScales() {
  console.log('\nwide: nanoseconds for each instruction, with its own code and with ten times as much');
  const report = join(scratch, 'report.json');
  const builds = [1, 10].map((scale) => {
    const files = { ut699: compile('wide', 'ut699', scale), erc32: compile('wide', 'erc32', scale) };
    return { files, wanted: measure(QEMU.command, files.ut699, 'wide ').stdout.trim() };
  });
  for (const { name, chip, command } of JIT_SETUPS) {
    const [one, ten] = builds.map(({ files, wanted }) => {
      const { seconds, mebibytes } = measure([...command, '--report', report], files[chip], wanted);
      return { each: (1e9 * seconds) / JSON.parse(readFileSync(report, 'utf8')).instructions, mebibytes };
    });
    printRow(name, [
      one.each.toFixed(2),
      ten.each.toFixed(2),
      `${(ten.each / one.each).toFixed(2)} x`,
      `${ten.mebibytes.toFixed(0)} MiB`,
    ]);
  }
}

console.log(`${cpus()[0].model}, ${cpus().length} cores; Node ${process.version}; median of ${options.rounds}`);
const results = programs.map(measureProgram);
console.log();
printRow('Seconds', [...programs, 'peak MiB']);
setups.forEach(({ name }, index) => {
  const peak = Math.max(...results.map((result) => result[index].mebibytes));
  printRow(name, [...results.map((result) => result[index].seconds.toFixed(2)), peak.toFixed(0)]);
});
console.log();
printRow("Times QEMU's speed", [...programs, 'geo. mean', 'slowest']);
setups.slice(1).forEach(({ name }, index) => {
  const ratios = results.map((result) => result[0].seconds / result[index + 1].seconds);
  printRow(
    name,
    [...ratios, geometricMean(ratios), Math.min(...ratios)].map((ratio) => ratio.toFixed(2)),
  );
});
if (options.scale) compareScales();
