import { flag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface VcdFlags {
  readonly vcd: string;
  readonly vcdFrom?: string;
  readonly vcdTo?: string;
}

export const VCD: RunExtension<VcdFlags> = {
  heading: 'FPU pins (erc32)',
  flags: [
    flag('--vcd <file>', "record the TSC692E's pins as a value change dump, for GTKWave"),
    flag('--vcd-from <when>', 'start at a cycle or a time such as 2ms, or just before'),
    flag('--vcd-to <when>', 'end there (default: after 1,000,000 cycles)'),
  ],
  needs: { '--vcd-from': ['--vcd'], '--vcd-to': ['--vcd'] },
  load: () => import('./vcd.js'),
};
