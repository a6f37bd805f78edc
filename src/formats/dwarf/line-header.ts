/** The header of a line program, with its tables of folders and files (DWARF 5, 6.2.4). */
import { checkLimit } from '../../text/limits.js';
import type { Cursor } from './cursor.js';
import { readForm, textOf } from './forms.js';
import type { FormValue } from './forms.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
enum DW_LNCT { path = 1, directory_index = 2 }

export interface PathEntry {
  readonly name: FormValue | undefined;
  readonly folder: number;
}

export interface LineHeader {
  readonly instructionBytes: number;
  readonly lineBase: number;
  readonly lineRange: number;
  /** How many operands each standard opcode has, from opcode 1. The special opcodes follow. */
  readonly operandCounts: readonly number[];
  /** Folder 0 is the one that the compiler ran in. */
  readonly folders: readonly PathEntry[];
  /** By the program's file numbers, which start at 1 before DWARF 5. */
  readonly files: (PathEntry | undefined)[];
}

/** A file as DWARF 2 to 4 give it, after its name. */
export function readFileEntry(cursor: Cursor, name: Uint8Array): PathEntry {
  const folder = cursor.leb128();
  cursor.leb128(); // Its time.
  cursor.leb128(); // Its length.
  return { name, folder };
}

function readNameList(header: Cursor, entryOf: (name: Uint8Array) => PathEntry): PathEntry[] {
  const entries: PathEntry[] = [];
  for (let name = header.string(); name.length > 0; name = header.string()) {
    checkLimit('sourceFiles', entries.push(entryOf(name)));
  }
  return entries;
}

function readDescribedList(header: Cursor, sections: DebugSections): PathEntry[] {
  const fields = Array.from({ length: header.byte() }, () => [header.leb128(), header.leb128()]);
  const count = header.leb128();
  if (count * Math.max(fields.length, 1) > header.remaining) header.refuse('lists more files than it has room for');
  checkLimit('sourceFiles', count);
  return Array.from({ length: count }, () => {
    const values = new Map(fields.map(([content, form]) => [content, readForm(header, form, sections)]));
    const folder = values.get(DW_LNCT.directory_index);
    return { name: values.get(DW_LNCT.path), folder: typeof folder === 'number' ? folder : 0 };
  });
}

/** Leaves `unit` at the program's first opcode. */
export function readLineHeader(unit: Cursor, sections: DebugSections, compilationFolder?: FormValue): LineHeader {
  const version = unit.version();
  if (version >= 5) unit.skip(2); // The sizes of an address and of a segment selector.
  const header = unit.part(unit.unsigned(4));
  const instructionBytes = header.byte();
  header.skip(version >= 4 ? 2 : 1); // Operations to an instruction, and the default of is_stmt.
  const lineBase = (header.byte() << 24) >> 24;
  const lineRange = header.byte();
  const opcodeBase = header.byte();
  if (lineRange === 0 || opcodeBase === 0) header.refuse('has an impossible header');
  const operandCounts = Array.from({ length: opcodeBase - 1 }, () => header.byte());

  const folders =
    version >= 5
      ? readDescribedList(header, sections)
      : [{ name: compilationFolder, folder: 0 }, ...readNameList(header, (name) => ({ name, folder: 0 }))];
  const files =
    version >= 5
      ? readDescribedList(header, sections)
      : [undefined, ...readNameList(header, (name) => readFileEntry(header, name))];
  return { instructionBytes, lineBase, lineRange, operandCounts, folders, files };
}

/** A compiler may have run on Windows. */
const ABSOLUTE = /^([a-z]:)?[\\/]/i;

/** Without `.` and `..` where it can be, so that a file has one name however each unit reached it. */
function tidy(path: string): string {
  const parts: string[] = [];
  for (const part of path.split('/')) {
    const last = parts.at(-1);
    if (part === '..' && last !== undefined && last !== '..' && last !== '') parts.pop();
    else if (part !== '.' && (part !== '' || last === undefined)) parts.push(part);
  }
  return parts.join('/');
}

/** Each piece is relative to those before it, unless it is absolute. */
export function joinedPath(pieces: readonly string[]): string {
  const names = pieces.filter((name) => name !== '');
  return tidy(names.reduce((path, name) => (path === '' || ABSOLUTE.test(name) ? name : `${path}/${name}`), ''));
}

export function pathOf({ folders }: LineHeader, file: PathEntry): string {
  const pieces = [folders.at(0), file.folder === 0 ? undefined : folders.at(file.folder), file];
  return joinedPath(pieces.map((piece) => textOf(piece?.name)));
}
