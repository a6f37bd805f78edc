/** The simulator's messages give advice for the command line. This rewords it for the page's controls. */
import { InputError } from '../../index.js';
import type { ChipName } from '../../index.js';
import { CHIP_TITLES } from '../protocol.js';

const CHIP = Object.keys(CHIP_TITLES).join('|');
const ADVICE = new RegExp(
  [
    String.raw`(?<raw>if it is a raw binary.*)`,
    String.raw`(?<anyChip>give --chip (?:(?:${CHIP}), )+(?:${CHIP}) or (?:${CHIP}))`,
    String.raw`(?<sizes>check the chip and the memory sizes)`,
    String.raw`(?<add>add )?(?<![\w-])--chip (?<chip>${CHIP})\b`,
    String.raw`(?<![\w-])--timing (?<timing>accurate|fast)\b`,
    String.raw`(?<![\w-])--(?<memory>ram|sdram)-size\b(?<size> \d\w*)?`,
    String.raw`(?<![\w-])--[a-z][a-z-]+(?: (?:0x[\da-f]+|\d\w*|on|off|note|rtl)\b)?`,
  ].join('|'),
  'g',
);

function reword(advice: string, parts: Record<string, string | undefined>): string {
  const { raw, anyChip, sizes, add, chip, timing, memory, size } = parts;
  if (raw) return 'the workbench opens those, and assembly source whose name ends in .s';
  if (anyChip) return 'choose one in the Chip menu, and open the file again';
  if (sizes) return 'check the Chip menu and the sizes under Board';
  if (chip) return `${add ? 'choose ' : ''}${CHIP_TITLES[chip as ChipName]} in the Chip menu`;
  if (timing) return `${timing} timing`;
  if (memory) return `${memory.toUpperCase()} size${size ? ` of${size}` : ''} (under Board)`;
  return advice === '--chip' ? 'the Chip menu' : `${advice} (which only the command line has)`;
}

export function inPageWords(text: string): string {
  return text.replace(ADVICE, (advice, ...rest: unknown[]) => reword(advice, rest.at(-1) as Record<string, string>));
}

export function messageOf(error: unknown): string {
  if (!(error instanceof InputError)) return `internal error: ${String(error)}`;
  // Only the hint is reworded, since the rest may quote the user's own text.
  const { problem, file, line, hint } = error;
  return new InputError(problem, { file, line, hint: hint && inPageWords(hint) }).message;
}
