import type { JSX } from 'preact';
import { view } from '../page/store.js';
import type { Word } from '../protocol.js';
import { Fields } from './fields.js';
import type { LabelledValue } from './fields.js';
import { Windows } from './windows.js';
import { HexWord } from './word.js';

/** SPARC V8 manual, 4.2. */
const PSR_FIELDS: readonly LabelledValue[] = [
  { name: 'NZVC', high: 23, low: 20 },
  { name: 'EF', high: 12, low: 12 },
  { name: 'PIL', high: 11, low: 8 },
  { name: 'S', high: 7, low: 7 },
  { name: 'PS', high: 6, low: 6 },
  { name: 'ET', high: 5, low: 5 },
  { name: 'CWP', high: 2, low: 0 },
];

function Group({ words }: { words: readonly Word[] }): JSX.Element {
  return (
    <div>
      {words.map((word) => (
        <div>
          <span class="name">{word.label.slice(1)}</span>
          <HexWord word={word} />
        </div>
      ))}
    </div>
  );
}

export function Registers(): JSX.Element {
  const shown = view.value;
  return (
    <section class="panel registers" aria-label="Registers">
      <header>
        <h2>Registers</h2>
      </header>
      {shown && (
        <div class="body">
          <div class="groups">
            {[0, 8, 16, 24].map((first) => (
              <Group words={shown.registers.slice(first, first + 8)} />
            ))}
            <Group words={[shown.control.pc, shown.control.npc, shown.control.y]} />
            <Group words={[shown.control.psr, shown.control.wim, shown.control.tbr]} />
          </div>
          <Fields word={shown.control.psr} fields={PSR_FIELDS} />
          <Windows frames={shown.frames} wim={shown.control.wim.value} />
        </div>
      )}
    </section>
  );
}
