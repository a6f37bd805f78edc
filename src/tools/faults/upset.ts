/** `SITE:BITS@WHEN`, the way that an upset is written. */
import { InputError, quote } from '../../text/input-error.js';
import { parseAddress, parseCycle, parseInteger } from '../../text/quantity.js';
import type { Machine } from '../../machine/machine.js';
import { findSite } from './sites/find-site.js';
import type { Site } from './sites/site.js';

export interface UpsetTarget {
  readonly site: Site;
  readonly bits: readonly number[];
}

/** No site has a bit with a higher number. */
const HIGHEST_BIT = 64;

/** `0-2,7` for the bits 0, 1, 2 and 7. */
export function formatBits(bits: readonly number[]): string {
  const starts = bits.filter((bit, index) => bits[index - 1] !== bit - 1);
  const ends = bits.filter((bit, index) => bits[index + 1] !== bit + 1);
  return starts.map((start, index) => (start === ends[index] ? `${start}` : `${start}-${ends[index]}`)).join(',');
}

function parseBits(text: string): number[] {
  const bits = new Set<number>();
  for (const piece of text.split(',')) {
    const [, first, last = first] = /^\s*(\d+)\s*(?:-\s*(\d+)\s*)?$/.exec(piece) ?? [];
    if (first === undefined)
      throw new InputError(`${quote(text)} is not a list of bits`, { hint: 'write 7, 2,3 or 4-7' });
    const [low, high] = [first, last].map((end) => parseInteger(end, undefined, 0, HIGHEST_BIT)).sort((a, b) => a - b);
    for (let bit = low; bit <= high; bit++) {
      if (bits.has(bit)) throw new InputError(`bit ${bit} is named twice`);
      bits.add(bit);
    }
  }
  return [...bits].sort((a, b) => a - b);
}

/** `SITE:BITS`. A register without a window is in the one that is current now. */
export function parseTarget(machine: Machine, text: string): UpsetTarget {
  const colon = text.lastIndexOf(':');
  if (colon < 0) throw new InputError(`${quote(text)} names no bits`, { hint: 'write SITE:BITS, as in f4:2,3' });
  const name = text.slice(0, colon).trim();
  const { site, field } = findSite(machine, name);
  const bits = parseBits(text.slice(colon + 1));
  const valid = field ? site.bits.slice(0, field.width) : site.bits;
  const missing = bits.find((bit) => !valid.includes(bit));
  if (missing !== undefined) {
    throw new InputError(`${quote(name)} has no bit ${missing}`, { hint: `choose from ${formatBits(valid)}` });
  }
  return { site, bits: bits.map((bit) => bit + (field?.low ?? 0)) };
}

/** The time of an upset that comes when the CPU arrives at an instruction. */
export interface Arrival {
  readonly address: number;
  /** 1 for the first time. */
  readonly count: number;
}

/** `step`, `step+8` or `*0x40001000`, and `step#3` for the third arrival. */
function parseArrival(machine: Machine, text: string): Arrival {
  const [, place = text, count = '1'] = /^(.*)#([^#}]*)$/s.exec(text) ?? [];
  const address = place.startsWith('*') ? parseAddress(place.slice(1)) : machine.addressOf(place, "the upset's time");
  if (address % 4 !== 0 || machine.program?.symbols.at(address)?.kind === 'object') {
    throw new InputError(`${quote(place)} is no instruction`, { hint: 'give a cycle, a time, a function or a label' });
  }
  return { address, count: parseInteger(count, undefined, 1) };
}

/**
 * Checks the whole of `SITE:BITS@WHEN`. The target stays text, since its window depends on the time. With an
 * `arrival`, the cycle is Infinity.
 */
export function parseUpset(machine: Machine, text: string): { target: string; cycle: number; arrival?: Arrival } {
  const at = text.lastIndexOf('@');
  if (at < 0)
    throw new InputError(`${quote(text)} has no time`, {
      hint: 'write SITE:BITS@WHEN, as in f4:2,3@50000, l0:31@2ms or o0:1@main',
    });
  const target = text.slice(0, at);
  parseTarget(machine, target);
  const when = text.slice(at + 1).trim();
  if (/^([-+]?\.?\d|$)/.test(when)) return { target, cycle: parseCycle(when, machine.clock.hertz) };
  return { target, cycle: Infinity, arrival: parseArrival(machine, when) };
}
