/** Source lines from stabs, the debug format that came before DWARF. Names are those of <stab.h>. */
import { checkLimit } from '../../text/limits.js';
import { InputError } from '../../text/input-error.js';
import { disjoint, rangeAt } from '../address-ranges.js';
import { StringTable } from '../binary-file.js';
import { joinedPath } from '../dwarf/line-header.js';
import type { LineRange, SourceLines } from '../dwarf/source-lines.js';
import { AOUT_STRINGS, AOUT_SYMBOLS } from '../executables/aout.js';
import type { Section } from '../executables/program.js';

// prettier-ignore
enum Stab { Strx = 0, Type = 4, Desc = 6, Value = 8, Bytes = 12 }
// prettier-ignore
enum N { UNDF = 0, FUN = 0x24, SLINE = 0x44, SO = 0x64, SOL = 0x84 }

/** The code from `start` up to the next row belongs to this line. Line 0 belongs to no line. */
interface Row {
  readonly start: number;
  readonly file: string;
  readonly line: number;
}

/**
 * In ELF, each object file's stabs may begin with a header and have strings of their own, and a line's address counts
 * from the start of its function. In a.out, neither is so.
 */
function readRows(table: Uint8Array, strings: Uint8Array, isElf: boolean, rows: Row[]): void {
  const view = new DataView(table.buffer, table.byteOffset, table.length);
  const names = new StringTable(strings);
  const files = new Set<string>();
  let [stringsStart, stringsEnd, folder, file] = [0, 0, '', ''];
  let functionStart: number | undefined;
  let isDropped = false;

  for (let at = 0; at + Stab.Bytes <= table.length; at += Stab.Bytes) {
    const type: N = view.getUint8(at + Stab.Type);
    const [line, value] = [view.getUint16(at + Stab.Desc), view.getUint32(at + Stab.Value)];
    if (type === N.UNDF && isElf) [stringsStart, stringsEnd] = [stringsEnd, stringsEnd + value];
    if (type === N.SLINE && file !== '' && !isDropped) {
      checkLimit('lineRanges', rows.push({ start: value + (isElf ? (functionStart ?? 0) : 0), file, line }));
    }
    if (type !== N.SO && type !== N.SOL && type !== N.FUN) continue;

    const offset = view.getUint32(at + Stab.Strx);
    if (stringsStart + offset >= strings.length) throw new InputError('a stab names a string that is not there');
    const name = offset === 0 && !isElf ? '' : names.at(stringsStart + offset);
    if (type === N.FUN) {
      // Constants in the text section are N_FUN too. A function's ends with a nameless one that gives its size.
      if (name === '' && functionStart !== undefined) rows.push({ start: functionStart + value, file, line: 0 });
      if (name === '') [functionStart, isDropped] = [undefined, false];
      if (!/:[Ff]|^[^:]+$/.test(name)) continue;
      functionStart = value;
      // Only a unit's first function can really be at 0. Others there were dropped by the linker.
      isDropped = value === 0 && (rows.at(-1)?.start ?? 0) > 0;
    } else if (type === N.SO && /[\\/]$/.test(name)) {
      folder = name;
    } else {
      if (type === N.SO) [functionStart, isDropped] = [undefined, false];
      if (type === N.SO) rows.push({ start: value, file: '', line: 0 });
      if (name === '') folder = '';
      file = name === '' ? '' : joinedPath([folder, name]);
      checkLimit('sourceFiles', files.add(file).size);
    }
  }
  if (table.length % Stab.Bytes !== 0) throw new InputError('the stabs are cut short');
}

/** Of several lines at one address, the last counts, as in DWARF. */
function rangesOf(rows: Row[], sections: ReadonlyMap<string, Section>): LineRange[] {
  const executable = [...sections.values()].filter((section) => section.executable);
  const code = disjoint(executable.map(({ address, bytes }) => ({ start: address, end: address + bytes.length })));
  rows.sort((a, b) => a.start - b.start || Math.sign(a.line) - Math.sign(b.line));
  const ranges: LineRange[] = [];
  let opening: Row | undefined;
  rows.forEach((row, index) => {
    const { start, file, line } = row;
    if (line === 0) return;
    if (opening?.start !== start) opening = row;
    const end = Math.min(rows.at(index + 1)?.start ?? Infinity, rangeAt(code, start)?.end ?? start);
    if (end > start) ranges.push({ start, end, file, line, openingFile: opening.file });
  });
  return ranges;
}

/** Never throws for bad stabs: it gives what could be read. */
export function readStabLines(sections: ReadonlyMap<string, Section>): SourceLines {
  const isElf = sections.has('.stab');
  const table = sections.get(isElf ? '.stab' : AOUT_SYMBOLS)?.bytes;
  if (!table) return { ranges: [] };
  const rows: Row[] = [];
  let problem: string | undefined;
  try {
    readRows(table, sections.get(isElf ? '.stabstr' : AOUT_STRINGS)?.bytes ?? new Uint8Array(0), isElf, rows);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problem = error.problem;
    // Where the last line ends is not known.
    rows.push({ start: (rows.at(-1)?.start ?? 0) + 4, file: '', line: 0 });
  }
  return { ranges: rangesOf(rows, sections), problem };
}
