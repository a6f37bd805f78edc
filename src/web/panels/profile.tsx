import type { JSX } from 'preact';
import { CacheAnalyser } from '../../tools/analysis/cache/cache-analyser.js';
import { conflictsHtml, flameGraphSvg } from '../../tools/analysis/html/drawings.js';
import { drawTable } from '../../tools/analysis/html/table.js';
import { Profiler } from '../../tools/analysis/profile/profiler.js';
import type { Profile } from '../../tools/analysis/profile/profiler.js';
import { topRows } from '../../tools/analysis/table.js';
import type { Table } from '../../tools/analysis/table.js';
import { grouped, percent } from '../../text/numbers.js';
import { Drawing } from './drawing.js';
import type { Panel, PanelProps } from './panel.js';

type Drawings = Record<'flameGraph' | 'functions' | 'conflicts', string>;

const MOST_FUNCTIONS = 25;

/** It has fewer columns than the report's table, to fit the panel. */
function functionTable({ cycles, functions }: Profile): Table {
  return {
    title: 'Cycles by function',
    columns: ['Function', 'Self', '%', 'Total', 'Calls'],
    alignment: 'lrrrr',
    ...topRows(functions, MOST_FUNCTIONS, ({ name, selfCycles, totalCycles, calls }) => [
      name,
      grouped(selfCycles),
      percent(selfCycles, cycles),
      grouped(totalCycles),
      grouped(calls),
    ]),
  };
}

function ProfileView({ state: cycles, findings }: PanelProps<number, never, Drawings>): JSX.Element {
  if (cycles === 0) return <p class="empty">Run the program to see where its cycles go.</p>;
  return (
    <div class="body padded">
      <h3>Cycles by call path</h3>
      <Drawing name="flameGraph" markup={findings?.flameGraph} />
      {findings && <Drawing name="conflicts" markup={findings.conflicts} />}
      {findings && <Drawing name="functions" markup={findings.functions} />}
    </div>
  );
}

export const PROFILE: Panel<number, never, Drawings> = {
  name: 'profile',
  label: 'Profile',
  state: ({ machine }) => machine.cycles,
  analyse(machine) {
    const caches = machine.caches?.holdsContents ? new CacheAnalyser(machine) : undefined;
    const profiler = new Profiler(machine);
    return {
      result() {
        const [profile, misses] = [profiler.result(), caches?.result()];
        return {
          flameGraph: flameGraphSvg(profile),
          functions: drawTable(functionTable(profile)).source,
          conflicts: misses ? conflictsHtml(misses, 'dcache') + conflictsHtml(misses, 'icache') : '',
        };
      },
      detach() {
        profiler.detach();
        caches?.detach();
      },
    };
  },
  View: ProfileView,
};
