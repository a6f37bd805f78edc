import { explain } from '../machine/explain/explain.js';
import type { Explanation } from '../machine/explain/explain.js';
import type { Machine, Stop } from '../machine/machine.js';
import { ProgramMap, lineText } from './analysis/program-map.js';
import { taskNamer } from './tasks/task-reader.js';

/** As `explain`, with the task and source lines. Debug information is read only if there is a backtrace. */
export function explainWithSource(machine: Machine, stop: Stop): Explanation {
  let map: ProgramMap | undefined;
  const sourceOf = (address: number): string | undefined => {
    const line = (map ??= new ProgramMap(machine.program)).lineAt(address);
    return line && lineText(line);
  };
  return explain(machine, stop, { sourceOf, taskOf: taskNamer(machine) });
}
