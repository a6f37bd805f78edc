import type { JSX } from 'preact';
import { field } from '../../math/bits.js';
import type { Word } from '../protocol.js';
import { Bits } from './word.js';

export interface LabelledValue {
  readonly name: string;
  readonly high: number;
  readonly low: number;
  readonly meaning?: (value: number) => string;
}

/** A control register, field by field. */
export function Fields({ word, fields }: { word: Word; fields: readonly LabelledValue[] }): JSX.Element {
  return (
    <div class="fields">
      {fields.map(({ name, high, low, meaning }) => (
        <div data-field={name}>
          <span class="name">{name}</span>
          <Bits word={word} high={high} low={low} />
          {meaning && <span class="meaning">{meaning(field(word.value, high, low))}</span>}
        </div>
      ))}
    </div>
  );
}
