/** A word of the machine on the screen: as digits that open its bits, and as bits that a click flips. */
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { hex, hexDigits } from '../../text/numbers.js';
import { IconButton } from '../page/icons.js';
import { changedBits, target, words } from '../page/store.js';
import { command } from '../page/worker-client.js';
import type { Word } from '../protocol.js';

export function classes(flags: Record<string, unknown>): string {
  return Object.keys(flags)
    .filter((name) => flags[name])
    .join(' ');
}

export function HexWord({ word, dim = word.value === 0 }: { word: Word; dim?: boolean }): JSX.Element {
  const { site, value } = word;
  return (
    <button
      class={classes({ word: true, dim, changed: changedBits(word) })}
      data-site={site}
      onClick={(event) => (target.value = { site, anchor: event.currentTarget.getBoundingClientRect() })}
    >
      {hexDigits(value)}
    </button>
  );
}

interface BitsProps {
  word: Word;
  high?: number;
  low?: number;
  /** Bits that have a gap to their right. */
  gaps?: readonly number[];
  /** Only the strike box's bits take the Tab key, since the panels have too many. */
  isInBox?: boolean;
}

export function Bits({ word, high = 31, low = 0, gaps = [], isInBox }: BitsProps): JSX.Element {
  const changed = changedBits(word);
  const bits = Array.from({ length: high - low + 1 }, (_, index) => high - index);
  return (
    <span class="bits">
      {bits.map((bit) => (
        <button
          class={classes({ dim: !((word.value >>> bit) & 1), changed: (changed >>> bit) & 1, gap: gaps.includes(bit) })}
          title={`Flip bit ${bit} of ${word.label}`}
          tabIndex={isInBox ? 0 : -1}
          onClick={() => command({ type: 'strike', site: word.site, bit })}
        >
          {(word.value >>> bit) & 1}
        </button>
      ))}
    </span>
  );
}

const NIBBLES = [28, 24, 20, 16, 12, 8, 4];
const BOX = { width: 520, height: 100, margin: 6 };

function dismiss(event: KeyboardEvent | MouseEvent): void {
  const isAway = 'key' in event ? event.key === 'Escape' : !(event.target as Element).closest('.strike');
  if (isAway) target.value = undefined;
}

export function StrikeBox(): JSX.Element | null {
  useEffect(() => (['keydown', 'mousedown'] as const).forEach((type) => addEventListener(type, dismiss)), []);
  useEffect(() => document.querySelector<HTMLElement>('.strike')?.focus(), [target.value]);
  const word = target.value && words.value.get(target.value.site);
  if (!target.value || !word) return null;
  const { left, top, bottom } = target.value.anchor;
  const style = {
    width: `${BOX.width}px`,
    left: `${Math.max(BOX.margin, Math.min(left - BOX.width / 3, innerWidth - BOX.width - BOX.margin))}px`,
    top: `${bottom + BOX.height + BOX.margin < innerHeight ? bottom + BOX.margin : top - BOX.height}px`,
  };
  return (
    <div class="strike" role="dialog" aria-label="Strike" tabIndex={-1} style={style}>
      <header>
        <b>{word.label}</b>
        <code>
          {hex(word.value)} = {word.value | 0}
        </code>
        <span class="spring" />
        <span class="dim">Click a bit to flip it</span>
        <IconButton icon="close" label="Close" onClick={() => (target.value = undefined)} />
      </header>
      <Bits word={word} gaps={NIBBLES} isInBox />
      <div class="ruler">
        {[32, ...NIBBLES].map((bit) => (
          <span>{bit - 1}</span>
        ))}
      </div>
    </div>
  );
}
