import type { JSX } from 'preact';
import type { Machine } from '../../index.js';
import type { Focus } from '../protocol.js';
import type { RecentDetail } from '../worker/recent-detail.js';

export interface PanelContext {
  readonly machine: Machine;
  readonly focus: Focus;
  /** Where the user last sent the memory view. */
  readonly memoryAddress: number;
}

export interface Analyser<Findings> {
  /** What it has found in the run so far. */
  result(): Findings;
  detach(): void;
}

export interface PanelProps<State, Detail = never, Findings = never> {
  readonly state: State;
  /** These two arrive later than the state, and only while the machine is at rest. */
  readonly detail: Detail | undefined;
  readonly findings: Findings | undefined;
}

/**
 * One tab of the inspector. `View` runs in the page and the other functions in the worker, so what they return must be
 * plain data. Any `Word` in the state can be shown with `HexWord` or `Bits`, and the user can then flip its bits.
 */
export interface Panel<State = unknown, Detail = unknown, Findings = unknown> {
  readonly name: string;
  readonly label: string;
  /** Reads the user's machine, at each stop and several times a second while it runs. It must change nothing. */
  state(context: PanelContext): State;
  /** Looks at the last few thousand cycles again. */
  detail?(context: PanelContext, recent: RecentDetail): Detail | undefined;
  /** Attaches tools to a second machine, which then repeats the whole run. */
  analyse?(machine: Machine): Analyser<Findings>;
  /** False for a machine on which `analyse` has nothing to find. */
  appliesTo?(machine: Machine): boolean;
  View(props: PanelProps<State, Detail, Findings>): JSX.Element;
}
