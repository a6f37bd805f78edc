// usage: node bench/campaign-speed.js [BUILD FOLDER] [RUNS...]
// Runs a second on one core, against starting QEMU once for each, and the peak of memory. Start-up is included.
// Needs the cross compiler, qemu-system-sparc and GNU time.
import { buildOrbit, campaign, measure } from './campaigns.js';

const ROUNDS = 9000;
const QEMU_STARTS = 30;
const sizes = process.argv.length > 3 ? process.argv.slice(3).map(Number) : [10_000, 100_000];
const programs = { ut699: buildOrbit('ut699', ROUNDS), erc32: buildOrbit('erc32', ROUNDS) };

const start = 'qemu-system-sparc -M leon3_generic -nographic -no-reboot -monitor none -kernel "$0"';
const qemu = measure('sh', ['-ec', `for run in $(seq ${QEMU_STARTS}); do ${start}; done`, programs.ut699]);

function show(name, runs, { seconds, cpuSeconds, peak }) {
  const pace = (time, qemuTime) =>
    `${(runs / time).toFixed(1)} (${((runs / time) * (qemuTime / QEMU_STARTS)).toFixed(1)} x)`;
  const figures = `${pace(seconds, qemu.seconds)} runs a second, ${pace(cpuSeconds, qemu.cpuSeconds)} a CPU second`;
  console.log(`${name.padEnd(44)} ${figures}, peak ${peak.toFixed(0)} MiB`);
}

show('QEMU, started for each', QEMU_STARTS, qemu);
for (const [chip, program] of Object.entries(programs)) {
  for (const runs of sizes) show(`${chip}, ${runs} runs`, runs, campaign(program, ['--runs', runs]));
  const [runs] = sizes;
  show(`${chip}, ${runs} runs, --sites registers`, runs, campaign(program, ['--runs', runs, '--sites', 'registers']));
}
