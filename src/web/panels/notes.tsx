import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { grouped } from '../../text/numbers.js';
import { exampleNamed } from '../page/examples.js';
import { program, sourceName, view } from '../page/store.js';

/** What to watch in an example, what became of each strike, and how the run ended. */
export function Notes(): JSX.Element {
  const notes = view.value?.notes ?? [];
  const example = program.value && exampleNamed(sourceName.value);
  const list = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => list.current!.lastElementChild?.scrollIntoView({ block: 'nearest' }), [notes.length]);

  return (
    <section class="panel notes" aria-label="Notes">
      <header>
        <h2>Notes</h2>
      </header>
      <div class="body" ref={list}>
        {example && <p class="guide">{example.guide}</p>}
        {program.value && !example && notes.length === 0 && (
          <p class="dim">Click any word in a register, a cache or memory to flip its bits.</p>
        )}
        {notes.map(({ kind, cycle, text }) => (
          <p class={`note is-${kind}`}>
            <span class="dim">cycle {grouped(cycle)}</span>
            <span>{text}</span>
          </p>
        ))}
      </div>
    </section>
  );
}
