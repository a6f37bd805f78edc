import type { Profile } from './profiler.js';
import { allPaths } from './tables.js';

/** speedscope's own format. Each call path is one sample, whose weight is its cycles. */
export function toSpeedscope({ cycles, functions, paths }: Profile, programName: string): string {
  const samples = [...allPaths(paths)].filter(([{ selfCycles }]) => selfCycles > 0);
  const document = {
    $schema: 'https://www.speedscope.app/file-format-schema.json',
    exporter: 'radsparc',
    name: programName,
    shared: { frames: functions.map(({ name, source }) => ({ name, ...source })) },
    profiles: [
      {
        type: 'sampled',
        name: `${programName}, in cycles`,
        unit: 'none',
        startValue: 0,
        endValue: cycles,
        samples: samples.map(([, chain]) => chain),
        weights: samples.map(([{ selfCycles }]) => selfCycles),
      },
    ],
  };
  return `${JSON.stringify(document)}\n`;
}
