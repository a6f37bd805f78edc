/** The Callgrind format, version 1, which KCachegrind and callgrind_annotate read (Valgrind's manual, "Callgrind Format"). */
import { printable } from '../../formats/printable.js';
import type { Profile } from './profiler.js';
import { allPaths } from './tables.js';

/** The format's name for a file that is not known. */
const NO_FILE = '???';

interface Edge {
  calls: number;
  cycles: number;
}

/** Gives `(1) name` at first and `(1)` afterwards. That also keeps a name that starts with a bracket from misleading. */
function nameCompressor(): (name: string) => string {
  const numbers = new Map<string, number>();
  return (name) => {
    if (numbers.has(name)) return `(${numbers.get(name)})`;
    return `(${numbers.set(name, numbers.size + 1).size}) ${printable(name)}`;
  };
}

/** For each function, its callees. */
function edgesOf({ functions, paths }: Profile): Map<number, Edge>[] {
  const edges = functions.map(() => new Map<number, Edge>());
  for (const [caller] of allPaths(paths)) {
    for (const callee of caller.callees) {
      const { calls, cycles } = edges[caller.function].get(callee.function) ?? { calls: 0, cycles: 0 };
      edges[caller.function].set(callee.function, { calls: calls + callee.calls, cycles: cycles + callee.totalCycles });
    }
  }
  return edges;
}

/** A function's cycles are put on its first line. */
export function toCallgrind(profile: Profile, programName: string): string {
  const [file, name] = [nameCompressor(), nameCompressor()];
  const lines = [
    '# callgrind format',
    'version: 1',
    'creator: radsparc',
    `cmd: ${printable(programName)}`,
    'positions: line',
    'events: Cycles',
    `summary: ${profile.cycles}`,
  ];
  edgesOf(profile).forEach((edges, index) => {
    const caller = profile.functions[index];
    const line = caller.source?.line ?? 0;
    lines.push('', `fl=${file(caller.source?.file ?? NO_FILE)}`, `fn=${name(caller.name)}`);
    lines.push(`${line} ${caller.selfCycles}`);
    for (const [calleeIndex, { calls, cycles }] of edges) {
      const callee = profile.functions[calleeIndex];
      lines.push(`cfi=${file(callee.source?.file ?? NO_FILE)}`, `cfn=${name(callee.name)}`);
      // Readers take the cost after "calls=0" for the caller's own.
      lines.push(`calls=${Math.max(calls, 1)} ${callee.source?.line ?? 0}`, `${line} ${cycles}`);
    }
  });
  return `${lines.join('\n')}\n\ntotals: ${profile.cycles}\n`;
}
