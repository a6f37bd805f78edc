import type { SymbolTable } from './symbols.js';

export { SymbolTable } from './symbols.js';
export type { ProgramSymbol } from './symbols.js';

/** Bytes to put in memory. Addresses are unsigned throughout. */
export interface Segment {
  /** The load address: where a loader or a PROM programmer puts the bytes. */
  readonly address: number;
  readonly bytes: Uint8Array;
  /** At least `bytes.length`; the rest is zero. */
  readonly size: number;
}

export interface Section {
  /** The address at run time; 0 for a section that is not loaded, such as `.debug_line`. */
  readonly address: number;
  /** As in the file; empty for `.bss`. */
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly executable: boolean;
  /** SHF_COMPRESSED: the bytes are an Elf32_Chdr and a compressed stream. */
  readonly compressed: boolean;
}

/** An executable image, whatever format it came in. */
export interface Program {
  /** The file's name, for messages. */
  readonly name: string;
  readonly entry: number;
  readonly segments: readonly Segment[];
  readonly symbols: SymbolTable;
  /** By name. Empty for a format that has none. */
  readonly sections: ReadonlyMap<string, Section>;
  /** @internal If it was put together from several files: each of them. See `filesOf`. */
  readonly files?: readonly Program[];
}

/** @internal The files that describe a program, whether they are loaded or only lend their symbols and source lines. */
export function filesOf(program: Program): readonly Program[] {
  return program.files ?? [program];
}
