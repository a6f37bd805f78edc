/** 32-bit big-endian ELF executables for SPARC. Names are those of the System V ABI, chapters 4 and 5. */
import { BinaryFile, StringTable } from '../binary-file.js';
import { hex } from '../../text/numbers.js';
import { checkLimit } from '../../text/limits.js';
import type { Program, Section, Segment } from './program.js';
import { checkSegmentLimits } from './segments.js';
import { SymbolTable } from './symbols.js';
import type { ProgramSymbol } from './symbols.js';

/** The offset of each field that we read, and the structure's size. */
// prettier-ignore
enum Ehdr {
  Class = 4, Data = 5, Type = 16, Machine = 18, Entry = 24, Phoff = 28, Shoff = 32,
  Phentsize = 42, Phnum = 44, Shentsize = 46, Shnum = 48, Shstrndx = 50, Bytes = 52,
}
// prettier-ignore
enum Phdr { Type = 0, Offset = 4, Vaddr = 8, Paddr = 12, Filesz = 16, Memsz = 20, Bytes = 32 }
// prettier-ignore
enum Shdr { Name = 0, Type = 4, Flags = 8, Addr = 12, Offset = 16, Size = 20, Link = 24, Bytes = 40 }
// prettier-ignore
enum Sym { Name = 0, Value = 4, Size = 8, Info = 12, Shndx = 14, Bytes = 16 }

// prettier-ignore
enum ET { REL = 1, EXEC = 2, DYN = 3 }
// prettier-ignore
enum EM { SPARC = 2, SPARC32PLUS = 18, SPARCV9 = 43 }
// prettier-ignore
enum PT { LOAD = 1, INTERP = 3 }
// prettier-ignore
enum SHT { NULL = 0, SYMTAB = 2, NOBITS = 8 }
// prettier-ignore
enum SHF { ALLOC = 2, EXECINSTR = 4, COMPRESSED = 0x800 }
// prettier-ignore
enum STT { NOTYPE = 0, OBJECT = 1, FUNC = 2 }

const MAGIC = [0x7f, 0x45, 0x4c, 0x46];
const ELFCLASS32 = 1;
const ELFDATA2MSB = 2;
const SHN_UNDEF = 0;
const STB_LOCAL = 0;

const OTHER_MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  4: 'the 68000',
  8: 'MIPS',
  [EM.SPARC32PLUS]: 'SPARC V8+ (UltraSPARC)',
  20: 'PowerPC',
  21: '64-bit PowerPC',
  40: 'Arm',
  [EM.SPARCV9]: '64-bit SPARC V9',
  62: 'x86-64',
  183: 'AArch64',
  243: 'RISC-V',
};

interface SectionHeader extends Section {
  readonly nameOffset: number;
  readonly type: number;
  readonly allocated: boolean;
  readonly link: number;
}

export function isElf(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, index) => bytes[index] === byte);
}

export function readElf(bytes: Uint8Array, name: string, symbolsOnly = false): Program {
  const file = new BinaryFile(bytes, name);
  if (!isElf(bytes)) file.refuse('not an ELF file');
  const header = file.view('the ELF header', 0, Ehdr.Bytes);
  checkTarget(file, header);

  const sections = readSections(file, header);
  const names = new StringTable(sections.at(header.getUint16(Ehdr.Shstrndx))?.bytes ?? new Uint8Array(0));
  return {
    name,
    entry: header.getUint32(Ehdr.Entry),
    segments: symbolsOnly ? [] : readSegments(file, header, sections),
    symbols: readSymbols(file, sections),
    sections: new Map(sections.slice(1).map((section) => [names.at(section.nameOffset), section])),
  };
}

function checkTarget(file: BinaryFile, header: DataView): void {
  const bigEndian = header.getUint8(Ehdr.Data) === ELFDATA2MSB;
  const machine = header.getUint16(Ehdr.Machine, !bigEndian);
  if (machine !== EM.SPARC) {
    const isSparc = machine === EM.SPARC32PLUS || machine === EM.SPARCV9;
    file.refuse(
      `an ELF file for ${OTHER_MACHINES[machine] ?? `machine type ${machine}`}, not for SPARC V7 or V8`,
      isSparc ? 'build it with -m32 and -mcpu=v7 or -mcpu=leon3' : 'build it with a SPARC cross compiler',
    );
  }
  if (!bigEndian || header.getUint8(Ehdr.Class) !== ELFCLASS32) file.refuse('not a 32-bit big-endian ELF file');

  const type = header.getUint16(Ehdr.Type);
  if (type === ET.REL) file.refuse('an object file, not an executable', 'link it first');
  if (type === ET.DYN) file.refuse('a shared or position-independent file', 'link it with -static -no-pie');
  if (type !== ET.EXEC) file.refuse(`an ELF file of type ${type}, not an executable`);
}

function readTable(
  file: BinaryFile,
  what: string,
  at: number,
  count: number,
  stride: number,
  size: number,
): DataView[] {
  if (count > 0 && stride < size) file.refuse(`the file is damaged: ${what} has entries of ${stride} bytes`);
  file.part(what, at, count * stride);
  return Array.from({ length: count }, (_, index) => file.view(what, at + index * stride, size));
}

function readSections(file: BinaryFile, header: DataView): SectionHeader[] {
  const at = header.getUint32(Ehdr.Shoff);
  const count = at === 0 ? 0 : header.getUint16(Ehdr.Shnum);
  const entries = readTable(file, 'the section table', at, count, header.getUint16(Ehdr.Shentsize), Shdr.Bytes);
  return entries.map((entry, index) => {
    const type = entry.getUint32(Shdr.Type);
    const flags = entry.getUint32(Shdr.Flags);
    const size = entry.getUint32(Shdr.Size);
    const stored = type === SHT.NOBITS || type === SHT.NULL ? 0 : size;
    return {
      nameOffset: entry.getUint32(Shdr.Name),
      type,
      address: entry.getUint32(Shdr.Addr),
      bytes: file.part(`section ${index}`, entry.getUint32(Shdr.Offset), stored),
      size,
      link: entry.getUint32(Shdr.Link),
      allocated: (flags & SHF.ALLOC) !== 0,
      executable: (flags & SHF.EXECINSTR) !== 0,
      compressed: (flags & SHF.COMPRESSED) !== 0,
    };
  });
}

function readSegments(file: BinaryFile, header: DataView, sections: readonly SectionHeader[]): Segment[] {
  const [at, count] = [header.getUint32(Ehdr.Phoff), header.getUint16(Ehdr.Phnum)];
  const entries = readTable(file, 'the segment table', at, count, header.getUint16(Ehdr.Phentsize), Phdr.Bytes);
  if (entries.some((entry) => entry.getUint32(Phdr.Type) === PT.INTERP)) {
    file.refuse('a dynamically linked program, which needs an operating system', 'link it for bare metal or RTEMS');
  }
  const loads = entries.filter((entry) => entry.getUint32(Phdr.Type) === PT.LOAD);
  // Some linkers leave every physical address at 0.
  const addressField = loads.some((entry) => entry.getUint32(Phdr.Paddr) !== 0) ? Phdr.Paddr : Phdr.Vaddr;
  // A linker may map the file's own headers in front of the first section, where a board may have no memory.
  const contentStart = sections
    .filter(({ allocated, bytes }) => allocated && bytes.length > 0)
    .reduce((first, { bytes }) => Math.min(first, bytes.byteOffset - file.bytes.byteOffset), Infinity);

  const segments = loads.map((entry, index): Segment => {
    const offset = entry.getUint32(Phdr.Offset);
    const address = entry.getUint32(addressField);
    const bytes = file.part(`segment ${index}`, offset, entry.getUint32(Phdr.Filesz));
    // Start-up code that copies a segment to its run-time address clears the rest of it there.
    const size = address === entry.getUint32(Phdr.Vaddr) ? entry.getUint32(Phdr.Memsz) : bytes.length;
    if (size < bytes.length || address + size > 2 ** 32) {
      file.refuse(`the file is damaged: segment ${index}, at ${hex(address)}, has an impossible size`);
    }
    const headers = offset === 0 && contentStart !== Infinity ? Math.min(contentStart, bytes.length) : 0;
    return { address: address + headers, bytes: bytes.subarray(headers), size: size - headers };
  });

  if (segments.every(({ bytes }) => bytes.length === 0)) {
    file.refuse('the ELF file has nothing to load', 'is it a file of debugging information alone?');
  }
  checkSegmentLimits(segments, file.name);
  return segments.filter(({ size }) => size > 0);
}

function readSymbols(file: BinaryFile, sections: readonly SectionHeader[]): SymbolTable {
  const table = sections.find(({ type }) => type === SHT.SYMTAB);
  if (!table) return new SymbolTable();
  const strings = sections.at(table.link) ?? file.refuse('the file is damaged: its symbols have no names');
  const names = new StringTable(strings.bytes);
  const count = Math.floor(table.bytes.length / Sym.Bytes);
  checkLimit('symbols', count, { file: file.name, hint: 'strip it' });

  return new SymbolTable(() => {
    const view = new DataView(table.bytes.buffer, table.bytes.byteOffset, table.bytes.length);
    const symbols: ProgramSymbol[] = [];
    for (let at = 0; at < count * Sym.Bytes; at += Sym.Bytes) {
      const info = view.getUint8(at + Sym.Info);
      const type = info & 0xf;
      const index = view.getUint16(at + Sym.Shndx);
      const name = type > STT.FUNC || index === SHN_UNDEF ? '' : names.at(view.getUint32(at + Sym.Name));
      if (name === '') continue;
      symbols.push({
        name,
        address: view.getUint32(at + Sym.Value),
        size: view.getUint32(at + Sym.Size),
        kind: kindOf(type, sections.at(index)),
        global: info >> 4 !== STB_LOCAL,
      });
    }
    return symbols;
  });
}

function kindOf(type: STT, section: Section | undefined): ProgramSymbol['kind'] {
  if (type === STT.FUNC) return 'function';
  if (!section) return 'constant';
  return type === STT.NOTYPE && section.executable ? 'label' : 'object';
}
