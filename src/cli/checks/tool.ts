/** `--check` and `--accept`. */
import { RunStatus, verdictOf } from '../../machine/explain/verdict.js';
import type { Stop } from '../../machine/machine.js';
import { counted } from '../../text/numbers.js';
import { Checker } from '../../tools/checks/checker.js';
import { findingText } from '../../tools/checks/finding-text.js';
import type { CheckFinding } from '../../tools/checks/finding.js';
import { protectFile, readText } from '../files.js';
import type { ReportFields, RunSession, RunTool } from '../run/extension.js';
import { note } from '../terminal.js';
import type { CheckFlags } from './flags.js';

/** Of each rule, the terminal shows this many findings. The report has them all. */
const MOST_SHOWN = 20;

export function attach(session: RunSession, { check, accept, quiet }: CheckFlags): RunTool {
  const { machine } = session;
  const counts = new Map<string, number>();
  // A program may never end, and a debugger's user wants to know now.
  function onFinding(finding: CheckFinding): void {
    const count = (counts.get(finding.rule) ?? 0) + 1;
    counts.set(finding.rule, count);
    if (count <= MOST_SHOWN) note(findingText(finding));
    else if (count === MOST_SHOWN + 1) note(`further findings of ${finding.rule} are only in the file of --report`);
  }
  const accepted = accept === undefined ? undefined : readText(accept);
  if (accept !== undefined) protectFile(accept);
  const checker = new Checker(machine, check.flat(), { accepted, acceptedName: accept, onFinding });

  function finish(stop: Stop): ReportFields {
    const [findings, acceptedFindings] = [checker.result(), checker.acceptedCount];
    const byRule = [...counts].map(([rule, count]) => `${count} ${rule}`).join(', ');
    const found = findings.length === 0 ? 'no findings' : `${counted(findings.length, 'finding')} (${byRule})`;
    const others = acceptedFindings === 0 ? '' : `, besides ${acceptedFindings} accepted`;
    if (findings.length > 0 || !quiet) note(`the checks made ${found}${others}`);
    const { reason, exitCode } = verdictOf(machine, stop);
    const fails = findings.length > 0 && reason === 'exit' && exitCode === 0;
    return { findings, acceptedFindings, ...(fails && { exitCode: RunStatus.Findings }) };
  }
  return { finish };
}
