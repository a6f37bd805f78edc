import { parseInteger } from '../../text/quantity.js';
import { choiceFlag, flag, repeatedFlag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';
import { sourcePathFlags } from './source-path-flags.js';

export interface AnalysisFlags {
  readonly tasks?: boolean;
  readonly timeline?: string;
  readonly budget?: readonly string[];
  readonly profile?: boolean;
  readonly callgrind?: string;
  readonly speedscope?: string;
  readonly cacheAnalysis?: boolean;
  readonly fpAnalysis?: boolean;
  readonly coverage?: string;
  readonly coverageBy?: 'line' | 'instruction';
  readonly coverageInclude?: readonly string[];
  readonly coverageExclude?: readonly string[];
  readonly coverageMap?: readonly string[];
  readonly html?: string;
  readonly top?: number;
  /** Of `run` itself. */
  readonly quiet?: boolean;
}

export const ANALYSIS: RunExtension<AnalysisFlags> = {
  heading: 'Analysis',
  flags: [
    flag('--tasks', 'show the load, response and stack of each task, and the timing of interrupts'),
    flag('--timeline <file>', 'write tasks, interrupts, sleep and link packets for Perfetto'),
    repeatedFlag(
      '--budget <what=time>',
      'fail if a function, interrupt:N, latency:N, task:NAME or masked takes longer',
    ),
    flag('--profile', 'show the cycles of each function and call path'),
    flag('--callgrind <file>', 'write the profile for KCachegrind'),
    flag('--speedscope <file>', 'write the profile for speedscope'),
    flag('--cache-analysis', 'show cache hits and misses by variable, function and line, and the conflicts'),
    flag('--fp-analysis', 'show floating-point flags, NaNs and stalls; this runs in the interpreter'),
    flag('--coverage <file>', 'write the coverage of lines, functions and branches as LCOV'),
    choiceFlag('--coverage-by <unit>', 'line (default), or instruction, in a disassembly written beside it', [
      'line',
      'instruction',
    ]),
    ...sourcePathFlags('--coverage-'),
    flag('--html <file>', 'draw the timeline, the profile, the caches and whatever else is on in one page'),
    flag('--top <n>', 'rows in each table (default: 10, and 25 in the page)', (text, name) =>
      parseInteger(text, name, 1),
    ),
    // A debugger may run the same instructions many times over, backwards and forwards.
  ].map((option) => option.conflicts('gdb')),
  needs: {
    '--coverage-by': ['--coverage'],
    '--coverage-include': ['--coverage'],
    '--coverage-exclude': ['--coverage'],
    '--coverage-map': ['--coverage'],
    '--top': ['--tasks', '--profile', '--cache-analysis', '--fp-analysis', '--html'],
  },
  load: () => import('./tool.js'),
};
