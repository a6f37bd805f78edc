import { parseInteger } from '../../formats/quantity.js';
import { flag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface VcdFlags {
  readonly vcd?: string;
  readonly vcdFrom?: number;
  readonly vcdTo?: number;
}

export const VCD_EXTENSION: RunExtension<VcdFlags> = {
  heading: 'FPU pins (erc32)',
  flags: [
    flag('--vcd <file>', "record the TSC692E's pins as a value change dump, for GTKWave"),
    flag('--vcd-from <cycle>', 'start the recording at this cycle, or just before', parseInteger),
    flag('--vcd-to <cycle>', 'end it with this cycle; by default it ends after 1,000,000', parseInteger),
  ],
  load: () => import('./vcd.js'),
};
