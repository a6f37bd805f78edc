import type { JSX } from 'preact';
import { analysis, analysisIsFresh, isRunning } from '../page/store.js';

/** Shows markup from the report's drawing code, which escapes every name that it writes. */
export function Drawing({ name, markup }: { name: string; markup: string | undefined }): JSX.Element {
  if (markup === undefined) {
    return <p class="dim">{isRunning.value ? 'Drawn when the run pauses or ends.' : 'Working…'}</p>;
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
