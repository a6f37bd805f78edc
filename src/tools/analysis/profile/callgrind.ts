/** The Callgrind format, version 1, which KCachegrind and callgrind_annotate read (Valgrind's manual, "Callgrind Format"). */
import { printable } from '../../../text/printable.js';
import type { SourceLine } from '../program-map.js';
import type { CallPath, Profile } from './profiler.js';

/** The format's name for a file that is not known. */
const NO_FILE = '???';

interface CostLine {
  readonly name: string;
  readonly source: SourceLine | undefined;
  selfCycles: number;
  readonly callees: Map<CostLine, { calls: number; cycles: number }>;
}

/** Gives `(1) name` at first and `(1)` afterwards. That also keeps a name that starts with a bracket from misleading. */
function nameCompressor(): (name: string) => string {
  const numbers = new Map<string, number>();
  return (name) => {
    if (numbers.has(name)) return `(${numbers.get(name)})`;
    return `(${numbers.set(name, numbers.size + 1).size}) ${printable(name)}`;
  };
}

/** As in Callgrind, a function that is called from within itself is `name'2` there, so no total counts a cycle twice. */
function entriesOf({ functions, paths }: Profile): CostLine[] {
  const entries = new Map<string, CostLine>();
  const levels = functions.map(() => 0);

  function visit(path: CallPath): CostLine {
    const level = ++levels[path.function];
    const { name, source } = functions[path.function];
    const key = `${path.function} ${level}`;
    const entry: CostLine = entries.get(key) ?? {
      name: level > 1 ? `${name}'${level}` : name,
      source,
      selfCycles: 0,
      callees: new Map(),
    };
    entries.set(key, entry);
    entry.selfCycles += path.selfCycles;
    for (const call of path.callees) {
      const callee = visit(call);
      const { calls, cycles } = entry.callees.get(callee) ?? { calls: 0, cycles: 0 };
      entry.callees.set(callee, { calls: calls + call.calls, cycles: cycles + call.totalCycles });
    }
    levels[path.function]--;
    return entry;
  }

  paths.forEach(visit);
  return [...entries.values()];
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
  for (const caller of entriesOf(profile)) {
    const line = caller.source?.line ?? 0;
    lines.push('', `fl=${file(caller.source?.file ?? NO_FILE)}`, `fn=${name(caller.name)}`);
    lines.push(`${line} ${caller.selfCycles}`);
    for (const [callee, { calls, cycles }] of caller.callees) {
      lines.push(`cfi=${file(callee.source?.file ?? NO_FILE)}`, `cfn=${name(callee.name)}`);
      // Readers take the cost after "calls=0" for the caller's own.
      lines.push(`calls=${Math.max(calls, 1)} ${callee.source?.line ?? 0}`, `${line} ${cycles}`);
    }
  }
  return `${lines.join('\n')}\n\ntotals: ${profile.cycles}\n`;
}
