import { parsePort, parseSize } from '../../formats/quantity.js';
import { flag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface GdbFlags {
  readonly gdb?: number | '-';
  readonly history?: number;
  readonly input?: string;
}

export const GDB: RunExtension<GdbFlags> = {
  heading: 'GDB',
  flags: [
    flag('--gdb <port>', 'wait for GDB on this loopback port; - talks over standard input and output', (text, name) =>
      text === '-' ? text : parsePort(text, name),
    ),
    flag('--history <size>', 'memory for running backwards (default: 256M)', parseSize),
  ],
  load: () => import('./gdb.js'),
};
