/** `radsparc run --inject`: makes the upsets on time, and tells their story at the end. */
import { Experiment } from '../../tools/faults/experiment.js';
import type { Story } from '../../tools/faults/experiment.js';
import { locate } from '../../tools/faults/locate.js';
import { OUTCOMES } from '../../tools/faults/outcome.js';
import { formatEvent } from '../../tools/faults/strike.js';
import { Diary } from '../debug/when.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { printAside, warn } from '../terminal.js';
import type { InjectFlags } from './inject-flags.js';

function printStory({ events, missed, outcome }: Story): void {
  for (const upset of missed) warn(`the run ended before the time of --inject ${upset}`);
  if (events.length === 0) return;
  const lines = events.map(formatEvent);
  const has = (...kinds: string[]): boolean => events.some(({ kind }) => kinds.includes(kind));
  if (!has('read', 'overwritten')) lines.push('nothing read it');
  else if (has('read') && !has('corrected', 'detected')) lines.push('nothing caught it');
  if (outcome && has('read') && !has('diverged')) lines.push('the program kept to its clean path');
  const wasIgnored = outcome === 'wrong-result' && has('detected');
  if (wasIgnored) lines.push('outcome: wrong result, as the program carried on after the error (see --result)');
  else if (outcome) lines.push(`outcome: ${OUTCOMES[outcome]}`);
  printAside(['Upset', ...lines].join('\n  '));
}

function awaitArrivals(session: RunSession, { arrivals }: Experiment): RunTool {
  const diary = Diary.of(session);
  for (const { address, count, strike } of arrivals) {
    let left = count;
    const arrive = (): void => (--left === 0 ? strike() : diary.at({ address }, arrive, false));
    diary.at({ address }, arrive);
  }
  return diary.tool(false, () => {});
}

export function attach(session: RunSession, flags: InjectFlags): RunTool {
  const { machine } = session;
  const { inject, timeLimit = Infinity } = flags;
  const limit = Math.round(timeLimit * machine.clock.hertz);
  const experiment = locate({ file: '--inject' }, () => new Experiment(machine, inject, flags));
  // The breakpoints belong to GDB when it is there.
  const hasGdb = flags.gdb !== undefined;
  if (hasGdb) locate({ file: '--inject' }, () => experiment.foreseeArrivals(limit));
  return {
    ...(!hasGdb && experiment.arrivals.length > 0 && awaitArrivals(session, experiment)),
    finish(stop) {
      const story = experiment.story(stop, limit);
      printStory(story);
      return { upsets: story };
    },
  };
}
