/** `radsparc run` from start to end: the machine, its tools, the run, and what is said and written afterwards. */
import { grouped } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { formatTable } from '../../text/table.js';
import { explain } from '../../machine/explain/explain.js';
import type { Explanation } from '../../machine/explain/explain.js';
import { Machine } from '../../machine/machine.js';
import type { Stop } from '../../machine/machine.js';
import { formatStatistics, reportOf } from '../../machine/report.js';
import type { ConsoleOptions } from '../console/consoles.js';
import type { UartRoute } from '../console/route.js';
import { statusAfter } from '../exit.js';
import { AtomicFile, jsonText, protectFile } from '../files.js';
import { programAndOptions, promFileOf } from '../machine-flags.js';
import { Stream, note, printAside, warn } from '../terminal.js';
import type { RunExtensionModule, RunSession } from './extension.js';
import { EXTENSIONS } from './extensions.js';
import { Runner } from './runner.js';
import type { RunnerOptions } from './runner.js';
import { withSymbolFiles } from '../symbols-flag.js';
import type { SymbolsFlags } from '../symbols-flag.js';

export interface RunFlags extends RunnerOptions, SymbolsFlags {
  readonly input?: string;
  readonly uart?: readonly UartRoute[];
  readonly stats?: boolean;
  readonly jitStats?: boolean;
  readonly report?: string;
  readonly quiet?: boolean;
  readonly gdb?: unknown;
}

/** Each tool takes its own flags from the whole. */
type Tool = RunExtensionModule<RunFlags>;

function loadTools(flags: RunFlags): Promise<Tool[]> {
  const wanted = EXTENSIONS.filter(({ flags: options, needs }) => {
    const given = options.filter((option) => option.attributeName() in flags).map(({ long = '' }) => long);
    for (const name of given) {
      const others = needs?.[name];
      if (others && !others.some((other) => given.includes(other))) {
        throw new InputError('it has no effect alone', { file: name, hint: `add ${others.join(' or ')}` });
      }
    }
    return given.length > 0;
  });
  return Promise.all(wanted.map((extension) => extension.load() as Promise<Tool>));
}

/** A flag whose value is `-` takes standard output from the console. `--gdb -` takes standard input too. */
function consoleOptions(flags: RunFlags): ConsoleOptions {
  const { uart: routes, input, gdb } = flags;
  const takers = Object.entries(flags).flatMap(([name, value]) =>
    value === '-' && name !== 'input' ? `--${name}` : [],
  );
  if (takers.length === 0) return { routes, input };
  if (takers.length > 1) {
    throw new InputError(`${takers[0]} has standard output`, { file: takers[1], hint: 'name a file' });
  }
  if (gdb === '-' && input === '-') {
    throw new InputError('--gdb has standard input', { file: '--input', hint: 'name a file, or give --gdb a port' });
  }
  // The keyboard may belong to a pager that reads the output.
  const isInputTaken = gdb === '-' || process.stdin.isTTY;
  return { routes, input: input ?? (isInputTaken ? false : undefined), output: Stream.Error };
}

async function createMachine(paths: readonly string[], flags: RunFlags, tools: readonly Tool[]): Promise<Machine> {
  const bootsFromPromFile = !('restore' in flags) && (await promFileOf(flags)) !== undefined;
  const loaded = paths.length > 0 || bootsFromPromFile ? await programAndOptions(paths, flags) : undefined;
  for (const tool of tools) {
    const machine = await tool.createMachine?.(flags, loaded?.program);
    if (machine) return Object.assign(machine, { onWarning: warn });
  }
  if (!loaded)
    throw new InputError('no program was named', { hint: 'try radsparc run app.elf, or radsparc run --help' });
  const machine = new Machine(loaded.options);
  machine.onWarning = warn;
  machine.load(loaded.program);
  return machine;
}

async function runToEnd(runner: Runner): Promise<Stop> {
  for (const tool of runner.tools) {
    const stop = tool.drive && (await Promise.race([tool.drive(), runner.interrupted]));
    if (stop) return stop;
  }
  return runner.run();
}

function hostFigures(machine: Machine, seconds: number, instructions: number): string {
  const speed = (machine.instructions - instructions) / seconds / 1e6;
  return `The host took ${seconds.toFixed(3)} s: ${speed.toFixed(1)} million instructions a second`;
}

function formatEngineCounters(machine: Machine): string {
  const rows = Object.entries(machine.engineCounters()).map(([name, count]) => [name, grouped(count)]);
  return `${machine.options.engine === 'interpreter' ? 'Interpreter' : 'JIT'}\n${formatTable(rows, 'lr', '  ')}`;
}

/** Debug information is read only if there is a backtrace to put lines to. */
async function explainWithSource(machine: Machine, stop: Stop): Promise<Explanation> {
  const plain = explain(machine, stop);
  if (plain.backtrace.length === 0) return plain;
  return (await import('../../tools/explain-with-source.js')).explainWithSource(machine, stop);
}

async function explainRun(machine: Machine, stop: Stop, { signal }: Runner): Promise<Explanation> {
  const explanation = await explainWithSource(machine, stop);
  if (signal === undefined || explanation.reason !== 'interrupted') return explanation;
  return { ...explanation, exitCode: statusAfter(signal) };
}

/** Returns the exit status. */
export async function runProgram(paths: readonly string[], flags: RunFlags): Promise<number> {
  const wiring = consoleOptions(flags);
  const tools = await loadTools(flags);
  const machine = await createMachine(paths, flags, tools);
  if (machine.program) machine.program = await withSymbolFiles(machine.program, machine.chip.name, flags);
  if (flags.input !== undefined) protectFile(flags.input);
  const reportFile = flags.report === undefined ? undefined : new AtomicFile(flags.report);
  const runner = new Runner(machine, flags);
  const { consoles } = runner;
  const session: RunSession = {
    machine,
    run: (signal) => runner.run(signal),
    flush: () => consoles.service(),
    consoles,
  };

  runner.catchSignals();
  await consoles.open(machine.board.serialLines, wiring);
  for (const tool of tools) runner.tools.push((await tool.attach(session, flags)) ?? {});
  const promFile = await promFileOf(flags);
  // It finishes first, so that no other tool's failure can lose what the program wrote.
  if (promFile !== undefined)
    runner.tools.unshift((await import('../prom-file.js')).keepProm(machine, promFile, flags));

  const start = { seconds: process.uptime(), instructions: machine.instructions };
  const stop = await runToEnd(runner);
  const hostSeconds = process.uptime() - start.seconds;
  await consoles.close();

  const explanation = await explainRun(machine, stop, runner);
  const isSilent = runner.signal === 'SIGPIPE' || (flags.quiet && explanation.backtrace.length === 0);
  if (!isSilent && consoles.endsMidLine) printAside('');
  if (!isSilent) note(explanation.text);

  const report = reportOf(machine, explanation);
  if (flags.stats) printAside(`${formatStatistics(report)}\n${hostFigures(machine, hostSeconds, start.instructions)}`);
  if (flags.jitStats) printAside(formatEngineCounters(machine));
  for (const tool of runner.tools) Object.assign(report, await tool.finish?.(stop));
  reportFile?.write(jsonText(report));
  reportFile?.commit();
  // A tool may have failed the run.
  return report.exitCode;
}
