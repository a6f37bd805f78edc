/** Says how a run ended, where, and why. */
import { disassemble } from '../../isa/disassemble.js';
import { Trap, trapName } from '../../isa/traps.js';
import { RunState } from '../../state/state.js';
import { counted, duration, hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { formatTable } from '../../text/table.js';
import type { Machine, Stop } from '../machine.js';
import { backtrace } from './backtrace.js';
import { likelyCause } from './causes.js';
import { chipAdvice } from './chip-advice.js';
import { Context } from './context.js';
import { isPastPageFault } from './mmu-causes.js';
import { FatalSource, describeFatal, fatalCause, fatalTrap } from './rtems.js';
import { endingOf, lastFault, verdictOf } from './verdict.js';
import type { Ending, TakenTrap, Verdict } from './verdict.js';

export { verdictOf } from './verdict.js';
export type { Verdict } from './verdict.js';

export interface Frame {
  readonly address: number;
  /** `main+0x1c`. */
  readonly symbol?: string;
  /** `main.c:12`. */
  readonly source?: string;
}

export interface Explanation extends Verdict {
  /** One line, in lower case. */
  readonly summary: string;
  /** The trap that began the trouble, which is seldom the one that stopped the CPU. */
  readonly trap?: { readonly type: number; readonly name: string };
  /** The instruction that took that trap, or else the one at which the run stopped. */
  readonly pc: number;
  readonly instruction?: string;
  readonly cause?: string;
  /** The name of the RTEMS task that was running, or that the handler of an interrupt had interrupted. */
  readonly task?: string;
  /** After a run that ended badly on a chip that was only guessed: the `--chip` to try. */
  readonly advice?: string;
  /** From `pc` outwards. Empty after an exit. */
  readonly backtrace: readonly Frame[];
  /** The summary and all the rest, for a terminal. */
  readonly text: string;
}

export interface ExplainOptions {
  /** Gives `main.c:12` for an address. */
  readonly sourceOf?: (address: number) => string | undefined;
  /** @internal Names the task that had these registers. */
  readonly taskOf?: (context: Context) => string | undefined;
}

interface Story {
  readonly summary: string;
  readonly context: Context;
  readonly trap?: TakenTrap;
  readonly cause?: string;
  /** What else the reader should know, with a word for the margin. */
  readonly aside?: readonly [label: string, text: string];
  readonly isExit?: boolean;
}

/** A longer backtrace is shown by its two ends. */
const INNER_FRAMES = 16;
const OUTER_FRAMES = 4;

function trapText(tt: number): string {
  return `trap ${hex(tt, 2)} (${trapName(tt)})`;
}

function placeOf({ machine, pc }: Context): string {
  return machine.describe(pc);
}

function trapAt({ tt, context }: TakenTrap): string {
  return `${trapText(tt)} at ${placeOf(context)}`;
}

function trapStory({ first, then, handled }: Extract<Ending, { kind: 'trap' }>): Story {
  const story = { summary: `the program crashed: ${trapAt(first)}`, context: first.context, trap: first };
  const cause = likelyCause(first);
  if (!then) return { ...story, cause, aside: ['then', 'traps were off, so the CPU entered error mode'] };
  if (!handled)
    return { ...story, cause, aside: ['then', 'the program has no handler for it, so the CPU entered error mode'] };

  // A window trap or an interrupt is routine: the trouble is what its handler met.
  const isRoutine = first.tt !== first.context.machine.lastFault?.tt;
  const aside = ['then', `its handler took ${trapAt(then)}, and the CPU entered error mode`] as const;
  if (!isRoutine) return { ...story, cause, aside };
  const summary = `the program crashed: ${trapText(then.tt)} in the handler of ${trapAt(first)}`;
  return { ...story, summary, trap: then, cause: likelyCause(then), aside };
}

function fatalStory({ source, code, context }: Extract<Ending, { kind: 'fatal' }>): Story {
  const summary = `RTEMS ended with a fatal error: ${describeFatal(source, code)}`;
  const trap = fatalTrap(context, source, code);
  if (!trap || source !== FatalSource.Exception) {
    const culprit = trap?.context ?? context;
    return { summary, context: culprit, cause: fatalCause(culprit, source, code) };
  }
  const aside = ['then', summary] as const;
  return {
    summary: `the program crashed: ${trapAt(trap)}`,
    context: trap.context,
    trap,
    cause: likelyCause(trap),
    aside,
  };
}

function storyOf(machine: Machine, stop: Stop): Story {
  const now = new Context(machine);
  // The instruction that made the board halt has completed, and the PC has moved on.
  const context = stop.reason === 'halted' ? now.at(machine.haltPc ?? now.pc) : now;
  const elapsed = `after ${counted(machine.instructions, 'instruction')} and ${duration(machine.seconds)}`;
  if (stop.reason === 'error-mode') {
    const ending = endingOf(machine, stop);
    if (ending.kind === 'trap') return trapStory(ending);
    if (ending.kind === 'fatal') return fatalStory(ending);
    return {
      summary: `the program exited with status ${ending.status} ${elapsed}`,
      context: ending.context,
      isExit: true,
    };
  }

  const doing = `${machine.cpu.runState === RunState.PoweredDown ? 'powered down ' : ''}at ${placeOf(context)}`;
  const summaries = {
    halted: `the board halted ${doing}: ${stop.reason === 'halted' ? stop.cause : ''}`,
    asleep: `the CPU is ${doing}, and nothing can wake it`,
    limit: `the limit was reached ${elapsed}, ${doing}`,
    breakpoint: `stopped at a breakpoint ${elapsed}, ${doing}`,
    requested: `interrupted ${elapsed}, ${doing}`,
  };
  // Runtimes turn the FPU on at a task's first FP instruction, so that trap is no news.
  const fault = isPastPageFault(machine) ? undefined : lastFault(machine);
  const aside = fault && fault.tt !== Trap.FpDisabled ? (['last fault', trapAt(fault)] as const) : undefined;
  return { summary: summaries[stop.reason], context, aside };
}

/** @internal */
export function frameLines(frames: readonly Frame[]): string[] {
  const rows = frames.map(({ address, symbol = '', source = '' }, index) => [
    `#${index}`,
    hex(address),
    symbol,
    source,
  ]);
  const hidden = rows.length - INNER_FRAMES - OUTER_FRAMES;
  if (hidden > 1) rows.splice(INNER_FRAMES, hidden, ['', '...', counted(hidden, 'more frame')]);
  return formatTable(rows).split('\n');
}

/** A store error's trap comes at a later instruction than the store. */
function storeRows(trap: TakenTrap | undefined): string[][] {
  if (trap?.tt !== Trap.StoreError || trap.storePc === undefined) return [];
  const { context, storePc } = trap;
  const store = disassemble(context.wordAt(storePc) ?? 0, storePc);
  return [['store', `${store} at ${context.machine.describe(storePc)}`]];
}

export function explain(machine: Machine, stop: Stop, options: ExplainOptions = {}): Explanation {
  const { sourceOf, taskOf } = options;
  const { context, trap, aside, isExit, ...story } = storyOf(machine, stop);
  const summary = printable(story.summary);
  const cause = story.cause && printable(story.cause);
  const { pc } = context;
  const symbols = machine.program?.symbols;
  const verdict = verdictOf(machine, stop);
  const hasEndedBadly = verdict.exitCode !== 0 && stop.reason !== 'breakpoint';
  const advice = hasEndedBadly ? chipAdvice(machine) : undefined;
  const adviceRows = advice ? [['chip', advice]] : [];
  const withDetails = (rows: readonly (readonly string[])[]): string =>
    rows.length === 0 ? summary : `${summary}\n${formatTable(rows, '', '  ')}`;
  if (isExit) return { ...verdict, summary, pc, advice, backtrace: [], text: withDetails(adviceRows) };

  const word = context.wordAt(pc);
  const instruction = word === undefined ? undefined : disassemble(word, pc, symbols);
  const frames = backtrace(context).map((address) => ({
    address,
    symbol: symbols?.nameOf(address),
    source: sourceOf?.(address),
  }));
  const task = taskOf?.(context);
  const details = [
    ...(task === undefined ? [] : [['task', task]]),
    ...(instruction ? [['instruction', instruction]] : []),
    ...storeRows(trap),
    ...(cause ? [['likely cause', cause]] : []),
    ...(aside ? [aside] : []),
    ...adviceRows,
    ...frameLines(frames).map((line, index) => [index === 0 ? 'backtrace' : '', line]),
  ];
  return {
    ...verdict,
    summary,
    trap: trap && { type: trap.tt, name: trapName(trap.tt) },
    pc,
    instruction,
    cause,
    task,
    advice,
    backtrace: frames,
    text: withDetails(details),
  };
}
