/** Finds where a line of one version of a text is in another. Lines count from 1, and indentation is ignored. */

function linesOf(text: string): string[] {
  return text.split('\n').map((line) => line.trim());
}

/** How many items the two have in common at their beginnings, and how many of the rest at their ends. */
export function commonEnds(a: ArrayLike<string>, b: ArrayLike<string>): [head: number, tail: number] {
  const most = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < most && a[head] === b[head]) head++;
  while (head + tail < most && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return [head, tail];
}

/** The index of each line that occurs once, and undefined for those that occur more often. */
function uniqueLines(lines: readonly string[]): Map<string, number | undefined> {
  const indices = new Map<string, number | undefined>();
  lines.forEach((line, index) => indices.set(line, indices.has(line) ? undefined : index));
  return indices;
}

/** The candidate that shares most with the line, if that is half of it or more. */
function mostAlike(line: string, candidates: readonly string[]): number | undefined {
  let [best, bestShare]: [number | undefined, number] = [undefined, 0];
  candidates.forEach((candidate, index) => {
    const [head, tail] = commonEnds(line, candidate);
    const share = (head + tail) / Math.max(line.length, 1);
    if (share >= 0.5 && share > bestShare) [best, bestShare] = [index, share];
  });
  return best;
}

/** As in a patience diff, it narrows the search with the lines that both versions have exactly once. */
function follow(before: readonly string[], after: readonly string[], index: number): number | undefined {
  const [head, tail] = commonEnds(before, after);
  if (index < head) return index;
  if (index >= before.length - tail) return index + after.length - before.length;

  const [from, to] = [before, after].map((lines) => lines.slice(head, lines.length - tail));
  const at = index - head;
  const [uniqueFrom, uniqueTo] = [from, to].map(uniqueLines);
  const anchors = from.flatMap((line, old) => {
    const now = uniqueFrom.get(line) === undefined ? undefined : uniqueTo.get(line);
    return now === undefined ? [] : { old, now };
  });
  const shifted = (found: number | undefined, by: number): number | undefined =>
    found === undefined ? undefined : head + by + found;
  if (anchors.length === 0) return shifted(from.length === to.length ? at : mostAlike(from[at], to), 0);

  const above = anchors.findLast(({ old }) => old <= at) ?? { old: -1, now: -1 };
  if (above.old === at) return head + above.now;
  const below = anchors.find(({ old }) => old > at) ?? { old: from.length, now: to.length };
  const between = follow(from.slice(above.old + 1, below.old), to.slice(above.now + 1, below.now), at - above.old - 1);
  return shifted(between, above.now + 1);
}

/** Undefined if the line is gone. A line that was changed counts as the same one, unless `isExact`. */
export function followLine(before: string, after: string, line: number, isExact = false): number | undefined {
  if (before === after) return line;
  const [from, to] = [before, after].map(linesOf);
  const index = follow(from, to, line - 1);
  return index === undefined || (isExact && to[index] !== from[line - 1]) ? undefined : index + 1;
}
