import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { fsrFieldMeaning } from '../../tools/register-text.js';
import { FSR_FIELDS } from '../../core/fpu/fsr.js';
import type { FsrField } from '../../core/fpu/fsr.js';
import { disassemble } from '../../isa/disassemble.js';
import { analysisIsFresh, program } from '../page/store.js';
import type { Waveform, Word } from '../protocol.js';
import { placeOf, register, times } from '../worker/views.js';
import { Fields } from './fields.js';
import type { LabelledValue } from './fields.js';
import { doubleText, singleText } from './float-text.js';
import type { Panel, PanelContext, PanelProps } from './panel.js';
import { TimingDiagram } from './waveform.js';
import { Bits, HexWord } from './word.js';

interface FpuView {
  readonly registers: readonly Word[];
  readonly fsr: Word;
  readonly mode: string;
  readonly queue: readonly { place: string; text: string }[];
}

/** The lowest bits of the sign and of the exponent. */
const SINGLE_GAPS = [31, 23];
const DOUBLE_GAPS = [31, 20];

const precision = signal<'single' | 'double'>('single');

function fpuView({ machine }: PanelContext): FpuView {
  const { fpu } = machine;
  return {
    registers: times(32, (index) => register(`f${index}`, fpu.readRegister(index))),
    fsr: register('fsr', fpu.core.fsr),
    mode: fpu.mode,
    queue: fpu.queue.map(({ address, word }) => ({
      place: placeOf(machine, address),
      text: disassemble(word, address),
    })),
  };
}

function fieldOf(field: FsrField): LabelledValue {
  const { name, low, width } = field;
  return { name: name.toUpperCase(), high: low + width - 1, low, meaning: (value) => fsrFieldMeaning(field, value) };
}

function Register({ word, next, index }: { word: Word; next: Word | undefined; index: number }): JSX.Element {
  const isSingle = precision.value === 'single';
  const isHigh = index % 2 === 0;
  const number = isSingle ? singleText(word.value) : doubleText(word.value, next?.value ?? 0);
  return (
    <tr data-register={word.label}>
      <td class="name">{word.label.slice(1)}</td>
      <td>
        <Bits word={word} gaps={isSingle ? SINGLE_GAPS : isHigh ? DOUBLE_GAPS : []} />
      </td>
      <td>
        <HexWord word={word} />
      </td>
      {(isSingle || isHigh) && (
        <td class={number === '0' ? 'value dim' : 'value'} rowSpan={isSingle ? 1 : 2}>
          {number}
        </td>
      )}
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

function Pins({ pins }: { pins: Waveform | undefined }): JSX.Element {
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

function Fpu({ state: fpu, detail: pins }: PanelProps<FpuView, Waveform>): JSX.Element {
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
        <Pins pins={pins} />
      </div>
    </>
  );
}

export const FPU: Panel<FpuView, Waveform, never> = {
  name: 'fpu',
  label: 'FPU',
  state: fpuView,
  detail: ({ machine: { options } }, recent) =>
    options.chip === 'erc32' && options.timing !== 'fast' ? recent.pins() : undefined,
  View: Fpu,
};
