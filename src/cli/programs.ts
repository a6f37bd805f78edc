import { chipChoices } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import { InputError } from '../text/input-error.js';
import type { Program } from '../formats/executables/program.js';
import { parseAddress } from '../text/quantity.js';
import { combinePrograms, isAssemblySource, readProgram } from '../formats/executables/read-program.js';
import { decodeText } from '../text/decoding.js';
import { chipFor, chipNamedIn, ramStartOf, withGuessedChip } from '../machine/choose-chip.js';
import { protectFile, readBytes } from './files.js';

export const PROGRAM_ARGUMENT = 'ELF, a.out, S-record, Intel HEX or assembly (.s) files; a raw binary as FILE@ADDRESS';

/**
 * Reads the files of a command line as one program. The chip is the one given, or the one that assembly source names,
 * or else what `guess` makes of the addresses. Source that names none is for `sourceChip`, if there is one.
 */
export async function loadPrograms(
  paths: readonly string[],
  chip?: ChipName,
  { guess, sourceChip }: { guess: (program: Program) => ChipName; sourceChip?: ChipName } = { guess: chipFor },
): Promise<{ program: Program; chip: ChipName }> {
  const programs: Program[] = [];
  for (const argument of paths) {
    const [, name = argument, place] = /^(.+)@(0x[\da-f_]+|\d+)$/is.exec(argument) ?? [];
    const address = place === undefined ? undefined : parseAddress(place, argument);
    const bytes = readBytes(name, 'programBytes');
    protectFile(name);
    if (!isAssemblySource(bytes, name)) {
      programs.push(readProgram(bytes, { name, address }));
      continue;
    }
    const source = decodeText(bytes, name);
    chip ??= chipNamedIn(source) ?? (address === undefined ? sourceChip : undefined);
    const origin = address ?? (chip && ramStartOf(chip));
    if (origin === undefined) {
      const hint = `give --chip ${chipChoices()}, or add a line such as '! chip: erc32'`;
      throw new InputError('the source does not say which chip it is for', { file: name, hint });
    }
    const { assemble } = await import('../assembler/assemble.js');
    const assembled = assemble(source, { origin, name });
    if (assembled.segments.every(({ size }) => size === 0)) {
      throw new InputError('the source has no code or data', { file: name });
    }
    programs.push(assembled);
  }
  const program = combinePrograms(programs);
  return chip ? { program, chip } : { program: withGuessedChip(program), chip: guess(program) };
}
