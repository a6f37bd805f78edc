import type { JSX } from 'preact';
import { analysis, view } from '../page/store.js';

/** Whether the analysis on show is that of the machine on show. */
export function analysisIsFresh(): boolean {
  return analysis.value?.moment === view.value?.moment;
}

/** Markup from the report's drawing code, which escapes every name that it writes. */
export function Drawing({ name }: { name: 'heatMap' | 'flameGraph' | 'conflicts' }): JSX.Element {
  const markup = analysis.value?.[name];
  if (markup === undefined) {
    return <p class="dim">{view.value?.activity === 'running' ? 'Drawn when the run pauses or ends.' : 'Working…'}</p>;
  }
  return (
    <div
      class="drawing"
      data-drawing={name}
      aria-busy={!analysisIsFresh() || analysis.value?.progress !== 1}
      dangerouslySetInnerHTML={{ __html: markup }}
    />
  );
}
