/** Makes a program, and chooses its chip, from a source or a file. */
import { isAssemblySource } from '../../formats/executables/read-program.js';
import { AssemblyError, InputError, Machine, assemble, chipFor, linuxImage, readProgram } from '../../index.js';
import type { AssemblyProblem, ChipName, MachineOptions, Program } from '../../index.js';
import { chipNamedIn, ramStartOf, withGuessedChip } from '../../machine/choose-chip.js';
import { findKernelHeader } from '../../machine/linux/kernel.js';
import { decodeText } from '../../text/decoding.js';
import { quote } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { CHIP_TITLES } from '../protocol.js';
import type { LoadOutcome, ProgramView, Settings, Source } from '../protocol.js';

export interface Loadable extends Pick<ProgramView, 'chip' | 'content' | 'lines'> {
  readonly kind: 'program';
  readonly program: Program;
}

const CHIP_COMMENT = /^[ \t]*![ \t]*chip:[ \t]*(\S*)/i;
const DEFAULT_CHIP: ChipName = 'ut699';

/** A problem for each chip comment that names no chip. */
function unknownChips(text: string): AssemblyProblem[] {
  const choices = Object.keys(CHIP_TITLES);
  return text.split('\n').flatMap((line, index) => {
    const name = CHIP_COMMENT.exec(line)?.[1];
    if (name === undefined || choices.some((chip) => new RegExp(`^${chip}\\b`, 'i').test(name))) return [];
    return { line: index + 1, message: `${quote(name)} is no chip; choose from ${choices.join(', ')}` };
  });
}

export function assembleSource(source: Source, settings: Settings): Loadable | (LoadOutcome & { kind: 'problems' }) {
  const { name, text } = source;
  const problems = settings.chip ? [] : unknownChips(text);
  const chip = settings.chip ?? (problems.length === 0 ? chipNamedIn(text) : undefined) ?? DEFAULT_CHIP;
  try {
    const program = assemble(text, { origin: ramStartOf(chip), name });
    if (program.segments.every(({ size }) => size === 0)) problems.push({ line: 1, message: 'the source has no code' });
    if (problems.length === 0) return { kind: 'program', program, chip, content: source, lines: program.lines };
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    problems.push(...error.problems);
  }
  return { kind: 'problems', problems };
}

/** A Linux kernel is packed with an OpenPROM for this machine. Any other program stays as it is. */
export function bootable(program: Program, options: MachineOptions): Program {
  return findKernelHeader(program) === undefined ? program : linuxImage(program, new Machine(options));
}

export async function readFile(file: File, settings: Settings): Promise<Loadable | (LoadOutcome & { kind: 'source' })> {
  const { name } = file;
  checkLimit('programBytes', file.size, { file: name });
  const contents = await file.arrayBuffer().catch(() => {
    throw new InputError('cannot read it', { file: name, hint: 'is it a folder?' });
  });
  const bytes = new Uint8Array(contents);
  if (isAssemblySource(bytes, name)) return { kind: 'source', source: { name, text: decodeText(bytes, name) } };
  const image = readProgram(bytes, { name });
  const program = settings.chip ? image : withGuessedChip(image);
  // A browser refuses to read a file again once it has changed on disk, so the page keeps a copy.
  const content = new File([contents], name);
  return { kind: 'program', program, chip: settings.chip ?? chipFor(program), content, lines: new Map() };
}
