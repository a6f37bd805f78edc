import type { Alarm } from '../clock/clock.js';
import type { SerialLine } from './serial-line.js';

/**
 * For `Device.inconsistency`. A UART leaves its input on the line until the program reads it, so the line must have
 * the bytes that the UART counts as received, and one more while a frame is on its way.
 */
export function missingInput(line: SerialLine, received: number, frameReceived: Alarm): string | undefined {
  const bytes = received + (frameReceived.due === Infinity ? 0 : 1);
  return bytes > 0 && !line.hasMoreThan(bytes - 1) ? 'has received input that its line lacks' : undefined;
}
