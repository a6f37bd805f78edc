import { CHIPS, CHIP_NAMES, chipChoices } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import { filesOf } from '../formats/executables/program.js';
import type { Program } from '../formats/executables/program.js';
import { InputError } from '../text/input-error.js';
import { hex } from '../text/numbers.js';
import { findKernelHeader } from './linux/kernel.js';

export function ramStartOf(chip: ChipName): number {
  return CHIPS[chip].ramArea.start;
}

export function chipWithRamAt(address: number): ChipName | undefined {
  return CHIP_NAMES.find((name) => address >= CHIPS[name].ramArea.start && address < CHIPS[name].ramArea.end);
}

/** The MEC's registers and the APB bridge. One SETHI reaches the part that programs use most. */
const REGISTER_STARTS = { erc32: 0x01f80000, leon3: 0x80000000 } as const;
const REGISTER_BYTES = 0x1000;
/** Masks out a SETHI's rd. */
const SETHI_MASK = 0xc1ffffff;
const SETHI = 0x01000000;

export function chipWithRegistersAt(address: number): ChipName | undefined {
  return (['erc32', 'leon3'] as const).find((chip) => (address - REGISTER_STARTS[chip]) >>> 0 < REGISTER_BYTES);
}

/** A guess from whose registers the code names more often. Boot loaders have some code for each chip. */
function chipSuggestedBy(segments: Program['segments']): ChipName | undefined {
  const uses = { erc32: 0, leon3: 0 };
  for (const { bytes } of segments) {
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      const word = words.getUint32(at) & SETHI_MASK;
      if (word === (SETHI | (REGISTER_STARTS.erc32 >>> 10))) uses.erc32++;
      if (word === (SETHI | (REGISTER_STARTS.leon3 >>> 10))) uses.leon3++;
    }
  }
  if (uses.erc32 > 2 * uses.leon3) return 'erc32';
  return uses.leon3 > 2 * uses.erc32 ? 'leon3' : undefined;
}

/** The chip that a program's addresses point to. Throws InputError if they do not tell. */
export function chipFor(program: Program): ChipName {
  const { name, entry, segments } = program;
  // A Linux kernel has only virtual addresses. It gets the chip that a program in a LEON3's RAM would.
  if (findKernelHeader(program) !== undefined) return 'ut699';
  const chips = new Set(segments.flatMap(({ address }) => chipWithRamAt(address) ?? []));
  const chip = chipWithRamAt(entry) ?? (chips.size === 1 ? [...chips][0] : undefined);
  if (chip) return chip;
  const likely = chipSuggestedBy(segments);
  throw new InputError(`its address, ${hex(entry)}, does not tell which chip it is for`, {
    file: name,
    hint: `give --chip ${chipChoices()}${likely ? `; the registers that its code uses suggest --chip ${likely}` : ''}`,
  });
}

/** Marks a program whose chip nobody named, so that the explanation of a bad end can say so. */
export function withGuessedChip(program: Program): Program & { readonly isChipGuessed?: true } {
  // The mark is on the files, which stay as they are when symbols are added.
  return program.files
    ? { ...program, files: program.files.map(withGuessedChip) }
    : { ...program, isChipGuessed: true };
}

export function isChipGuessed(program: Program | undefined): boolean {
  return program !== undefined && filesOf(program).some((file) => 'isChipGuessed' in file);
}

/** The chip that assembly source asks for in a comment, as in `! chip: erc32`. */
export function chipNamedIn(source: string): ChipName | undefined {
  const comment = new RegExp(`^[ \\t]*![ \\t]*chip:[ \\t]*(${CHIP_NAMES.join('|')})\\b`, 'im');
  return comment.exec(source)?.[1].toLowerCase() as ChipName | undefined;
}
