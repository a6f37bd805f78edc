/** The values of a plan, from text. Flags and plan files are read by the same rules. */
import { InputError, quote } from '../../../text/input-error.js';
import { LIMITS } from '../../../text/limits.js';
import { parseInteger } from '../../../text/quantity.js';

/** No site has fewer bits than the WIM. */
export const LONGEST_BURST = 8;
const HEAVIEST_WEIGHT = 1e12;
export const MOST_HANG_FACTOR = 1000;

function parseReal(text: string, where: string | undefined, min: number, max: number, wanted: string): number {
  const value = /^\s*[\d.]/.test(text) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  throw new InputError(`${quote(text)} is not ${wanted}`, { file: where });
}

export function parseRuns(text: string, where?: string): number {
  return parseInteger(text, where, 1, LIMITS.campaignRuns.max);
}

export function parseBurst(text: string, where?: string): number {
  return parseInteger(text, where, 1, LONGEST_BURST);
}

export function parseWeight(text: string, where?: string): number {
  return parseReal(text, where, 0, HEAVIEST_WEIGHT, 'a weight, such as 0.5 or 10');
}

export function parseRate(text: string, where?: string): number {
  return parseReal(text, where, Number.MIN_VALUE, 1, 'a rate of upsets per bit and day, such as 1e-7');
}

export function parseHangFactor(text: string, where?: string): number {
  return parseReal(text, where, 1, MOST_HANG_FACTOR, `a factor from 1 to ${MOST_HANG_FACTOR}`);
}

/** `registers,memory=0.5`: names with their weights, which are 1 if not given. */
export function parseWeighted(text: string, where?: string): { name: string; weight: number }[] {
  return text.split(',').map((item) => {
    const equals = item.indexOf('=');
    if (equals < 0) return { name: item.trim(), weight: 1 };
    return { name: item.slice(0, equals).trim(), weight: parseWeight(item.slice(equals + 1), where) };
  });
}
