/** A capture as a value change dump. It is cut into cycles by CLK, and each pin is sampled when Table 16 has it valid. */
import { counted } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { VcdReader } from '../../formats/vcd-reader.js';
import type { VcdVariable } from '../../formats/vcd-reader.js';
import { CLK, COLUMNS, CYCLE, D, DPAR, DPAR_OUT, D_OUT, Level, columns, emptyRow } from './capture.js';
import type { Capture, Column, Row } from './capture.js';
import { overlap } from './pin-names.js';
import type { PinFinder, PinPart } from './pin-names.js';
import { readStartComment } from './start-comment.js';
import { INPUT_TIMING, OUTPUT_TIMING } from './table-16.js';
import { TimingCheck } from './timing-check.js';

const SAMPLED_AT_FALL = COLUMNS.filter(({ name }) => INPUT_TIMING[name]?.edge === 'falling');
/** At 14 MHz these may settle only after the rising edge. */
const SETTLING_LATE = COLUMNS.filter(({ name }) => OUTPUT_TIMING[name]?.edge === 'falling');
const SAMPLED_AT_RISE = COLUMNS.filter((each) => !SAMPLED_AT_FALL.includes(each) && !SETTLING_LATE.includes(each));
const SETTLING_TIME = Math.max(...SETTLING_LATE.map(({ name }) => OUTPUT_TIMING[name].delay[1]));
/** Once one of these has changed, the late outputs answer to the next cycle. */
const CUT_SHORT_BY = columns('flush doe_n toe_n');
const [RESET] = columns('reset_n');

interface Source extends PinPart {
  readonly variable: VcdVariable;
}

function fullName({ scope, name }: VcdVariable): string {
  return scope === '' ? name : `${scope}.${name}`;
}

/** A simulator dumps a net in every scope that it passes through. The scope with the most pins is the FPU's. */
function findSources(variables: readonly VcdVariable[], finder: PinFinder, file: string): Source[] {
  const candidates = variables.flatMap((variable): Source[] => {
    const part = finder.find(fullName(variable));
    const width = part?.bit === undefined ? part?.column.width : 1;
    return part && (variable.width === width || part.column === CYCLE) ? [{ ...part, variable }] : [];
  });
  const pinsIn = new Map<string, Set<Column>>();
  for (const { variable, column } of candidates)
    pinsIn.set(variable.scope, (pinsIn.get(variable.scope) ?? new Set()).add(column));
  const rank = ({ variable }: Source): number => pinsIn.get(variable.scope)?.size ?? 0;

  const sources: Source[] = [];
  for (const source of candidates.sort((a, b) => rank(b) - rank(a))) {
    if (!sources.some((other) => overlap(other, source))) sources.push(source);
  }
  finder.check(variables.map(fullName), sources, { file }, [CLK]);
  return sources;
}

function levelOf(bits: string): number {
  if (bits === '0' || bits === '1') return Number(bits);
  const strong = bits.replaceAll('h', '1').replaceAll('l', '0');
  if (/^[01]+$/.test(strong)) return parseInt(strong, 2);
  return /^z+$/.test(bits) ? Level.Undriven : Level.Unknown;
}

class Sampler {
  /** Changes that came at the very time of a clock edge. */
  untimedChanges = 0;
  private readonly row = emptyRow();
  /** The levels before the present time, and with its changes. */
  private readonly before: Float64Array;
  private readonly after: Float64Array;
  private readonly changed = new Set<Column>();
  private readonly bitsOf = new Map<Column, number[]>();
  private stage: 'idle' | 'fallen' | 'risen' | 'settled' = 'idle';
  private fallTime = 0;

  constructor(
    sources: readonly Source[],
    private readonly sharesBus: boolean,
    private readonly check: TimingCheck | undefined,
  ) {
    this.before = emptyRow().levels;
    for (const { column, bit } of sources) {
      this.before[column.index] = Level.Unknown;
      if (bit !== undefined) this.bitsOf.set(column, new Array<number>(column.width).fill(Level.Unknown));
    }
    this.after = this.before.slice();
  }

  set({ column, bit }: PinPart, level: number): void {
    const bits = this.bitsOf.get(column);
    if (bits && bit !== undefined) {
      bits[bit] = level;
      if (bits.every((each) => each >= 0)) level = bits.reduce((sum, each, place) => sum + each * 2 ** place, 0);
      else level = bits.every((each) => each === Level.Undriven) ? Level.Undriven : Level.Unknown;
    }
    this.after[column.index] = level;
    this.changed.add(column);
  }

  /** All changes at `time` are in. They count as coming after a clock edge at that time. Yields a cycle that is over. */
  *settle(time: number): Generator<Row> {
    const { before, after, check } = this;
    const falls = before[CLK.index] === 1 && after[CLK.index] === 0;
    const rises = before[CLK.index] === 0 && after[CLK.index] === 1;
    const isCutShort = CUT_SHORT_BY.some(({ index }) => before[index] !== after[index]);
    if (rises && this.stage === 'fallen') {
      this.sample(SAMPLED_AT_RISE);
      this.stage = 'risen';
    }
    if (this.stage === 'risen' && (falls || isCutShort || time > this.fallTime + SETTLING_TIME)) this.sampleLate();
    if (falls) {
      yield* this.finish();
      this.sample(SAMPLED_AT_FALL);
      this.stage = 'fallen';
      this.fallTime = time;
    }

    if (falls || rises) check?.clockEdge(falls ? 'falling' : 'rising', time);
    for (const column of this.changed) {
      const { index } = column;
      if (before[index] === after[index]) continue;
      const isPin = column !== CLK && (column.input ?? column.output) !== undefined;
      if (isPin && (falls || rises)) this.untimedChanges++;
      else if (isPin && this.stage !== 'idle' && (before[RESET.index] !== 0 || column === RESET))
        check?.change(column, time);
      before[index] = after[index];
    }
    this.changed.clear();
  }

  *finish(): Generator<Row> {
    if (this.stage === 'risen') this.sampleLate();
    if (this.stage !== 'settled') return;
    this.row.violations = this.check?.take() ?? [];
    yield this.row;
  }

  private sample(which: readonly Column[]): void {
    for (const { index } of which) this.row.levels[index] = this.before[index];
  }

  private sampleLate(): void {
    this.sample(SETTLING_LATE);
    this.stage = 'settled';
    if (!this.sharesBus) return;
    this.row.levels[D_OUT.index] = this.before[D.index];
    this.row.levels[DPAR_OUT.index] = this.before[DPAR.index];
  }
}

export function readVcdCapture(
  lines: Iterator<string>,
  finder: PinFinder,
  file: string,
  checksTiming: boolean,
): Capture {
  const reader = new VcdReader(lines, file);
  const { variables, comments, timescale } = reader.header;
  const sources = findSources(variables, finder, file);
  const byCode = new Map<string, Source[]>();
  for (const source of sources) byCode.set(source.variable.code, [...(byCode.get(source.variable.code) ?? []), source]);
  const layout = COLUMNS.filter(
    (column) => column === CYCLE || (column !== CLK && sources.some((source) => source.column === column)),
  );
  const sharesBus = !layout.includes(D_OUT);
  const isTimed = checksTiming && timescale !== undefined;
  const sampler = new Sampler(sources, sharesBus, isTimed ? new TimingCheck(sharesBus) : undefined);
  const notes = checksTiming && !isTimed ? ['the dump has no $timescale, so Table 16 was not checked'] : [];

  function* rows(): Generator<Row> {
    let time = 0;
    for (let event = reader.readEvent(); event; event = reader.readEvent()) {
      if ('time' in event) {
        if (event.time !== time) yield* sampler.settle(time * (timescale ?? 1));
        time = event.time;
        continue;
      }
      for (const source of byCode.get(event.code) ?? []) {
        if (event.bits.length > source.variable.width) {
          throw new InputError(`the value is too wide for ${source.variable.name}`, { file, line: reader.line });
        }
        sampler.set(source, levelOf(event.bits));
      }
    }
    yield* sampler.settle(time * (timescale ?? 1));
    yield* sampler.finish();
    if (isTimed && sampler.untimedChanges > 0) {
      notes.push(
        `${counted(sampler.untimedChanges, 'change')} on a clock edge itself, as from a model without delays, went untimed`,
      );
    }
  }
  return { layout, start: readStartComment(comments, file), rows: rows(), notes };
}
