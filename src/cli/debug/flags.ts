import type { TraceFormat } from '../../tools/trace/format.js';
import { parsePort, parseSize } from '../../text/quantity.js';
import { choiceFlag, flag, repeatedFlag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

export interface SnapshotFlags {
  readonly save?: string;
  readonly saveAt?: string;
  readonly restore?: string;
  readonly gdb?: unknown;
}

export interface TraceFlags {
  readonly trace: string;
  readonly traceFrom?: string;
  readonly traceTo?: string;
  readonly traceIn?: readonly string[];
  readonly traceFormat?: TraceFormat;
  readonly gdb?: unknown;
}

export interface GdbFlags {
  readonly gdb: number | '-';
  readonly history?: number;
}

export const GDB: RunExtension<GdbFlags> = {
  heading: 'GDB',
  flags: [
    flag('--gdb <port>', 'wait for GDB on this loopback port; - talks over standard input and output', (text, name) =>
      text === '-' ? text : parsePort(text, name),
    ),
    flag('--history <size>', 'memory for running backwards (default: 256M)', parseSize),
  ],
  needs: { '--history': ['--gdb'] },
  load: () => import('./gdb.js'),
};

export const SNAPSHOTS: RunExtension<SnapshotFlags> = {
  heading: 'Snapshots',
  flags: [
    flag('--save <file>', 'save the whole machine when the run stops: at a limit, at Ctrl-C or at its end'),
    flag('--save-at <when>', 'save it then instead, and run on: a cycle, a time such as 2ms, a symbol or *ADDRESS'),
    flag('--restore <file>', 'go on from a snapshot; a program, if one is named, gives only symbols and source lines'),
  ],
  needs: { '--save-at': ['--save'] },
  load: () => import('./snapshot.js'),
};

export const TRACE: RunExtension<TraceFlags> = {
  heading: 'Trace',
  flags: [
    flag('--trace <file>', 'write each instruction and trap, with its results'),
    flag('--trace-from <when>', 'start at a cycle, a time such as 2ms, a symbol or *ADDRESS'),
    flag('--trace-to <when>', 'end there'),
    repeatedFlag('--trace-in <code>', 'keep only a function, or addresses as START-END'),
    choiceFlag('--trace-format <format>', 'text (default), or json for an object to a line', ['text', 'json']),
  ],
  needs: {
    '--trace-from': ['--trace'],
    '--trace-to': ['--trace'],
    '--trace-in': ['--trace'],
    '--trace-format': ['--trace'],
  },
  load: () => import('./trace.js'),
};
