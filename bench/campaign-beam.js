// usage: node bench/campaign-beam.js [BUILD FOLDER]
// Campaigns on the two beam-test programs. As in ESA's report, the shares are of the upsets that showed as errors.
import { join } from 'node:path';
import { ROOT, campaign, rowsOf } from './campaigns.js';

const RUNS = 20_000;
const TESTS = {
  iu: ['--sites', 'integer-registers,control-registers'],
  fpu: ['--sites', 'fp-registers,fpu-latches', '--fpu-checker'],
};
const HARMLESS = ['no-effect', 'latent'];

for (const [name, flags] of Object.entries(TESTS)) {
  for (const bursts of ['1', '1=9,2=1']) {
    const plan = [...flags, '--bursts', bursts, '--protection', 'on', '--runs', RUNS];
    const { out } = campaign(join(ROOT, `programs/beam/${name}.s`), plan);
    const errors = rowsOf(out).filter(({ outcome }) => !HARMLESS.includes(outcome));
    const causes = errors.map((row) => row.caught_by || 'nothing');
    console.log(`${name}, bursts of ${bursts}: ${errors.length} errors in ${RUNS} upsets, caught by`);
    for (const cause of [...new Set(causes)].sort()) {
      const share = causes.filter((other) => other === cause).length / errors.length;
      console.log(`  ${cause.padEnd(12)} ${(100 * share).toFixed(1)}%`);
    }
  }
}
