import type { ChipName } from '../boards/board.js';
import { hex } from '../text/numbers.js';
import { InputError } from '../text/input-error.js';
import type { Program } from '../formats/executables/program.js';

/** Each chip's RAM area starts at this address and is as long again. */
const RAM_STARTS = { erc32: 0x02000000, ut699: 0x40000000, leon3: 0x40000000 } as const satisfies Record<
  ChipName,
  number
>;

export function ramStartOf(chip: ChipName): number {
  return RAM_STARTS[chip];
}

function chipWithRamAt(address: number): ChipName | undefined {
  return (['erc32', 'ut699'] as const).find((chip) => address >= RAM_STARTS[chip] && address < 2 * RAM_STARTS[chip]);
}

/** The chip that a program's addresses point to: `erc32` or `ut699`. Throws InputError if they do not tell. */
export function chipFor({ name, entry, segments }: Program): ChipName {
  const chips = new Set(segments.flatMap(({ address }) => chipWithRamAt(address) ?? []));
  const chip = chipWithRamAt(entry) ?? (chips.size === 1 ? [...chips][0] : undefined);
  if (chip) return chip;
  throw new InputError(`its address, ${hex(entry)}, does not tell which chip it is for`, {
    file: name,
    hint: 'give --chip erc32, ut699 or leon3',
  });
}

/** The chip that assembly source asks for in a comment, as in `! chip: erc32`. */
export function chipNamedIn(source: string): ChipName | undefined {
  return /^[ \t]*![ \t]*chip:[ \t]*(erc32|ut699|leon3)\b/im.exec(source)?.[1].toLowerCase() as ChipName | undefined;
}
