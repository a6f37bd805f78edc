import { Option } from 'commander';
import type { Command } from 'commander';
import { InputError, quote } from '../text/input-error.js';

/** Turns a flag's text into its value, or throws InputError. The parsers of text/quantity.ts fit. */
export type FlagParser = (text: string, flag: string) => unknown;

/** `flag('--gdb <port>', 'wait for GDB', parsePort)`. */
export function flag(syntax: string, description: string, parse?: FlagParser): Option {
  const option = new Option(syntax, description);
  return parse ? option.argParser((text) => parse(text, option.long ?? syntax)) : option;
}

/** A flag whose value is one of a few words, in any case. */
export function choiceFlag(syntax: string, description: string, choices: readonly string[]): Option {
  const option = new Option(syntax, description).choices(choices);
  return option.argParser((text) => {
    if (choices.includes(text.toLowerCase())) return text.toLowerCase();
    throw new InputError(`${quote(text)} is not a choice`, { file: option.long, hint: `use ${choices.join(', ')}` });
  });
}

/** A flag that may be given several times. Its value is an array, or undefined. */
export function repeatedFlag(syntax: string, description: string, parse: FlagParser = String): Option {
  const option = new Option(syntax, `${description}; may be repeated`);
  return option.argParser((text, earlier?: unknown[]) => [...(earlier ?? []), parse(text, option.long ?? syntax)]);
}

/** Adds flags under a heading of `--help`, such as `Machine`. */
export function addFlags(command: Command, heading: string, flags: readonly Option[]): void {
  for (const option of flags) command.addOption(option.helpGroup(`${heading}:`));
}

/** Ends `--help` with whole command lines. */
export function addExamples(command: Command, ...examples: string[]): void {
  const heading = examples.length === 1 ? 'Example' : 'Examples';
  command.addHelpText('after', `\n${heading}:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
