/** The commands of GDB's `monitor`. */
import { formatEvent } from '../faults/strike.js';
import type { Strike } from '../faults/strike.js';
import { byteSize, counted, duration, grouped } from '../../text/numbers.js';
import { InputError, quote } from '../../text/input-error.js';
import { parseCycle } from '../../text/quantity.js';
import { formatTable } from '../../text/table.js';
import { Trap, trapName } from '../../isa/traps.js';
import { explain } from '../../machine/explain/explain.js';
import { endingOf } from '../../machine/explain/verdict.js';
import type { Machine } from '../../machine/machine.js';
import { formatStatistics, reportOf } from '../../machine/report.js';
import type { History } from '../../machine/history/history.js';
import { showCache } from './cache-view.js';
import { showMap } from './map-view.js';
import { showTlbs, showWalk } from './mmu-view.js';
import { showDevices, showFpu, showWindows } from './views.js';

export interface MonitorContext {
  readonly machine: Machine;
  readonly history: History;
  /** The upsets in the history, oldest first. */
  readonly strikes: readonly Strike[];
  inject(target: string): Strike;
  restart(): void;
}

export interface MonitorCommand {
  readonly name: string;
  /** What may follow the name. */
  readonly usage?: string;
  readonly summary: string;
  /** Gives the text to show. Throws InputError for arguments that make no sense. */
  run(context: MonitorContext, args: readonly string[]): string;
}

/** No packet can tell GDB that the registers have changed behind its back. */
const REFRESH_HINT = 'To see it in GDB: maintenance flush register-cache';

function showPlace(machine: Machine): string {
  return `At ${machine.describe(machine.cpu.pc)}, cycle ${grouped(machine.cycles)}. ${REFRESH_HINT}`;
}

function showHistory({ history: { span, usage }, machine }: MonitorContext): string {
  const size = `${counted(usage.checkpoints, 'checkpoint')} in ${byteSize(usage.bytes)}`;
  return `Cycles ${grouped(span.start)} to ${grouped(span.end)}, now ${grouped(machine.cycles)}; ${size}`;
}

function storyOf(strikes: readonly Strike[]): string {
  const lines = strikes.flatMap(({ events }) => events.map(formatEvent));
  return lines.length === 0 ? 'No bit has been flipped so far' : lines.join('\n');
}

/** Goes to just before the trap that began a crash, or else the latest one. Returns its type. */
function goToFault({ history, machine }: MonitorContext): number {
  const { halt, lastFault: fault } = machine;
  const ending = halt?.reason === 'error-mode' ? endingOf(machine, halt) : undefined;
  // A trap with traps off is the run's last step, and is not recorded as a fault.
  if (ending?.kind === 'trap' && ending.first.tt !== fault?.tt && (ending.then ?? ending.first).tt < Trap.Software) {
    history.stepBack();
    return (ending.then ?? ending.first).tt;
  }
  if (!fault) throw new InputError('the program has taken no such trap before this place');
  if (fault.cycle < history.span.start) {
    throw new InputError(`the last such trap, at cycle ${grouped(fault.cycle)}, is older than the history`);
  }
  history.goTo(fault.cycle + 1);
  history.stepBack();
  return fault.tt;
}

function goTo(context: MonitorContext, words: readonly string[]): string {
  const { history, machine } = context;
  const place = words.join(' ');
  if (place === 'fault') return `The next step takes the trap: ${trapName(goToFault(context))}.\n${showPlace(machine)}`;
  if (!/^[\d.]/.test(place)) throw new InputError('goto needs a cycle, a time such as 2ms, or "fault"');
  const { start, end } = history.span;
  const { hertz } = machine.clock;
  const cycle = parseCycle(place.replaceAll(',', ''), hertz, 'goto');
  if (cycle < start || cycle > end) {
    const reach = `from ${grouped(start)} to ${grouped(end)} (${duration(start / hertz)} to ${duration(end / hertz)})`;
    throw new InputError(`cycle ${grouped(cycle)} is not in the history, which reaches ${reach}`, { file: 'goto' });
  }
  history.goTo(cycle);
  return showPlace(machine);
}

export const MONITOR_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'cycles',
    summary: 'cycles, instructions and time so far, and where the cycles went',
    run: ({ machine }) => formatStatistics(reportOf(machine, explain(machine, { reason: 'requested' }))),
  },
  {
    name: 'icache',
    usage: '[LINE|ADDRESS]',
    summary: 'tags and data of the instruction cache: all that is valid, or one line',
    run: ({ machine }, [place]) => showCache(machine, 'icache', place),
  },
  {
    name: 'dcache',
    usage: '[LINE|ADDRESS]',
    summary: 'the same for the data cache',
    run: ({ machine }, [place]) => showCache(machine, 'dcache', place),
  },
  { name: 'tlb', summary: "the MMU's registers and both TLBs", run: ({ machine }) => showTlbs(machine) },
  {
    name: 'walk',
    usage: 'ADDRESS [CONTEXT]',
    summary: 'follow a virtual address through the page tables',
    run: ({ machine }, words) => showWalk(machine, words),
  },
  { name: 'fpu', summary: "the FPU's mode, FSR and queue", run: ({ machine }) => showFpu(machine) },
  { name: 'windows', summary: 'the locals and ins of all eight windows', run: ({ machine }) => showWindows(machine) },
  { name: 'map', summary: 'the addresses of the memories and devices', run: ({ machine }) => showMap(machine) },
  {
    name: 'devices',
    usage: '[NAME]',
    summary: 'the state of the devices, and what is due when',
    run: ({ machine }, [name]) => showDevices(machine, name),
  },
  {
    name: 'inject',
    usage: '[SITE:BITS]',
    summary: 'flip bits now, as in f4:2,3; alone, tell what has become of the upsets so far',
    run: (context, args) =>
      args.length === 0 ? storyOf(context.strikes) : `${storyOf([context.inject(args.join(' '))])}\n${REFRESH_HINT}`,
  },
  { name: 'history', summary: 'how far back the machine can go', run: showHistory },
  {
    name: 'goto',
    usage: 'CYCLE|TIME|fault',
    summary: 'go to a cycle or a time of the history, or to the last instruction that faulted',
    run: goTo,
  },
  {
    name: 'reset',
    summary: 'start the program again, and forget the history',
    run: (context) => (context.restart(), showPlace(context.machine)),
  },
];

export function runMonitorCommand(commands: readonly MonitorCommand[], context: MonitorContext, line: string): string {
  const [name, ...args] = line.trim().split(/\s+/);
  if (name === '' || name === 'help') {
    return formatTable(commands.map(({ name, usage = '', summary }) => [`monitor ${name} ${usage}`, summary]));
  }
  try {
    const command = commands.find((command) => command.name === name);
    if (!command) throw new InputError(`there is no command ${quote(name)}`, { hint: 'try monitor help' });
    return command.run(context, args);
  } catch (error) {
    if (error instanceof InputError) return `radsparc: ${error.message}`;
    throw error;
  }
}
