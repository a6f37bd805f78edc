import { Unzlib } from 'fflate';
import { InputError } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import type { Section } from '../executables/program.js';
import { Cursor } from './cursor.js';

/** The sections that we read. One that the file lacks is empty. */
export interface DebugSections {
  readonly line: Uint8Array;
  readonly info: Uint8Array;
  /** DWARF 4's type units. DWARF 5 has them in `info`. */
  readonly types: Uint8Array;
  readonly abbrev: Uint8Array;
  readonly str: Uint8Array;
  readonly lineStr: Uint8Array;
}

const ELFCOMPRESS_ZLIB = 1;
/** Both Elf32_Chdr and the header of GNU's older `.zdebug` sections are this long. */
const HEADER_BYTES = 12;
/** Inflating a little at a time stops a stream that is far longer than its header says. */
const CHUNK_BYTES = 1 << 14;

function inflate(name: string, stream: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  const inflater = new Unzlib((chunk) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
  });
  try {
    for (let at = 0; at < stream.length && filled < size; at += CHUNK_BYTES) {
      inflater.push(stream.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES >= stream.length);
    }
  } catch {
    filled = -1;
  }
  if (filled !== size) throw new InputError(`the compressed section ${name} is damaged`);
  return bytes;
}

export function debugSections(sections: ReadonlyMap<string, Section>): DebugSections {
  let inflatedBytes = 0;

  function contents(suffix: string): Uint8Array {
    const isGnuStyle = sections.has(`.zdebug_${suffix}`);
    const name = `.${isGnuStyle ? 'z' : ''}debug_${suffix}`;
    const section = sections.get(name);
    if (!section) return new Uint8Array(0);
    if (!section.compressed && !isGnuStyle) return section.bytes;

    const header = new Cursor(name, section.bytes);
    const method = header.unsigned(4);
    if (!isGnuStyle && method !== ELFCOMPRESS_ZLIB) throw new InputError(`${name} is compressed, but not with zlib`);
    const size = header.unsigned(isGnuStyle ? 8 : 4);
    checkLimit('debugSectionBytes', (inflatedBytes += size));
    return inflate(name, section.bytes.subarray(HEADER_BYTES), size);
  }

  return {
    line: contents('line'),
    info: contents('info'),
    types: contents('types'),
    abbrev: contents('abbrev'),
    str: contents('str'),
    lineStr: contents('line_str'),
  };
}
