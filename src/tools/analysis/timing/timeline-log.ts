import type { Timeline, TimelineEvent, TimelineTrack } from './results.js';

export const MOST_EVENTS = 500_000;

/** The order in which tracks are shown. */
const KINDS: readonly TimelineTrack['kind'][] = ['interrupt', 'task', 'sleep', 'link'];

export interface LoggedEvent extends Omit<TimelineEvent, 'track'> {
  readonly track: TimelineTrack;
}

/** The events of a timeline, in bounded memory. One that is not wanted keeps nothing. */
export class TimelineLog {
  private readonly events: LoggedEvent[] = [];
  private truncatedAt: number | undefined;

  constructor(private readonly isWanted: boolean) {}

  add(track: TimelineTrack, start: number, end: number, label?: string): void {
    if (!this.isWanted) return;
    if (this.events.length < MOST_EVENTS) this.events.push({ track, start, end, label });
    else if (start < (this.truncatedAt ?? Infinity)) this.addLast({ track, start, end, label });
  }

  /** `open` has the events that have not ended yet. */
  result(open: readonly LoggedEvent[]): Timeline | undefined {
    if (!this.isWanted) return undefined;
    const { truncatedAt } = this;
    const last = truncatedAt ?? Infinity;
    const events = [...this.events, ...open.filter(({ start }) => start < last)].sort((a, b) => a.start - b.start);
    const tracks = [...new Set(events.map(({ track }) => track))].sort(
      (a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || a.name.localeCompare(b.name, 'en', { numeric: true }),
    );
    const indices = new Map(tracks.map((track, index) => [track, index]));
    return {
      tracks: tracks.map(({ name, kind }) => ({ name, kind })),
      events: events.map((event) => ({
        ...event,
        track: indices.get(event.track) ?? 0,
        end: Math.min(event.end, last),
      })),
      truncatedAt,
    };
  }

  /** Events are logged when they end, so a few that began before the log was full come after. */
  private addLast(event: LoggedEvent): void {
    this.truncatedAt ??= event.end;
    this.events.push(event);
  }
}
