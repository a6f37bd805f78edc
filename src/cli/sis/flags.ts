/** SIS's flags, which have one dash and may take two values. */
import { InputError, quote } from '../../text/input-error.js';
import { parseDuration, parseFrequency, parseInteger, parsePort } from '../../text/quantity.js';
import { formatTable } from '../../text/table.js';
import type { MachineOptions } from '../../machine/options.js';
import { parseUartRoute } from '../console/route.js';
import type { UartRoute } from '../console/route.js';

export interface SisFlags {
  files: string[];
  machine: Partial<MachineOptions>;
  uarts: UartRoute[];
  gdbPort: number;
  batchFile?: string;
  /** In seconds of simulated time. */
  timeLimit?: number;
  run?: boolean;
  gdb?: boolean;
  coverage?: boolean;
  realTime?: boolean;
  noUartInput?: boolean;
  verbose?: boolean;
  help?: boolean;
}

interface SisFlag {
  /** The flag, then a word for each value. */
  readonly syntax: string;
  readonly help: string;
  apply(flags: SisFlags, values: string[], name: string): unknown;
}

const DEFAULT_GDB_PORT = 1234;
const MOST_PROCESSORS = 4;

const sets = (changes: Partial<SisFlags>) => (flags: SisFlags) => Object.assign(flags, changes);
const setsMachine = (options: Partial<MachineOptions>) => (flags: SisFlags) => Object.assign(flags.machine, options);
const routesUart =
  (uart: string): SisFlag['apply'] =>
  (flags, [target], name) =>
    flags.uarts.push(parseUartRoute(`${uart}=${target === 'stdio' ? '-' : target}`, name));

/** SIS's times are a number and a unit, which is microseconds if it is left out. */
export function parseSisTime(value: string, unit = 'us'): number {
  return parseDuration(/[a-zµμ]$/i.test(value) && !/^0x/i.test(value) ? value : `${value} ${unit}`);
}

/** SIS needs the unit as a word of its own. Here it may also be joined to the number, so the next word may be the file. */
function isTimeUnit(word = ''): boolean {
  return /^(ns|[uµμm]?s|min|h)$/i.test(word);
}

// prettier-ignore
const FLAGS: readonly SisFlag[] = [
  { syntax: '-erc32', help: 'the ERC32; by default the entry address tells', apply: setsMachine({ chip: 'erc32' }) },
  { syntax: '-leon3', help: 'a generic LEON3', apply: setsMachine({ chip: 'leon3' }) },
  { syntax: '-ut699', help: 'the UT699, which SIS lacks', apply: setsMachine({ chip: 'ut699' }) },
  { syntax: '-r', help: 'run the program, then exit', apply: sets({ run: true }) },
  { syntax: '-c FILE', help: 'start with the commands in a batch file', apply: (flags, [file]) => (flags.batchFile = file) },
  { syntax: '-tlim N [us|ms|s]', help: 'stop after this much simulated time', apply: (flags, time, name) => (flags.timeLimit = parseDuration(time.join(' '), name)) },
  { syntax: '-freq MHZ', help: 'the clock rate', apply: (flags, [rate], name) => (flags.machine = { ...flags.machine, clockHz: parseFrequency(rate, name) }) },
  { syntax: '-cov', help: 'write code coverage to PROGRAM.cov', apply: sets({ coverage: true }) },
  { syntax: '-gdb', help: 'wait for GDB on the loopback address', apply: sets({ gdb: true }) },
  { syntax: '-port N', help: `GDB's port (default: ${DEFAULT_GDB_PORT})`, apply: (flags, [port], name) => (flags.gdbPort = parsePort(port, name)) },
  { syntax: '-rt', help: "keep simulated time from running ahead of the host's", apply: sets({ realTime: true }) },
  { syntax: '-uart1 FILE', help: "send the first UART's output to a file, or connect it to tcp:PORT", apply: routesUart('a') },
  { syntax: '-uart2 FILE', help: "the same for the ERC32's second UART", apply: routesUart('b') },
  { syntax: '-nouartrx', help: 'give the UART no input', apply: sets({ noUartInput: true }) },
  { syntax: '-nfp', help: 'no FPU', apply: setsMachine({ fpu: false }) },
  { syntax: '-ift', help: 'ERC32: FLUSH is an illegal instruction', apply: setsMachine({ flushTraps: true }) },
  { syntax: '-wrp', help: 'ERC32: the PROM can be written', apply: setsMachine({ promWritable: true }) },
  { syntax: '-rom8', help: 'the PROM is 8 bits wide', apply: setsMachine({ promWidth: 8 }) },
  { syntax: '-v', help: 'say how each run ended, and where its cycles went', apply: sets({ verbose: true }) },
  { syntax: '-m N', help: 'accepted; the program finds one processor', apply: (_, [count], name) => parseInteger(count, name, 1, MOST_PROCESSORS) },
  { syntax: '-d N', help: 'accepted; one processor needs no time slices', apply: (_, [clocks], name) => parseInteger(clocks, name) },
  { syntax: '-dumbio', help: 'accepted; any terminal will do', apply: () => {} },
  { syntax: '-help', help: 'show this help', apply: sets({ help: true }) },
];

const REFUSED = new Map([
  ['-leon2', 'the LEON2 is not simulated'],
  ['-gr740', 'the GR740 is not simulated'],
  ...['-riscv', '-griscv', '-rv32'].map((flag) => [flag, 'RISC-V is not simulated'] as const),
  ['-bridge', 'Ethernet is not simulated'],
  ['-extirq', 'the interrupt controller has no extended interrupts'],
  ['-uben', "the MEC's registers cannot be swapped to make UART B the console; use -uart2 stdio"],
]);

/** Names a flag that begins with the word, or is one slip of the finger from it. */
function suggestion(word: string): string {
  const typed = word.replace(/^-+/, '-').toLowerCase();
  const slips = (text: string): string[] => [text, ...[...text].map((_, at) => text.slice(0, at) + text.slice(at + 1))];
  const names = FLAGS.map(({ syntax }) => syntax.split(' ')[0]);
  const isNear = (name: string): boolean =>
    Math.abs(name.length - typed.length) <= 1 && slips(name).some((slip) => slips(typed).includes(slip));
  const meant = typed.length > 2 && (names.find((name) => name.startsWith(typed)) ?? names.find(isNear));
  return meant ? `did you mean ${meant}?` : 'try radsparc-sis -help';
}

function flagNamed(name: string): SisFlag | undefined {
  return FLAGS.find(({ syntax }) => syntax.split(' ')[0] === name);
}

export function parseSisFlags(args: readonly string[]): SisFlags {
  const flags: SisFlags = { files: [], machine: {}, uarts: [], gdbPort: DEFAULT_GDB_PORT };
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!word.startsWith('-')) {
      flags.files.push(word);
      continue;
    }
    const name = word === '-h' || word === '--help' ? '-help' : word;
    if (REFUSED.has(name)) throw new InputError(`${name} is not supported: ${REFUSED.get(name)}`);
    const flag = flagNamed(name);
    if (flag === undefined) throw new InputError(`unknown flag ${quote(name)}`, { hint: suggestion(name) });
    const hasUnit = flag.syntax.endsWith(']');
    const count = flag.syntax.split(' ').length - 1 - Number(hasUnit);
    const lacksValue = rest.length < count || rest.slice(0, count).some((value) => flagNamed(value));
    if (lacksValue) throw new InputError(`${name} lacks a value`, { hint: `write ${flag.syntax}` });
    flag.apply(flags, rest.splice(0, count + Number(hasUnit && isTimeUnit(rest[count]))), name);
  }
  return flags;
}

export function usage(): string {
  const rows = FLAGS.map(({ syntax, help }) => [syntax, help]);
  return `Usage: radsparc-sis [flags] [program]

Takes the flags and commands of SIS. Without -r it reads commands from standard input; 'help' lists them.

Flags:
${formatTable(rows, 'll', '  ')}

The machine and board flags of 'radsparc run', such as --timing fast, work here too.

Examples:
  radsparc-sis -nouartrx -r -tlim 400 s hello.exe
  radsparc-sis -leon3 -c commands.txt hello.exe`;
}
