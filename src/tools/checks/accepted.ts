/** The file of findings that the user accepts. Each line has a check or a rule, a place, and perhaps its callers. */
import type { Frame } from '../../machine/explain/explain.js';
import { withPlainSpaces } from '../../text/decoding.js';
import { InputError, quote } from '../../text/input-error.js';
import { hex } from '../../text/numbers.js';
import { fits } from '../../text/wildcard.js';
import type { CheckFinding } from './finding.js';

interface Entry {
  readonly rule: string;
  readonly places: readonly string[];
}

/** Every name of a frame, the most useful first. Names have no spaces, since spaces part the places of a line. */
function namesOf({ address, symbol, source }: Frame): string[] {
  const name = symbol?.replace(/\+0x[\da-f]+$/, '');
  const names = [name?.replace(/(?<=.)\(.*/, ''), source, hex(address), name, symbol, source?.replace(/:\d+$/, '')];
  return names.flatMap((each) => each?.replace(/[\s#]/g, '*') ?? []);
}

/** The line that accepts the findings of this rule in this function. */
export function acceptingLine({ rule, backtrace }: CheckFinding): string {
  return `${rule} ${namesOf(backtrace[0])[0]}`;
}

/** The first place must be the innermost frame. The others must be among its callers, in order. */
function fitsBacktrace([innermost, ...callers]: readonly string[], frames: readonly Frame[]): boolean {
  const isAt = (place: string, frame: Frame): boolean => namesOf(frame).some((name) => fits(place, name));
  if (!isAt(innermost, frames[0])) return false;
  let found = 0;
  for (const frame of frames.slice(1)) if (found < callers.length && isAt(callers[found], frame)) found++;
  return found === callers.length;
}

export class AcceptedFindings {
  private readonly entries: Entry[] = [];

  /** `known` has the names of all checks and rules. Throws InputError for a line that could accept nothing. */
  constructor(text: string, known: readonly string[], file?: string) {
    for (const [index, line] of withPlainSpaces(text)
      .split(/\r\n?|\n/)
      .entries()) {
      const [word, ...places] = line.replace(/#.*/, '').trim().split(/\s+/);
      if (word === '') continue;
      const rule = word.toLowerCase().replace('uninitialized', 'uninitialised');
      const details = { file, line: index + 1, hint: 'write a check or a rule, then a place, as in: stack main.c:12' };
      if (!known.some((name) => fits(rule, name))) throw new InputError(`${quote(word)} is no check or rule`, details);
      if (places.length === 0) throw new InputError(`${quote(word)} has no place; * stands for all`, details);
      // Backtraces name files without their folders.
      this.entries.push({ rule, places: places.map((place) => place.replace(/^[^(]*[/\\](?=[^(]*\.)/, '')) });
    }
  }

  has({ kind, rule, backtrace }: CheckFinding): boolean {
    return this.entries.some(
      (entry) => (fits(entry.rule, kind) || fits(entry.rule, rule)) && fitsBacktrace(entry.places, backtrace),
    );
  }
}
