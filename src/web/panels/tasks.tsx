import type { JSX } from 'preact';
import type { Machine } from '../../index.js';
import { timelineSvg } from '../../tools/analysis/html/drawings.js';
import { drawTable } from '../../tools/analysis/html/table.js';
import type { Table } from '../../tools/analysis/table.js';
import type { TimingAnalysis } from '../../tools/analysis/timing/results.js';
import { timeText, timingSummary } from '../../tools/analysis/timing/tables.js';
import { TimingAnalyser } from '../../tools/analysis/timing/timing-analyser.js';
import { taskReaderOf } from '../../tools/tasks/task-reader.js';
import { grouped, hex, percent } from '../../text/numbers.js';
import { Drawing } from './drawing.js';
import type { Panel, PanelProps } from './panel.js';

interface TaskRow {
  readonly name: string;
  readonly state: string;
  readonly priority: number | undefined;
  /** Where it is, and then its callers. */
  readonly frames: readonly string[];
}

interface TasksState {
  readonly cycles: number;
  readonly problem: string | undefined;
  readonly tasks: readonly TaskRow[];
}

type Drawings = Record<'summary' | 'timeline' | 'tables', string>;

const MOST_FRAMES = 16;
/** RTEMS's own functions have such names. The first frame beyond them says most about a task. */
const KERNEL_FUNCTION = /^_[A-Z]/;

function stateOf(machine: Machine): TasksState {
  const reader = taskReaderOf(machine);
  const tasks = reader.all().map((task): TaskRow => {
    const addresses = reader.backtrace(task).slice(0, MOST_FRAMES);
    const frames = addresses.map((address) => machine.program?.symbols.nameOf(address) ?? hex(address));
    return { name: task.name, state: task.state, priority: task.priority, frames };
  });
  return { cycles: machine.cycles, problem: reader.problem, tasks };
}

/** They have fewer columns than the report's tables, to fit the panel. */
function tablesOf({ tasks, interrupts, clockHz }: TimingAnalysis): Table[] {
  const time = (worst: Parameters<typeof timeText>[0] | undefined): string => (worst ? timeText(worst, clockHz) : '-');
  const tables = [
    {
      title: 'Load',
      columns: ['Task', 'Load', 'Longest response', 'Deepest stack'],
      alignment: 'lrrr',
      rows: tasks.map(({ name, load, longestResponse, stack }) => [
        name,
        percent(load, 1),
        time(longestResponse),
        stack?.bytes ? grouped(stack.bytes) : '-',
      ]),
    },
    {
      title: 'Interrupts',
      columns: ['Level', 'Count', 'Greatest latency', 'Greatest duration'],
      alignment: 'rrrr',
      rows: interrupts.map(({ level, count, latency, duration }) => [
        String(level),
        grouped(count),
        time(latency?.greatest),
        time(duration?.greatest),
      ]),
    },
  ];
  return tables.filter(({ rows }) => rows.length > 0);
}

function TaskList({ tasks }: Pick<TasksState, 'tasks'>): JSX.Element {
  return (
    <div class="findings">
      <table aria-label="Tasks" style={{ fontSize: '12px' }}>
        <thead>
          <tr>
            <th>Task</th>
            <th class="number">Priority</th>
            <th>State</th>
            <th>Backtrace</th>
          </tr>
        </thead>
        <tbody>
          {tasks.map(({ name, priority, state, frames }) => (
            <tr>
              <td>{state === 'running' ? <strong>{name}</strong> : name}</td>
              <td class="number">{priority}</td>
              <td>{state}</td>
              <td>
                <details style={{ whiteSpace: 'nowrap' }}>
                  <summary>{(frames.find((frame) => !KERNEL_FUNCTION.test(frame)) ?? frames[0]).split('+')[0]}</summary>
                  {frames.map((frame) => (
                    <div class="dim">{frame}</div>
                  ))}
                </details>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function TasksView({ state, findings }: PanelProps<TasksState, never, Drawings>): JSX.Element {
  if (state.cycles === 0) return <p class="empty">Run the program to see its tasks and interrupts.</p>;
  return (
    <div class="body padded">
      {state.problem !== undefined && <p class="dim">This file has no debug information on its RTEMS tasks.</p>}
      {state.tasks.length > 0 && <TaskList tasks={state.tasks} />}
      <h3>Timeline</h3>
      {findings && <p class="dim">{findings.summary}</p>}
      <Drawing name="timeline" markup={findings?.timeline} />
      {findings && <Drawing name="timing" markup={findings.tables} />}
    </div>
  );
}

export const TASKS: Panel<TasksState, never, Drawings> = {
  name: 'tasks',
  label: 'Tasks',
  state: ({ machine }) => stateOf(machine),
  analyse(machine) {
    const analyser = new TimingAnalyser(machine, { timeline: true });
    return {
      result() {
        const timing = analyser.result();
        const tables = tablesOf(timing).map((table) => drawTable(table).source);
        const timeline = timing.timeline?.events.length ? timelineSvg(timing) : '';
        return { summary: timingSummary(timing), timeline, tables: tables.join('') };
      },
      detach: () => analyser.detach(),
    };
  },
  View: TasksView,
};
