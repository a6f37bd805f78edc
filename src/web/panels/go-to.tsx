import type { JSX } from 'preact';
import { hex } from '../../text/numbers.js';
import { IconButton } from '../page/icons.js';
import { command } from '../page/worker-client.js';

/** Moves a view to a symbol, a register or an address, or by `page` bytes from where it is. */
export function GoTo({ view, at, page }: { view: 'code' | 'memory'; at: number; page: number }): JSX.Element {
  const show = (place: string): void => command({ type: 'show', view, place });
  return (
    <span class="group">
      <input
        list="symbols"
        aria-label={`Go to ${view}`}
        placeholder="Go to…"
        title="A symbol, an address or a register, as in %fp-8"
        spellcheck={false}
        // A choice from the list of symbols has no input type, or that of a replacement.
        onInput={({ inputType, currentTarget }) =>
          (!inputType || inputType === 'insertReplacementText') && show(currentTarget.value)
        }
        onKeyDown={({ key, currentTarget }) => key === 'Enter' && show(currentTarget.value)}
      />
      <IconButton icon="up" label="Lower addresses" onClick={() => show(hex(Math.max(0, at - page)))} />
      <IconButton icon="down" label="Higher addresses" onClick={() => show(hex(Math.min(at + page, 2 ** 32 - 4)))} />
    </span>
  );
}
