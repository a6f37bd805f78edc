/** What in a clean run makes the verdicts on upsets say less than they seem to. Each warning is a clause. */
import { trapName } from '../../isa/traps.js';
import { verdictOf } from '../../machine/explain/verdict.js';
import type { Machine } from '../../machine/machine.js';
import { counted } from '../../text/numbers.js';
import type { CleanRun } from './clean-run.js';
import { DEFAULT_RESULT } from './outcome.js';

/** `machine` is at the end of the clean run. `result` names what is compared. */
export function cleanRunWarnings(machine: Machine, clean: CleanRun, result: readonly string[]): string[] {
  const warnings: string[] = [];
  const { faults, outputs, stop } = clean;
  const isEndless = stop.reason === 'limit';
  const isSilent = outputs.every(({ values }) => values.length === 0);
  if (faults.first) {
    const { tt, pc } = faults.first;
    const traps = `it takes ${counted(faults.count, 'error trap')} without any upset, first ${trapName(tt)} at ${machine.describe(pc)}`;
    warnings.push(
      `the clean run is faulting: ${traps}; unless the program means to, mend that before you trust these figures`,
    );
  }

  const { exitCode } = verdictOf(machine, stop);
  if (!isEndless && exitCode !== 0) {
    warnings.push(`the clean run exits with status ${exitCode}, so a run that fails in the same way counts as right`);
  }

  const comparesVariables = result.some((name) => !DEFAULT_RESULT.includes(name));
  const comparesOutput = result.includes('output') && !isSilent;
  const comparesStatus = result.includes('exit-status') && !isEndless;
  if (!comparesVariables && !comparesOutput && !comparesStatus) {
    const why = isSilent
      ? `the clean run prints nothing${isEndless ? ' and does not end' : ''}`
      : 'the clean run does not end';
    warnings.push(`${why}, so a wrong result cannot be told from a right one; name its variables with --result`);
  }
  return warnings;
}
