import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { fsrFieldMeaning } from '../../tools/register-text.js';
import { FSR_FIELDS } from '../../core/fpu/fsr.js';
import type { FsrField } from '../../core/fpu/fsr.js';
import { analysis, program, view } from '../page/store.js';
import type { FpuView, Word } from '../protocol.js';
import { analysisIsFresh } from './drawing.js';
import { Fields } from './fields.js';
import type { LabelledValue } from './fields.js';
import { doubleText, singleText } from './float-text.js';
import { TimingDiagram } from './waveform.js';
import { Bits, HexWord } from './word.js';

/** The lowest bits of the sign and of the exponent. */
const SINGLE_GAPS = [31, 23];
const DOUBLE_GAPS = [31, 20];

const precision = signal<'single' | 'double'>('single');

function fieldOf(field: FsrField): LabelledValue {
  const { name, low, width } = field;
  return { name: name.toUpperCase(), high: low + width - 1, low, meaning: (value) => fsrFieldMeaning(field, value) };
}

function Register({ word, next, index }: { word: Word; next: Word | undefined; index: number }): JSX.Element {
  const isSingle = precision.value === 'single';
  const isHigh = index % 2 === 0;
  const number = isSingle ? singleText(word.value) : isHigh ? doubleText(word.value, next?.value ?? 0) : '';
  return (
    <tr data-register={word.label}>
      <td class="name">{word.label.slice(1)}</td>
      <td>
        <Bits word={word} gaps={isSingle ? SINGLE_GAPS : isHigh ? DOUBLE_GAPS : []} />
      </td>
      <td>
        <HexWord word={word} />
      </td>
      <td class={number === '0' ? 'value dim' : 'value'}>{number}</td>
    </tr>
  );
}

function Queue({ queue }: Pick<FpuView, 'queue'>): JSX.Element {
  return (
    <div class="summary">
      <h3>Queue</h3>
      <ol class="queue" aria-label="Queue">
        {queue.length === 0 && <li class="dim">empty</li>}
        {queue.map(({ place, text }) => (
          <li>
            <span class="name">{place}</span> {text}
          </li>
        ))}
      </ol>
    </div>
  );
}

function Pins(): JSX.Element {
  const pins = analysis.value?.pins;
  const absent =
    program.value?.chip === 'erc32'
      ? 'Drawn at a pause, with accurate timing.'
      : 'This FPU is on the chip, and has none.';
  return (
    <div class="pins padded" aria-busy={pins && !analysisIsFresh()}>
      <h3>Pins</h3>
      {pins ? <TimingDiagram waveform={pins} /> : <p class="dim">{absent}</p>}
    </div>
  );
}

export function Fpu(): JSX.Element | null {
  const fpu = view.value?.fpu;
  if (!fpu) return null;
  return (
    <>
      <div class="bar">
        <h3>Mode</h3>
        <span class="badge" data-testid="fpu-mode">
          {fpu.mode}
        </span>
        <h3>FSR</h3>
        <HexWord word={fpu.fsr} />
        <span class="spring" />
        <span class="switch">
          {(['single', 'double'] as const).map((name) => (
            <button aria-pressed={precision.value === name} onClick={() => (precision.value = name)}>
              {name === 'single' ? 'Singles' : 'Doubles'}
            </button>
          ))}
        </span>
      </div>
      <div class="fpu">
        <div class="padded">
          <Fields word={fpu.fsr} fields={FSR_FIELDS.map(fieldOf)} />
          <Queue queue={fpu.queue} />
        </div>
        <div class="file">
          <table>
            {fpu.registers.map((word, index) => (
              <Register word={word} next={fpu.registers[index + 1]} index={index} />
            ))}
          </table>
        </div>
        <Pins />
      </div>
    </>
  );
}
