/** SunOS 4 a.out executables, which the first ERC32 compilers made. Names are those of <a.out.h>. */
import { BinaryFile, StringTable } from '../binary-file.js';
import { checkLimit } from '../../text/limits.js';
import type { Program, Section } from './program.js';
import { SymbolTable } from './symbols.js';
import type { ProgramSymbol } from './symbols.js';

// prettier-ignore
enum Exec { Machtype = 1, Magic = 2, Text = 4, Data = 8, Bss = 12, Syms = 16, Entry = 20, Trsize = 24, Drsize = 28, Bytes = 32 }
// prettier-ignore
enum Nlist { Strx = 0, Type = 4, Value = 8, Bytes = 12 }
// prettier-ignore
enum Magic { OMAGIC = 0o407, NMAGIC = 0o410, ZMAGIC = 0o413 }
// prettier-ignore
enum N { EXT = 1, ABS = 2, TEXT = 4, DATA = 6, BSS = 8 }

/** The symbol table holds the stabs too, so it and its strings stand among `Program.sections`, under these names. */
export const AOUT_SYMBOLS = 'a.out symbols';
export const AOUT_STRINGS = 'a.out strings';

const M_SPARC = 3;
const A_DYNAMIC = 0x80;
const PAGE_BYTES = 0x2000;

const KINDS: Readonly<Record<number, ProgramSymbol['kind']>> = {
  [N.ABS]: 'constant',
  [N.TEXT]: 'label',
  [N.DATA]: 'object',
  [N.BSS]: 'object',
};

export function isAout(bytes: Uint8Array): boolean {
  const magic = (bytes[Exec.Magic] << 8) | bytes[Exec.Magic + 1];
  return bytes[Exec.Machtype] <= M_SPARC && [Magic.OMAGIC, Magic.NMAGIC, Magic.ZMAGIC].includes(magic);
}

export function readAout(bytes: Uint8Array, name: string): Program {
  const file = new BinaryFile(bytes, name);
  const header = file.view('the a.out header', 0, Exec.Bytes);
  if (bytes[Exec.Machtype] !== M_SPARC) file.refuse('an a.out file for another processor, not for SPARC');
  if (bytes[0] & A_DYNAMIC) file.refuse('a dynamically linked program, which needs SunOS', 'link it statically');
  if (header.getUint32(Exec.Trsize) + header.getUint32(Exec.Drsize) > 0) {
    file.refuse('an object file, not an executable', 'link it first');
  }

  // The format has no load address: the text starts at the page that holds the entry point.
  const magic = header.getUint16(Exec.Magic);
  const entry = header.getUint32(Exec.Entry);
  const textAddress = entry - (entry % PAGE_BYTES);
  const textOffset = magic === Magic.ZMAGIC ? 0 : Exec.Bytes;
  const text = file.part('the text', textOffset, header.getUint32(Exec.Text));
  const data = file.part('the data', textOffset + text.length, header.getUint32(Exec.Data));
  const textEnd = textAddress + text.length;
  const dataAddress = magic === Magic.OMAGIC ? textEnd : Math.ceil(textEnd / PAGE_BYTES) * PAGE_BYTES;
  const dataSize = data.length + header.getUint32(Exec.Bss);
  if (text.length === 0) file.refuse('the a.out file has no code');
  if (dataAddress + dataSize > 2 ** 32) file.refuse('the file is damaged: its data has an impossible size');

  const sections = new Map<string, Section>([
    ['.text', { address: textAddress, bytes: text, size: text.length, executable: true, compressed: false }],
    ['.data', { address: dataAddress, bytes: data, size: dataSize, executable: false, compressed: false }],
  ]);
  const segments = [...sections.values()].filter(({ size }) => size > 0);
  const symbols = readSymbols(file, textOffset + text.length + data.length, header.getUint32(Exec.Syms), sections);
  return { name, entry, segments, symbols, sections };
}

function unloadedSection(bytes: Uint8Array): Section {
  return { address: 0, bytes, size: bytes.length, executable: false, compressed: false };
}

/** Also adds the table and its strings to `sections`. */
function readSymbols(file: BinaryFile, offset: number, size: number, sections: Map<string, Section>): SymbolTable {
  const count = Math.floor(size / Nlist.Bytes);
  if (count === 0) return new SymbolTable();
  const table = file.view('the symbol table', offset, size);
  checkLimit('symbols', count, { file: file.name, hint: 'strip it' });
  const namesSize = file.view('the string table', offset + size, 4).getUint32(0);
  const strings = file.part('the string table', offset + size, namesSize);
  const names = new StringTable(strings);
  sections.set(AOUT_SYMBOLS, unloadedSection(file.part('the symbol table', offset, size)));
  sections.set(AOUT_STRINGS, unloadedSection(strings));

  return new SymbolTable(() => {
    const symbols: ProgramSymbol[] = [];
    for (let at = 0; at < count * Nlist.Bytes; at += Nlist.Bytes) {
      const type = table.getUint8(at + Nlist.Type);
      const kind = KINDS[type & ~N.EXT];
      const name = kind ? names.at(table.getUint32(at + Nlist.Strx)) : '';
      // The linker marks where each object file starts. C names have an underscore in front.
      if (name === '' || name.endsWith('.o')) continue;
      const address = table.getUint32(at + Nlist.Value);
      symbols.push({ name: name.replace(/^_/, ''), address, size: 0, kind, global: (type & N.EXT) !== 0 });
    }
    return symbols;
  });
}
