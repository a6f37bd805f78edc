import type { JSX } from 'preact';
import { hex } from '../../text/numbers.js';
import { send } from '../page/link.js';
import { IconButton } from '../page/icons.js';

/** Moves a view to a symbol, a register or an address, or by `page` bytes from where it is. */
export function GoTo({ view, at, page }: { view: 'code' | 'memory'; at: number; page: number }): JSX.Element {
  const show = (place: string): void => send({ type: 'show', view, place });
  return (
    <span class="group">
      <input
        list="symbols"
        aria-label={`Go to ${view}`}
        placeholder="Go to…"
        title="A symbol, an address or a register, as in %sp+64"
        spellcheck={false}
        onKeyDown={({ key, currentTarget }) => key === 'Enter' && show(currentTarget.value)}
      />
      <IconButton icon="up" label="Lower addresses" onClick={() => show(hex(Math.max(0, at - page)))} />
      <IconButton icon="down" label="Higher addresses" onClick={() => show(hex((at + page) >>> 0))} />
    </span>
  );
}
