/** `--symbols`, for every command that runs a program. */
import type { ChipName } from '../boards/chips.js';
import type { Program } from '../formats/executables/program.js';
import { readProgram, withSymbols } from '../formats/executables/read-program.js';
import { protectFile, readBytes } from './files.js';
import { repeatedFlag } from './flags.js';
import { loadPrograms } from './programs.js';

export interface SymbolsFlags {
  readonly symbols?: readonly string[];
}

export const SYMBOLS_FLAG = repeatedFlag(
  '--symbols <file>',
  'take symbols and source lines from a file, but do not load it',
);

export async function withSymbolFiles(
  program: Program,
  chip: ChipName,
  { symbols = [] }: SymbolsFlags,
): Promise<Program> {
  const files: Program[] = [];
  for (const name of symbols) {
    // Assembly source has to be placed, as it would be for a run.
    const isSource = /\.(s|asm)(@\w+)?$/i.test(name);
    protectFile(name);
    files.push(
      isSource
        ? (await loadPrograms([name], chip)).program
        : readProgram(readBytes(name, 'programBytes'), { name, symbolsOnly: true }),
    );
  }
  return withSymbols(program, files);
}
