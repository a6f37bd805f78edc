/** A progress bar with the time left, on a terminal only. */
import { isatty } from 'node:tty';
import { grouped } from '../../text/numbers.js';
import { Stream, writeTo } from '../terminal.js';

const BAR_WIDTH = 20;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

function clockTime(seconds: number): string {
  const whole = Math.ceil(seconds);
  const [minutes, rest] = [Math.floor(whole / 60) % 60, whole % 60].map((part) => String(part).padStart(2, '0'));
  return `${Math.floor(whole / 3600)}:${minutes}:${rest}`;
}

/** `speed` is in runs a second, or undefined while it is not known. */
export function progressLine(done: number, total: number, speed: number | undefined): string {
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '-');
  const pace = speed
    ? `, ${speed < 10 ? speed.toFixed(1) : grouped(speed)}/s, ${clockTime((total - done) / speed)} left`
    : '';
  return `[${bar}] ${grouped(done)} of ${grouped(total)} runs${pace}`;
}

export class Progress {
  private readonly isShown = isatty(Stream.Error);
  private drawnAt = -Infinity;
  /** The speed counts from the first results, since the threads take time to start. */
  private origin: { time: number; done: number } | undefined;

  constructor(
    private readonly total: number,
    done: number,
  ) {
    this.draw(progressLine(done, total, undefined));
  }

  update(done: number): void {
    const time = performance.now();
    const origin = (this.origin ??= { time, done });
    if (time - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = time;
    const speed = done > origin.done ? (1000 * (done - origin.done)) / (time - origin.time) : undefined;
    this.draw(progressLine(done, this.total, speed));
  }

  /** Makes way for other text. The next update draws the bar again. */
  clear(): void {
    this.draw('');
  }

  private draw(line: string): void {
    if (this.isShown) writeTo(Stream.Error, CLEAR_LINE + line);
  }
}
