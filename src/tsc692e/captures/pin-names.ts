/** Finds the pins among the names that a logic analyser or an HDL simulator gave them. */
import { InputError, quote } from '../../text/input-error.js';
import type { InputErrorDetails } from '../../text/input-error.js';
import { COLUMNS, columns } from './capture.js';
import type { Column } from './capture.js';

export interface PinOptions {
  /** For each pin that the capture names otherwise, that name: `{ fhold_n: 'CH3' }`. */
  readonly map?: Readonly<Record<string, string>>;
  /** For each input that was not captured, its level: `{ mds_n: 1 }`. */
  readonly tie?: Readonly<Record<string, number>>;
}

/** A whole pin or bus, or one bit of a bus. */
export interface PinPart {
  readonly column: Column;
  readonly bit?: number;
}

const NEEDED = columns('a d inst fins1 fins2 flush fxack mholda_n mds_n');
const PARITY_INPUTS = columns('apar dpar ifpar');

const OTHER_NAMES = {
  clock: 'clk',
  mhold_n: 'mholda_n',
  mode602_n: '602mode_n',
  n602mode_n: '602mode_n',
  coe_n: 'toe_n',
};

function squeeze(name: string): string {
  return name.replace(/[\s_\-/#*~!\\]/g, '');
}

/** An active-low pin may be written `FHOLD_N`, `FHOLDn`, `nFHOLD`, `/FHOLD`, `FHOLD#` or plain `FHOLD`. */
const SPELLINGS = new Map(
  [...COLUMNS.map(({ name }) => [name, name]), ...Object.entries(OTHER_NAMES)].flatMap(([spelling, name]) => {
    const bare = spelling.replace(/_n$/, '');
    const forms = bare === spelling ? [spelling] : [spelling, bare, `n${bare}`];
    return forms.map((form) => [squeeze(form), columns(name)[0]] as const);
  }),
);

function withoutRange(name: string): string {
  return name.replace(/ ?[[(<]\d+(:|\.\.| downto )\d+[\])>]$/, '');
}

/** The pin that a name stands for by itself, in any case and under any hierarchy. */
function pinNamed(name: string): PinPart | undefined {
  const path = withoutRange(name.trim().toLowerCase());
  const leaf = squeeze(path.slice(Math.max(path.lastIndexOf('.'), path.lastIndexOf('/')) + 1));
  const column = SPELLINGS.get(leaf);
  if (column) return { column };
  const [, bus = '', bit] = /^([a-z]+)[[(<]?(\d\d?)[\])>]?$/.exec(leaf) ?? [];
  const wide = SPELLINGS.get(bus);
  return wide && wide.width > 1 && Number(bit) < wide.width ? { column: wide, bit: Number(bit) } : undefined;
}

function knownPin(name: string, flag: string): PinPart {
  const part = pinNamed(name);
  if (part) return part;
  const hint = `the pins are ${COLUMNS.map((column) => column.name).join(', ')}`;
  throw new InputError(`${quote(name)} is no pin of the TSC692E`, { file: flag, hint });
}

/** The inputs of `tie`, checked. */
export function tiedInputs({ tie = {} }: PinOptions): Map<Column, number> {
  const tied = new Map<Column, number>();
  for (const [name, level] of Object.entries(tie)) {
    const { column, bit } = knownPin(name, '--tie');
    if (!column.input || bit !== undefined) throw new InputError(`${quote(name)} is no whole input`, { file: '--tie' });
    if (!Number.isInteger(level) || level < 0 || level >= 2 ** column.width) {
      throw new InputError(`${level} does not fit ${column.name}`, { file: '--tie' });
    }
    tied.set(column, level);
  }
  return tied;
}

export class PinFinder {
  private readonly mapped: readonly { readonly part: PinPart; readonly signal: string }[];
  private readonly tied: Map<Column, number>;

  constructor(options: PinOptions) {
    this.mapped = Object.entries(options.map ?? {}).map(([pin, signal]) => ({
      part: knownPin(pin, '--map'),
      signal: signal.trim().toLowerCase(),
    }));
    this.tied = tiedInputs(options);
  }

  /** The pin that the capture's signal carries. The user's map overrules what names say. */
  find(name: string): PinPart | undefined {
    const mapped = this.mapped.find(({ signal }) => isCalled(name, signal));
    if (mapped) return mapped.part;
    const part = pinNamed(name);
    const isTaken = this.mapped.some(
      ({ part: { column, bit } }) => column === part?.column && (bit === undefined || bit === part.bit),
    );
    return isTaken ? undefined : part;
  }

  /** Refuses a capture with these signals if it lacks an input, some bits of a bus, or a signal that is mapped. */
  check(
    names: readonly string[],
    parts: readonly PinPart[],
    place: InputErrorDetails,
    also: readonly Column[] = [],
  ): void {
    const lost = this.mapped.find(({ signal }) => !names.some((name) => isCalled(name, signal)));
    if (lost) throw new InputError(`there is no signal ${quote(lost.signal)} for ${lost.part.column.name}`, place);

    const ignoresParity = this.tied.get(columns('602mode_n')[0]) === 0;
    const needed = [...also, ...NEEDED, ...(ignoresParity ? [] : PARITY_INPUTS)].filter(
      (column) => !this.tied.has(column),
    );
    const missing = COLUMNS.flatMap((column) => {
      const bits = parts.filter((part) => part.column === column).map(({ bit }) => bit);
      if (bits.length === 0) return needed.includes(column) ? [column.name] : [];
      if (bits.includes(undefined)) return [];
      return Array.from({ length: column.width }, (_, bit) => bit).flatMap((bit) =>
        bits.includes(bit) ? [] : [`${column.name}${bit}`],
      );
    });
    if (missing.length === 0) return;
    const hint = `name its signal with --map ${missing[0]}=NAME, or give a fixed level with --tie`;
    throw new InputError(
      `the ${missing.length === 1 ? `pin ${missing[0]} is` : `pins ${missing.join(', ')} are`} missing`,
      { ...place, hint },
    );
  }
}

/** A mapped name may leave out the bit range and outer scopes. */
function isCalled(name: string, wanted: string): boolean {
  const full = name.trim().toLowerCase();
  return [full, withoutRange(full)].some((form) => form === wanted || form.endsWith(`.${wanted}`));
}

/** Whether two parts have a bit in common. */
export function overlap(a: PinPart, b: PinPart): boolean {
  return a.column === b.column && (a.bit === undefined || b.bit === undefined || a.bit === b.bit);
}
