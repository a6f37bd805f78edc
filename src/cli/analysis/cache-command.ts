import type { Command } from 'commander';
import { compareCaches, comparisonTable } from '../../tools/analysis/cache/compare.js';
import { addressTables } from '../../tools/analysis/cache/explain-address.js';
import { ProgramMap } from '../../tools/analysis/program-map.js';
import { tablesAsText } from '../../tools/analysis/table.js';
import { InputError, quote } from '../../text/input-error.js';
import type { Program } from '../../formats/executables/program.js';
import { parseAddress, parseDuration, parseInteger } from '../../text/quantity.js';
import { AtomicFile, jsonText, protectFile, readBytes } from '../files.js';
import { addExamples, addFlags, flag } from '../flags.js';
import { addMachineFlags, programAndOptions } from '../machine-flags.js';
import { PROGRAM_ARGUMENT, loadPrograms } from '../programs.js';
import { print, printAside } from '../terminal.js';
import { SYMBOLS_FLAG, withSymbolFiles } from '../symbols-flag.js';
import type { SymbolsFlags } from '../symbols-flag.js';

interface CompareFlags extends SymbolsFlags {
  readonly maxInstructions?: number;
  readonly timeLimit?: number;
  readonly input?: string;
  readonly report?: string;
}

async function compare(paths: readonly string[], flags: CompareFlags): Promise<void> {
  const { program, options } = await programAndOptions(paths, flags);
  if (options.writeMiss !== undefined || options.cachesOff) {
    throw new InputError('the comparison sets the caches itself', { hint: 'leave out --write-miss and --caches-off' });
  }
  const { maxInstructions, timeLimit = Infinity } = flags;
  const input = flags.input === undefined ? undefined : readBytes(flags.input, 'textBytes');
  if (flags.input !== undefined) protectFile(flags.input);
  const report = flags.report === undefined ? undefined : new AtomicFile(flags.report);
  const runs = compareCaches(await withSymbolFiles(program, options.chip, flags), options, (machine) => {
    if (input) machine.console.send(input);
    return machine.run({ untilCycle: Math.round(timeLimit * machine.clock.hertz), untilInstruction: maxInstructions });
  });
  (flags.report === '-' ? printAside : print)(tablesAsText([comparisonTable(runs)]));
  report?.write(jsonText(runs));
  report?.commit();
}

/** A number, a symbol, or `symbol+offset`. */
function addressOf(text: string, program: Program | undefined): number {
  if (/^\d/.test(text)) return parseAddress(text);
  const [, name = text, offset = '0'] = /^(.+)\+(\d\w*)$/.exec(text) ?? [];
  const symbol = program?.symbols.named(name);
  if (symbol) return (symbol.address + parseAddress(offset)) >>> 0;
  if (program) throw new InputError(`it has no symbol ${quote(name)}`, { file: program.name });
  throw new InputError(`${quote(text)} is not an address`, {
    hint: 'write it as in 0x40002000, or name the program that has this symbol',
  });
}

async function locate(place: string, paths: readonly string[]): Promise<void> {
  // Every chip with caches has the same layout, and the same address for assembly source.
  const program = paths.length > 0 ? (await loadPrograms(paths, 'ut699')).program : undefined;
  print(tablesAsText(addressTables(addressOf(place, program), new ProgramMap(program))));
}

export function define(command: Command): void {
  command.description('Look at the caches of the UT699 and the LEON3. See also radsparc run --cache-analysis.');
  addExamples(command, 'radsparc cache compare app.elf', 'radsparc cache locate 0x40002024');

  const comparison = command
    .command('compare')
    .summary('run a program under each cache setting')
    .description('Run a program with the caches on under each write policy, and with them off.')
    .argument('<program...>', PROGRAM_ARGUMENT)
    .action(compare);
  addFlags(comparison, 'Program', [SYMBOLS_FLAG]);
  addMachineFlags(comparison);
  addFlags(comparison, 'Runs', [
    flag('--max-instructions <n>', 'stop each run after this many instructions', parseInteger),
    flag('--time-limit <time>', 'stop each run after this much simulated time', parseDuration),
    flag('--input <file>', "take the console's input from a file"),
    flag('--report <file>', 'write the report of each run, as a JSON array'),
  ]);
  addExamples(comparison, 'radsparc cache compare app.elf', 'radsparc cache compare --max-instructions 1e8 app.elf');

  const location = command
    .command('locate')
    .summary('show where an address lands')
    .description('Show the line, word and tag of an address, and the symbols that compete for that line.')
    .argument('<address>', 'a number, a symbol, or SYMBOL+OFFSET')
    .argument('[program...]', 'the program whose symbols to use')
    .action(locate);
  addExamples(location, 'radsparc cache locate 0x40002024', 'radsparc cache locate samples+0x40 app.elf');
}
