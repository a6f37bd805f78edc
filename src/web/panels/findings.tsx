import type { JSX } from 'preact';
import { grouped, hex } from '../../text/numbers.js';
import { Checker } from '../../tools/checks/checker.js';
import { frameText } from '../../tools/checks/finding-text.js';
import type { CheckFinding } from '../../tools/checks/finding.js';
import { command } from '../page/worker-client.js';
import { inPageWords } from '../worker/page-wording.js';
import type { Panel, PanelProps } from './panel.js';

interface Results {
  /** The first few of each rule. */
  readonly shown: readonly CheckFinding[];
  readonly count: number;
  readonly warnings: readonly string[];
}

const MOST_OF_A_RULE = 10;
const MOST_FRAMES = 8;

/** A click sends the disassembly and the source there. */
function Places({ frames }: { frames: CheckFinding['backtrace'] }): JSX.Element {
  return (
    <dd>
      {frames.slice(0, MOST_FRAMES).map((frame) => (
        <button class="place" onClick={() => command({ type: 'show', view: 'code', place: hex(frame.address) })}>
          {frameText(frame)}
        </button>
      ))}
      {frames.length > MOST_FRAMES && <span class="dim">and {grouped(frames.length - MOST_FRAMES)} more</span>}
    </dd>
  );
}

function Finding({ kind, message, cycle, backtrace, origin, sequence, cure }: CheckFinding): JSX.Element {
  const facts = { Origin: origin?.description, Code: sequence?.map((step) => step.instruction).join('; '), Cure: cure };
  return (
    <article class="finding">
      <p>
        <b>{kind}</b> {message}
      </p>
      <dl>
        <dt>Cycle</dt>
        <dd>
          <button class="place" title="Go back to this cycle" onClick={() => command({ type: 'go-back', cycle })}>
            {grouped(cycle)}
          </button>
        </dd>
        {Object.entries(facts).map(([name, text]) => text && [<dt>{name}</dt>, <dd>{text}</dd>])}
        <dt>Backtrace</dt>
        <Places frames={backtrace} />
      </dl>
    </article>
  );
}

function FindingsView({ state: cycles, findings }: PanelProps<number, never, Results>): JSX.Element {
  if (cycles === 0)
    return <p class="empty">Run the program to check its stacks, its unwritten values and the chip's errata.</p>;
  if (!findings) return <p class="empty">The run is checked when it pauses.</p>;
  const { shown, count, warnings } = findings;
  return (
    <div class="body padded">
      {count === 0 && <p>The checks have found nothing in the run so far.</p>}
      {shown.map((finding) => (
        <Finding {...finding} />
      ))}
      {count > shown.length && <p class="dim">{grouped(count - shown.length)} more of the same rules are not shown.</p>}
      {warnings.map((warning) => (
        <p class="dim">Note: {warning}.</p>
      ))}
    </div>
  );
}

export const FINDINGS: Panel<number, never, Results> = {
  name: 'findings',
  label: 'Findings',
  state: ({ machine }) => machine.cycles,
  analyse(machine) {
    const [shown, warnings]: [CheckFinding[], string[]] = [[], []];
    const onFinding = (finding: CheckFinding): void => {
      if (shown.filter(({ rule }) => rule === finding.rule).length < MOST_OF_A_RULE) shown.push(finding);
    };
    const onWarning = (text: string): void => void warnings.push(inPageWords(text));
    const checker = new Checker(machine, undefined, { onFinding, onWarning });
    return {
      result: () => ({ shown: [...shown], count: checker.result().length, warnings: [...warnings] }),
      detach: checker.detach,
    };
  },
  View: FindingsView,
};
