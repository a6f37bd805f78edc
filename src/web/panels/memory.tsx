import type { JSX } from 'preact';
import { hexDigits } from '../../text/numbers.js';
import { view } from '../page/store.js';
import type { Word } from '../protocol.js';
import { GoTo } from './go-to.js';
import { HexWord } from './word.js';

function characters(word: Word | undefined): string {
  const bytes = [24, 16, 8, 0].map((shift) => ((word?.value ?? 0) >>> shift) & 0xff);
  return String.fromCharCode(...bytes).replace(/[^ -~]/g, '·');
}

export function Memory(): JSX.Element | null {
  const memory = view.value?.memory;
  if (!memory) return null;
  return (
    <>
      <div class="bar">
        <GoTo view="memory" at={memory.address} page={4 * memory.rows.length * memory.rows[0].words.length} />
        <span class="spring" />
        <span class="dim">Memory itself, not a cache's copy</span>
      </div>
      <div class="body memory" key={memory.address}>
        {memory.rows.map(({ address, label, words }) => (
          <div>
            <span class="name">{hexDigits(address)}</span>
            <span>
              {words.map((word) => (word ? <HexWord word={word} /> : <span class="word dim">········</span>))}
            </span>
            <span class="text">{words.map(characters).join('')}</span>
            <span class="label" title={label}>
              {label}
            </span>
          </div>
        ))}
      </div>
    </>
  );
}
