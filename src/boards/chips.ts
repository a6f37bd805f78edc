import type { Chip } from './chip.js';
import { ERC32 } from './erc32.js';
import { LEON3 } from './leon3.js';
import { UT699 } from './ut699.js';

/** Of two chips with RAM at the same place, a program's addresses suggest the first. */
const ALL = [ERC32, UT699, LEON3];

export type ChipName = (typeof ALL)[number]['name'];

export const CHIP_NAMES: readonly ChipName[] = ALL.map(({ name }) => name);

export const CHIPS = Object.fromEntries(ALL.map((chip) => [chip.name, chip])) as Readonly<
  Record<ChipName, Chip<ChipName>>
>;

/** For a message: "erc32, ut699 or leon3". With `suits`, only the chips for which it is true. */
export function chipChoices(suits: (chip: Chip) => boolean = () => true): string {
  const names = CHIP_NAMES.filter((name) => suits(CHIPS[name]));
  return [names.slice(0, -1).join(', '), ...names.slice(-1)].filter((part) => part !== '').join(' or ');
}
