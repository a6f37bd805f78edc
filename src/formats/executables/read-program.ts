/** Tells the formats apart by their content, and joins several files into one program. */
import { isAout, readAout } from './aout.js';
import { isElf, readElf } from './elf.js';
import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { isIntelHex, readIntelHex } from './intel-hex.js';
import { checkLimit } from '../../text/limits.js';
import { filesOf } from './program.js';
import type { Program, Section } from './program.js';
import { holdsNoRecord } from './record-file.js';
import { checkSegmentLimits, firstConflict } from './segments.js';
import { isSRecord, readSRecords } from './srecord.js';
import { SymbolTable } from './symbols.js';
import { decodeText } from '../../text/decoding.js';

type ProgramFormat = 'elf' | 'a.out' | 's-records' | 'intel-hex' | 'text' | 'binary';

const SNIFF_BYTES = 1 << 16;
const SOURCE_NAME = /\.(s|asm)$/i;
const KNOWN_FORMATS = 'an ELF, a.out, S-record or Intel HEX file';

/** The first bytes of files that people hand over by mistake, as Latin-1. */
const MISTAKES: readonly (readonly [start: string, problem: string, hint: string])[] = [
  ['\x1f\x8b', 'a gzip file', 'unpack it first'],
  ['\xfd7zXZ', 'an xz file', 'unpack it first'],
  ['PK\x03\x04', 'a zip file', 'unpack it first'],
  ['!<arch>', 'a library, not an executable', 'link it into a program'],
  ['MZ', 'a Windows program, not one for SPARC', 'build it with a SPARC cross compiler'],
  ['\xcf\xfa\xed\xfe', 'a macOS program, not one for SPARC', 'build it with a SPARC cross compiler'],
  ['version https://git-lfs', 'a Git LFS pointer, not the file itself', 'run git lfs pull'],
];

/** `text` is any other text, such as assembly source; `binary` is anything else. */
function formatOf(bytes: Uint8Array, name?: string): ProgramFormat {
  if (isElf(bytes)) return 'elf';
  if (isAout(bytes)) return 'a.out';
  const text = decodeText(bytes.subarray(0, SNIFF_BYTES), name);
  const lines = text.split('\n').map((line) => line.trim());
  // Two lines, so that a damaged first record is still named as one.
  const first = lines.filter((line) => !holdsNoRecord(line)).slice(0, 2);
  if (first.some(isSRecord)) return 's-records';
  if (first.some(isIntelHex)) return 'intel-hex';
  // eslint-disable-next-line no-control-regex -- text has none of these
  return /[\x00-\x08]/.test(text) || text.startsWith('\ufffd') ? 'binary' : 'text';
}

/** Any text could be assembly, so here the name counts too. */
export function isAssemblySource(bytes: Uint8Array, name: string): boolean {
  return SOURCE_NAME.test(name) && bytes.length > 0 && formatOf(bytes, name) === 'text';
}

export interface ReadProgramOptions {
  /** For messages. */
  readonly name?: string;
  /** Takes the bytes as a raw binary, whatever they hold, to load and start at this address. */
  readonly address?: number;
  /** For `Machine.addSymbols`: takes an ELF file that has nothing to load, as `objcopy --only-keep-debug` makes. */
  readonly symbolsOnly?: boolean;
}

/** Reads an ELF, a.out, S-record or Intel HEX file, or a raw binary. Throws InputError. */
export function readProgram(
  bytes: Uint8Array,
  { name = 'program', address, symbolsOnly }: ReadProgramOptions = {},
): Program {
  checkLimit('programBytes', bytes.length, { file: name });
  if (bytes.length === 0) throw new InputError('the file is empty', { file: name });
  if (address !== undefined) return readRaw(bytes, name, address);

  const format = formatOf(bytes, name);
  if (format === 'elf') return readElf(bytes, name, symbolsOnly);
  if (format === 'a.out') return readAout(bytes, name);
  if (format === 's-records') return readSRecords(bytes, name);
  if (format === 'intel-hex') return readIntelHex(bytes, name);
  const [problem, hint] = whyUnknown(bytes, name, format);
  throw new InputError(problem, { file: name, hint });
}

function whyUnknown(bytes: Uint8Array, name: string, format: ProgramFormat): [problem: string, hint: string] {
  const start = String.fromCharCode(...bytes.subarray(0, 32));
  const mistake = MISTAKES.find(([magic]) => start.startsWith(magic));
  if (mistake) return [mistake[1], mistake[2]];
  if (format === 'text') return [`not ${KNOWN_FORMATS}`, 'assembly source needs a name that ends in .s'];
  if (SOURCE_NAME.test(name)) return ['the source has bytes that are not text, such as NUL', 'save it as plain UTF-8'];
  return [`not ${KNOWN_FORMATS}`, `if it is a raw binary, give its address, as in ${name}@0x40000000`];
}

function readRaw(bytes: Uint8Array, name: string, address: number): Program {
  if (address !== address >>> 0 || address + bytes.length > 2 ** 32) {
    throw new InputError(`at ${hex(address)}, it does not fit in 32-bit addresses`, { file: name });
  }
  const segments = [{ address, bytes, size: bytes.length }];
  return { name, entry: address, segments, symbols: new SymbolTable(), sections: new Map() };
}

/** One program of several, such as a boot PROM and an application. The first gives the entry point. */
export function combinePrograms(programs: readonly Program[]): Program {
  if (programs.length === 0) throw new InputError('no program was given');
  if (programs.length === 1) return programs[0];

  const segments = programs.flatMap(({ name, segments }) => segments.map((segment) => ({ ...segment, name })));
  checkSegmentLimits(segments);
  const conflict = firstConflict(segments);
  if (conflict) {
    const [one, other] = conflict.between;
    throw new InputError(`${one.name} and ${other.name} put different bytes at ${hex(conflict.address)}`, {
      hint: 'link or load them at separate addresses',
    });
  }
  // Zero fill goes first, so that one file's .bss cannot wipe another file's bytes.
  const zeros = segments
    .filter(({ bytes, size }) => size > bytes.length)
    .map(({ address, bytes, size }) => ({
      address: address + bytes.length,
      bytes: new Uint8Array(0),
      size: size - bytes.length,
    }));
  const filled = segments.map(({ address, bytes }) => ({ address, bytes, size: bytes.length }));
  const described = programs.find(({ sections }) => sections.has('.debug_line')) ?? programs[0];
  return {
    name: programs[0].name,
    entry: programs[0].entry,
    segments: [...zeros, ...filled].filter(({ size }) => size > 0),
    symbols: new SymbolTable(() => programs.flatMap(({ symbols }) => symbols.all)),
    sections: described.sections,
    files: programs.flatMap(filesOf),
  };
}

/** `objcopy --only-keep-debug` empties the sections of code. Their bytes are then those that the program loads there. */
function withCodeOf({ segments }: Program, file: Program): Program {
  const filled = [...file.sections].map(([name, section]): [string, Section] => {
    const { address, size, executable } = section;
    const holder = segments.find(
      (each) => each.address <= address && address + size <= each.address + each.bytes.length,
    );
    if (!executable || section.bytes.length > 0 || !holder) return [name, section];
    const offset = address - holder.address;
    return [name, { ...section, bytes: holder.bytes.subarray(offset, offset + size) }];
  });
  return { ...file, sections: new Map(filled) };
}

/** The same program, with the symbols and source lines of files that are not loaded, such as one that a PROM unpacks. */
export function withSymbols(program: Program, others: readonly Program[]): Program {
  if (others.length === 0) return program;
  const bare = others.find(({ symbols, sections }) => symbols.all.length === 0 && !sections.has('.debug_line'));
  if (bare) {
    throw new InputError('it has no symbols', {
      file: bare.name,
      hint: 'name the ELF file, as it was before any strip',
    });
  }
  const { name, entry, segments, sections } = program;
  const all = [program, ...others.map((file) => withCodeOf(program, file))];
  const symbols = new SymbolTable(() => all.flatMap((file) => file.symbols.all));
  return { name, entry, segments, sections, symbols, files: all.flatMap(filesOf) };
}
