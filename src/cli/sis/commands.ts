/** SIS's commands. Any start of a name will do, and the first in the table that fits is meant. */
import { hex } from '../../text/numbers.js';
import { InputError, quote } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { parseAddress, parseInteger, parsePort } from '../../text/quantity.js';
import { formatTable } from '../../text/table.js';
import { textLines } from '../../text/decoding.js';
import { WINDOW_COUNT } from '../../state/state.js';
import { readBytes } from '../files.js';
import { loadPrograms } from '../programs.js';
import { print } from '../terminal.js';
import { disassemblyLine, floatTable, memoryRows, performanceTable, registerTable, traceLine } from './displays.js';
import { parseSisTime } from './flags.js';
import type { SisSession } from './session.js';
import { StopPoints } from './stop-points.js';
import { serveGdb } from './tools.js';

type Words = readonly (string | undefined)[];

/** Its names, its values (those in brackets may be left out), its help, and what it does. */
type Command = readonly [names: string, values: string, help: string, run: (words: Words, line: string) => unknown];

const REFUSED = new Map([
  ['shell', 'a batch file cannot run programs on the host'],
  ['csr', 'RISC-V is not simulated'],
]);

const WINDOW_PARTS = 'goli';
const CONTROL_REGISTERS = ['psr', 'wim', 'tbr', 'y', 'pc', 'npc'] as const;
const ALIASES: Readonly<Partial<Record<string, string>>> = { sp: 'o6', fp: 'i6' };

function count(word: string | undefined): number | undefined {
  return word === undefined ? undefined : parseInteger(word);
}

export class CommandInterpreter {
  /** `quit` has been given, or Ctrl-C has ended a batch. */
  isFinished = false;
  private readonly breakpoints: StopPoints;
  private readonly readWatchpoints: StopPoints;
  private readonly writeWatchpoints: StopPoints;
  private history: { cycle: number; pc: number }[] = [];
  private historyLength = 0;
  private endHistory = (): void => {};
  private batchDepth = 0;

  constructor(private readonly session: SisSession) {
    const { machine } = session;
    this.breakpoints = new StopPoints('breakpoint', '', (address) => {
      machine.addBreakpoint(address);
      return () => machine.removeBreakpoint(address);
    });
    const watchpoints = (kind: 'read' | 'write'): StopPoints =>
      new StopPoints(`${kind} watchpoint`, ` (${kind})`, (address) =>
        machine.watch(address, 4, (_address, _size, write) => {
          if (write !== (kind === 'write')) return;
          session.watchpointHit = address;
          machine.requestStop();
        }),
      );
    this.readWatchpoints = watchpoints('read');
    this.writeWatchpoints = watchpoints('write');
  }

  /** Runs lines until they end or one quits. An error names its line. */
  async executeAll(lines: Iterable<string>, file: string): Promise<void> {
    let line = 0;
    for (const text of lines) {
      line++;
      print(`sis> ${text}`);
      try {
        await this.execute(text);
      } catch (error) {
        if (!(error instanceof InputError) || error.line !== undefined) throw error;
        const problem = error.file === undefined ? error.problem : `${error.file}: ${error.problem}`;
        throw new InputError(problem, { file, line, hint: error.hint });
      }
      this.isFinished ||= this.session.wasInterrupted;
      if (this.isFinished) return;
    }
  }

  async batch(file: string): Promise<void> {
    checkLimit('batchDepth', this.batchDepth + 1);
    this.batchDepth++;
    try {
      await this.executeAll(textLines(readBytes(file, 'textBytes'), file), file);
    } finally {
      this.batchDepth--;
    }
  }

  async execute(line: string): Promise<void> {
    const [word, ...words] = line.trim().split(/\s+/);
    if (word === '' || word.startsWith('#')) return;
    const name = word.toLowerCase();
    const command = this.commands.find(([names]) => names.split(' ').some((other) => other.startsWith(name)));
    if (REFUSED.has(name)) throw new InputError(`${name} is not supported: ${REFUSED.get(name)}`);
    if (command === undefined) throw new InputError(`unknown command ${quote(word)}`, { hint: "try 'help'" });
    const [names, values, , run] = command;
    const required = values.split(' ').filter((value) => /^[A-Z]/.test(value)).length;
    if (words.length < required)
      throw new InputError(`${name} lacks a value`, { hint: `write ${names.split(' ')[0]} ${values}` });
    await run(words, line.trim().slice(word.length + 1));
  }

  // prettier-ignore
  private readonly commands: readonly Command[] = [
    ['bp',          '',                   'list the breakpoints',                       () => this.breakpoints.list()],
    ['+bp break',   '[ADDRESS]',          'add a breakpoint',                           ([at]) => this.addOrList(this.breakpoints, at)],
    ['-bp delete',  'N',                  'delete a breakpoint',                        ([n = '']) => this.breakpoints.delete(parseInteger(n))],
    ['batch',       'FILE',               'run the commands in a file',                 ([file = '']) => this.batch(file)],
    ['cont',        '[COUNT]',            'go on, for so many instructions',            ([n]) => this.session.run({ instructions: count(n) })],
    ['debug',       '[LEVEL]',            'above 0, as the flag -v',                    ([level]) => this.setVerbose(count(level))],
    ['disas',       '[ADDRESS] [COUNT]',  'disassemble',                                ([at, n]) => this.disassemble(at, count(n))],
    ['echo',        '[TEXT]',             'print the text',                             (_, text) => print(text)],
    ['float',       '',                   "show the FPU's registers",                   () => print(floatTable(this.session.machine))],
    ['go',          '[ADDRESS] [COUNT]',  'go on from an address, or from the entry',   ([at, n]) => this.go(at, count(n))],
    ['gdb',         '[PORT]',             'wait for GDB',                               ([port]) => serveGdb(this.session, port === undefined ? undefined : parsePort(port))],
    ['help',        '',                   'show this list',                             () => this.help()],
    ['history',     '[LENGTH]',           'record the last instructions, or show them', ([n]) => (n === undefined ? this.showHistory() : this.recordHistory(parseInteger(n)))],
    ['load',        'FILE...',            'load programs',                              (files) => this.load(files as string[])],
    ['mem',         '[ADDRESS] [BYTES]',  'show memory',                                ([at, n]) => this.showMemory(at, count(n))],
    ['cpu',         '[0]',                'there is one processor',                     ([n = '0']) => print(`active cpu: ${parseInteger(n, undefined, 0, 0)}`)],
    ['ncpu',        '[N]',                'the same',                                   () => print('number of online cpus: 1')],
    ['wmem',        'ADDRESS VALUE',      'write a word of memory',                     ([at = '', value = '']) => this.session.machine.memory.writeWord(this.wordAddress(at), parseAddress(value))],
    ['perf',        '[reset]',            'show the figures, or reset them',            ([word]) => (word ? this.session.resetTotals() : this.showPerformance())],
    ['quit',        '',                   'leave',                                      () => (this.isFinished = true)],
    ['reg',         '[NAME] [VALUE]',     'show the registers or a window, or set one', ([name, value]) => this.register(name, value)],
    ['reset',       '',                   'reset all but memory',                       () => this.session.reset()],
    ['run',         '[COUNT]',            'reset, and start at the entry',              ([n]) => this.restart(count(n))],
    ['step',        '',                   'trace one instruction',                      () => this.session.run({ instructions: 1, trace: true })],
    ['tcont',       'TIME [UNIT]',        'as cont, for a time in us, ms or s',         (time) => this.limitTime(time).run()],
    ['tgo',         'ADDRESS TIME [UNIT]', 'as go, for a time',                         ([at, ...time]) => this.go(at, undefined, time)],
    ['tlimit',      'TIME [UNIT]',        'limit the time of the runs that follow',     (time) => this.limitTime(time)],
    ['tra',         '[COUNT]',            'as cont, showing each instruction',          ([n]) => this.session.run({ instructions: count(n), trace: true })],
    ['trun',        'TIME [UNIT]',        'as run, for a time',                         (time) => this.restart(undefined, time)],
    ['wp',          '',                   'list the watchpoints',                       () => [this.readWatchpoints, this.writeWatchpoints].forEach((points) => points.list())],
    ['+wpr rwatch', '[ADDRESS]',          'stop after loads from a word',               ([at]) => this.addOrList(this.readWatchpoints, at)],
    ['-wpr',        'N',                  'delete such a watchpoint',                   ([n = '']) => this.readWatchpoints.delete(parseInteger(n))],
    ['+wpw watch',  '[ADDRESS]',          'stop after stores to a word',                ([at]) => this.addOrList(this.writeWatchpoints, at)],
    ['-wpw',        'N',                  'delete such a watchpoint',                   ([n = '']) => this.writeWatchpoints.delete(parseInteger(n))],
  ];

  private help(): void {
    const rows = this.commands.map(([names, values, help]) => [`${names.replace(' ', ', ')} ${values}`, help]);
    print(`${formatTable(rows, 'll', ' ')}\n\n A symbol may stand for an address. Ctrl-C stops a run.`);
  }

  private wordAddress(word: string): number {
    const address = /^\d/.test(word) ? parseAddress(word) : this.session.program.symbols.named(word)?.address;
    if (address === undefined) throw new InputError(`the program has no symbol ${quote(word)}`);
    return (address & ~3) >>> 0;
  }

  private addOrList(points: StopPoints, place: string | undefined): void {
    if (place === undefined) points.list();
    else points.add(this.wordAddress(place));
  }

  private setVerbose(level: number | undefined): void {
    const { flags } = this.session;
    if (level !== undefined) flags.verbose = level > 0;
    print(`Debug level = ${flags.verbose ? 1 : 0}`);
  }

  private limitTime([value = '', unit]: Words): SisSession {
    this.session.limitTime(parseSisTime(value, unit));
    return this.session;
  }

  private async load(files: readonly string[]): Promise<void> {
    this.session.load((await loadPrograms(files, this.session.machine.chip.name)).program);
  }

  private go(place: string | undefined, instructions: number | undefined, time?: Words): Promise<void> {
    const { session } = this;
    if (time) this.limitTime(time);
    if (session.machine.cycles === 0 && session.machine.program) session.restart();
    session.machine.cpu.jumpTo(place === undefined ? session.program.entry : this.wordAddress(place));
    print(`resuming at ${hex(session.machine.cpu.pc)}`);
    return this.start(instructions);
  }

  /** Unlike `cont`, it does not pass over a breakpoint on the first instruction. */
  private start(instructions: number | undefined): Promise<void> {
    const { session } = this;
    const isAtBreakpoint = this.breakpoints.has(session.machine.cpu.pc);
    return isAtBreakpoint ? session.report({ reason: 'breakpoint' }) : session.run({ instructions });
  }

  private restart(instructions: number | undefined, time?: Words): Promise<void> {
    this.session.restart();
    if (time) this.limitTime(time);
    return this.start(instructions);
  }

  private disassemble(place: string | undefined, instructions = 16): void {
    const { session } = this;
    checkLimit('sisListing', instructions);
    if (place !== undefined) session.address = this.wordAddress(place);
    print('');
    for (let done = 0; done < instructions; done++, session.address = (session.address + 4) >>> 0) {
      print(disassemblyLine(session.machine, session.address));
    }
    print('');
  }

  private showMemory(place: string | undefined, bytes = 64): void {
    const { session } = this;
    checkLimit('sisListing', bytes / 4);
    if (place !== undefined) session.address = this.wordAddress(place);
    print(['', ...memoryRows(session.machine, session.address, bytes), ''].join('\n'));
    session.address = (session.address + bytes) >>> 0;
  }

  private showPerformance(): void {
    print(performanceTable(this.session.totals, this.session.machine.clock.hertz));
  }

  private register(word = '', value: string | undefined): void {
    const { machine } = this.session;
    const { cpu, fpu } = machine;
    const given = word.replace(/^%/, '').toLowerCase();
    const name = (Object.hasOwn(ALIASES, given) && ALIASES[given]) || given;
    const [, letter = '', digits] = /^([golifw])(\d+)$/.exec(name) ?? [];
    const number = Number(digits);
    const control = CONTROL_REGISTERS.find((other) => other === name);
    if (value === undefined) print(registerTable(machine, letter === 'w' ? number % WINDOW_COUNT : cpu.cwp));
    else if (control === 'pc' || control === 'npc') cpu[control] = this.wordAddress(value);
    else if (control) cpu[control] = parseAddress(value);
    else if (name === 'fsr') fpu.loadFsr(parseAddress(value));
    else if (letter === 'f' && number < 32) fpu.writeRegister(number, parseAddress(value));
    else if (WINDOW_PARTS.includes(letter) && number < 8)
      cpu.setRegister(8 * WINDOW_PARTS.indexOf(letter) + number, parseAddress(value));
    else
      throw new InputError(`there is no register ${quote(word)}`, { hint: 'try g1, o0, l7, i6, f2, pc, psr or fsr' });
  }

  private recordHistory(length: number): void {
    const { machine } = this.session;
    checkLimit('sisListing', length);
    this.endHistory();
    this.history = [];
    this.historyLength = length;
    const beforeInstruction = (pc: number): void => {
      if (this.history.push({ cycle: machine.cycles, pc }) > 2 * length) this.history.splice(0, length);
    };
    if (length > 0) this.endHistory = machine.observe({ beforeInstruction });
    print(`trace history length = ${length}`);
  }

  private showHistory(): void {
    for (const { cycle, pc } of this.history.slice(-this.historyLength))
      print(traceLine(this.session.machine, cycle, pc));
  }
}
