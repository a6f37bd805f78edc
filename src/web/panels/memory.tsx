import type { JSX } from 'preact';
import { byteSize, hex, hexDigits } from '../../text/numbers.js';
import { command } from '../page/worker-client.js';
import type { Word } from '../protocol.js';
import { times, within } from '../worker/views.js';
import { GoTo } from './go-to.js';
import type { Panel, PanelContext, PanelProps } from './panel.js';
import { HexWord, classes } from './word.js';

interface MemoryView {
  /** The address that was asked for. It is in the first row, except at the end of the address space. */
  readonly target: number;
  readonly banks: readonly { name: string; start: number; size: number }[];
  readonly rows: readonly { address: number; label: string; words: readonly (Word | undefined)[] }[];
}

const ROWS = 48;
const ROW_WORDS = 4;
const ROW_BYTES = 4 * ROW_WORDS;

function memoryView({ machine, memoryAddress: target }: PanelContext): MemoryView {
  const first = within(target - (target % ROW_BYTES), ROWS * ROW_BYTES);
  const symbols = machine.program?.symbols;
  const rows = times(ROWS, (row) => {
    const address = first + row * ROW_BYTES;
    const words = times(ROW_WORDS, (index) => {
      const at = address + 4 * index;
      const value = machine.memory.readWord(at);
      // The view is by virtual address, and an upset strikes a physical one.
      const site = hex(machine.iu.peekTranslation(at) ?? at);
      return value === undefined ? undefined : { site, label: hex(at), value };
    });
    const names = times(ROW_BYTES, (byte) => {
      const symbol = symbols?.at(address + byte);
      return symbol?.address === address + byte ? (symbols?.nameOf(symbol.address) ?? []) : [];
    });
    return { address, words, label: names.flat().join(' ') };
  });
  return { target, rows, banks: machine.bus.banks.map(({ name, start, size }) => ({ name, start, size })) };
}

function characters(word: Word | undefined): string {
  const bytes = [24, 16, 8, 0].map((shift) => ((word?.value ?? 0) >>> shift) & 0xff);
  return String.fromCharCode(...bytes).replace(/[^ -~]/g, '·');
}

function Memory({ state: { target, banks, rows } }: PanelProps<MemoryView>): JSX.Element {
  return (
    <>
      <div class="bar">
        <GoTo view="memory" at={target} page={ROWS * ROW_BYTES} />
        <span class="spring" />
        <span class="switch">
          {banks.map(({ name, start, size }) => (
            <button
              title={`${byteSize(size)} at ${hex(start)}`}
              aria-pressed={target >= start && target < start + size}
              onClick={() => command({ type: 'show', view: 'memory', place: hex(start) })}
            >
              {name.toUpperCase()}
            </button>
          ))}
        </span>
      </div>
      <div class="body memory" key={target}>
        {rows.map(({ address, label, words }) => (
          <div>
            <span class="name">{hexDigits(address)}</span>
            <span>
              {words.map((word, index) => (
                <span class={classes({ target: address + 4 * index === target - (target % 4) })}>
                  {word ? <HexWord word={word} /> : <span class="word dim">········</span>}
                </span>
              ))}
            </span>
            <span class="text">{words.map(characters).join('')}</span>
            <span class="label" title={label}>
              {label}
            </span>
          </div>
        ))}
      </div>
      <p class="footnote dim">This is memory itself. A cache may hold another value.</p>
    </>
  );
}

export const MEMORY: Panel<MemoryView, never, never> = {
  name: 'memory',
  label: 'Memory',
  state: memoryView,
  View: Memory,
};
