/** The library's functions that explain, save, trace and upset a run, with the checks of their arguments. */
import { checkMachine, checkObserver, checkStop } from '../machine/arguments.js';
import * as explaining from '../machine/explain/explain.js';
import * as replay from '../machine/history/replay.js';
import { CHOICES } from '../machine/options.js';
import type { MachineOptions } from '../machine/options.js';
import * as report from '../machine/report.js';
import * as snapshot from '../machine/snapshot/snapshot.js';
import * as check from '../text/arguments.js';
import * as strike from '../tools/faults/strike.js';
import { taskNamer } from '../tools/tasks/task-reader.js';
import * as tracing from '../tools/trace/trace.js';
import { checked } from './checked.js';

const MACHINE = ['machine', checkMachine] as const;

/** `checked` names the function in its errors, so this one has the name that users know. */
const explainWithTask: typeof explaining.explain = function explain(machine, stop, options) {
  return explaining.explain(machine, stop, { ...options, taskOf: taskNamer(machine) });
};

export const explain = checked(
  explainWithTask,
  MACHINE,
  ['stop', checkStop],
  ['options', check.options<Omit<explaining.ExplainOptions, 'taskOf'>>({ sourceOf: check.callback })],
);

export const reportOf = checked(report.reportOf, MACHINE, [
  'explanation',
  check.having<explaining.Explanation>('what explain returned', 'reason', 'exitCode', 'backtrace'),
]);

export const observeOnce = checked(replay.observeOnce, MACHINE, ['observer', checkObserver]);

export const saveSnapshot = checked(snapshot.saveSnapshot, MACHINE);

export const restoreSnapshot = checked(
  snapshot.restoreSnapshot,
  ['bytes', check.bytes],
  [
    'options',
    check.options<snapshot.RestoreOptions>({
      name: check.text,
      engine: check.oneOf(CHOICES.engine),
      devices: (value) => value as MachineOptions['devices'],
      prepare: check.callback,
    }),
  ],
);

export const trace = checked(
  tracing.trace,
  MACHINE,
  ['listener', check.callback],
  ['options', check.options<tracing.TraceOptions>({ includes: check.callback })],
);

export const inject = checked(
  strike.inject,
  MACHINE,
  ['target', check.text],
  ['options', check.options<strike.StrikeOptions>({ unprotected: check.boolean })],
);
