/** A timeline in the Trace Event format, the JSON that ui.perfetto.dev opens. */
import { InputError } from '../../../text/input-error.js';
import type { Timeline, TimelineTrack, TimingAnalysis, WorstCase } from './results.js';

/** Perfetto groups tracks by their process. */
const GROUPS: Readonly<Record<TimelineTrack['kind'] | 'worst', { pid: number; name: string }>> = {
  interrupt: { pid: 1, name: 'Interrupts' },
  task: { pid: 2, name: 'Tasks' },
  sleep: { pid: 3, name: 'Sleep' },
  link: { pid: 4, name: 'Links' },
  worst: { pid: 5, name: 'Worst cases' },
};
/** A thread with its process's number would be shown as the main thread. */
const FIRST_THREAD = 10;

export function timelineOf({ timeline }: TimingAnalysis): Timeline {
  if (timeline) return timeline;
  throw new InputError('the analysis has no timeline', { hint: 'give the TimingAnalyser { timeline: true }' });
}

export function worstCasesOf({ tasks, interrupts, masked }: TimingAnalysis): [name: string, worst: WorstCase][] {
  const cases: (readonly [string, WorstCase | undefined])[] = [
    ...tasks.map(({ name, longestResponse }) => [`longest response of ${name}`, longestResponse] as const),
    ...interrupts.flatMap(({ level, latency, duration }) => [
      [`greatest latency of interrupt ${level}`, latency?.greatest] as const,
      [`greatest duration of interrupt ${level}`, duration?.greatest] as const,
    ]),
    ...masked.slice(0, 1).map(({ name, longest }) => [`interrupts masked by ${name}`, longest] as const),
  ];
  return cases.flatMap(([name, worst]) => (worst ? [[name, worst]] : []));
}

/** Times are in microseconds, as the format has them. Each event has its cycle too. */
export function toPerfetto(analysis: TimingAnalysis): string {
  const { tracks, events } = timelineOf(analysis);
  const worstCases = worstCasesOf(analysis);
  // Whole nanoseconds, so that one event ends exactly where the next begins.
  const nanoseconds = (cycle: number): number => Math.round((cycle * 1e9) / analysis.clockHz);
  const threads = [...tracks, ...worstCases.map(([name]) => ({ name, kind: 'worst' as const }))];
  const eventOn = (thread: number, start: number, end: number, name = threads[thread].name): object => {
    const { kind } = threads[thread];
    const shape =
      kind === 'link' ? { ph: 'i', s: 't' } : { ph: 'X', dur: (nanoseconds(end) - nanoseconds(start)) / 1e3 };
    const place = { pid: GROUPS[kind].pid, tid: FIRST_THREAD + thread, ts: nanoseconds(start) / 1e3 };
    return { name, cat: kind, ...shape, ...place, args: { cycle: start } };
  };
  const groups = [...new Set(threads.map(({ kind }) => GROUPS[kind]))];
  const all = [
    ...groups.map(({ pid, name }) => ({ ph: 'M', name: 'process_name', pid, args: { name } })),
    ...threads.map(({ name, kind }, thread) => {
      return { ph: 'M', name: 'thread_name', pid: GROUPS[kind].pid, tid: FIRST_THREAD + thread, args: { name } };
    }),
    ...events.map(({ track, start, end, label }) => eventOn(track, start, end, label)),
    ...worstCases.map(([, { at, cycles }], n) => eventOn(tracks.length + n, at, at + cycles)),
  ];
  return `{"displayTimeUnit":"ns","traceEvents":[\n${all.map((event) => JSON.stringify(event)).join(',\n')}\n]}\n`;
}
