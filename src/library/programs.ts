/** The library's functions that make and read programs, with the checks of their arguments. */
import * as assembler from '../assembler/assemble.js';
import * as reader from '../formats/executables/read-program.js';
import * as disassembler from '../isa/disassemble.js';
import * as chooser from '../machine/choose-chip.js';
import * as linux from '../machine/linux/linux-image.js';
import * as check from '../text/arguments.js';
import { checkProgram, checkSymbolTable } from '../formats/executables/arguments.js';
import { checkMachine } from '../machine/arguments.js';
import { decodeText } from '../text/decoding.js';
import { checked } from './checked.js';

/** A source file that was read without an encoding comes as bytes. */
const source: check.Check<string> = (value, name) =>
  value instanceof Uint8Array ? decodeText(value) : check.text(value, name);

export const assemble = checked(
  assembler.assemble,
  ['source', source],
  ['options', check.options<assembler.AssembleOptions>({ origin: check.word, name: check.text }, 'origin')],
);

export const disassemble = checked(
  disassembler.disassemble,
  ['word', check.word],
  // Only the target of a branch or a call depends on the address.
  ['address', (value, name) => check.word(value ?? 0, name)],
  ['symbols', check.optional(checkSymbolTable)],
);

export const readProgram = checked(
  reader.readProgram,
  ['bytes', check.bytes],
  [
    'options',
    check.options<reader.ReadProgramOptions>({ name: check.text, address: check.word, symbolsOnly: check.boolean }),
  ],
);

export const combinePrograms = checked(reader.combinePrograms, ['programs', check.listOf(checkProgram)]);

export const chipFor = checked(chooser.chipFor, ['program', checkProgram]);

export const linuxImage = checked(
  linux.linuxImage,
  ['kernel', checkProgram],
  ['machine', checkMachine],
  ['options', check.options<linux.LinuxOptions>({ initrd: check.bytes, append: check.text })],
);
