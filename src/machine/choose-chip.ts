import { CHIP_NAMES, CHIPS, chipChoices } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import { hex } from '../text/numbers.js';
import { InputError } from '../text/input-error.js';
import type { Program } from '../formats/executables/program.js';

export function ramStartOf(chip: ChipName): number {
  return CHIPS[chip].ramArea.start;
}

function chipWithRamAt(address: number): ChipName | undefined {
  return CHIP_NAMES.find((name) => address >= CHIPS[name].ramArea.start && address < CHIPS[name].ramArea.end);
}

/** The chip that a program's addresses point to. Throws InputError if they do not tell. */
export function chipFor({ name, entry, segments }: Program): ChipName {
  const chips = new Set(segments.flatMap(({ address }) => chipWithRamAt(address) ?? []));
  const chip = chipWithRamAt(entry) ?? (chips.size === 1 ? [...chips][0] : undefined);
  if (chip) return chip;
  throw new InputError(`its address, ${hex(entry)}, does not tell which chip it is for`, {
    file: name,
    hint: `give --chip ${chipChoices()}`,
  });
}

/** The chip that assembly source asks for in a comment, as in `! chip: erc32`. */
export function chipNamedIn(source: string): ChipName | undefined {
  const comment = new RegExp(`^[ \\t]*![ \\t]*chip:[ \\t]*(${CHIP_NAMES.join('|')})\\b`, 'im');
  return comment.exec(source)?.[1].toLowerCase() as ChipName | undefined;
}
