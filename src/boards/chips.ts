import type { Chip, ChipName } from './board.js';
import { ERC32 } from './erc32.js';
import { LEON3 } from './leon3.js';
import { UT699 } from './ut699.js';

export const CHIPS: Readonly<Record<ChipName, Chip>> = { erc32: ERC32, ut699: UT699, leon3: LEON3 };
