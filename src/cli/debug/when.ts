/** The moments of a run that flags name: a cycle, a simulated time, or the arrival at a symbol or `*ADDRESS`. */
import { locate } from '../../tools/faults/locate.js';
import { InputError, quote } from '../../text/input-error.js';
import type { ProgramSymbol } from '../../formats/executables/program.js';
import { parseAddress, parseCycle } from '../../text/quantity.js';
import type { Machine, Stop } from '../../machine/machine.js';
import type { RunSession, RunTool } from '../run/extension.js';

export type When = { readonly cycle: number } | { readonly address: number };

interface Appointment {
  readonly when: When;
  readonly action: () => void;
}

export function symbolNamed({ program }: Machine, name: string, flag: string): ProgramSymbol {
  const symbol = program?.symbols.named(name);
  if (!symbol) throw new InputError(`the program has no symbol ${quote(name)}`, { file: flag });
  return symbol;
}

/** Under GDB, which has the breakpoints, only a time will do. */
export function parseWhen(machine: Machine, text: string, flag: string, hasGdb: boolean): When {
  return locate({ file: flag }, () => {
    if (/^\s*[-+]?\.?\d/.test(text)) return { cycle: parseCycle(text, machine.clock.hertz) };
    if (hasGdb) throw new InputError('with --gdb it must be a cycle or a time');
    return { address: text.startsWith('*') ? parseAddress(text.slice(1)) : symbolNamed(machine, text, flag).address };
  });
}

/** What is to be done when in one run. Tools share it, since a breakpoint of one stops the run for all. */
export class Diary {
  private static readonly diaries = new WeakMap<RunSession, Diary>();
  private appointments: Appointment[] = [];

  private constructor(private readonly session: RunSession) {}

  static of(session: RunSession): Diary {
    const diary = Diary.diaries.get(session) ?? new Diary(session);
    Diary.diaries.set(session, diary);
    return diary;
  }

  /** A tool that keeps the appointments, and ends with `finish`. */
  tool(hasGdb: boolean, finish: () => void): RunTool {
    const drive = hasGdb ? undefined : () => this.drive();
    return { nextPause: () => this.nextPause(), pause: () => this.pause(), drive, finish };
  }

  /** For an address, the next time that the run arrives there; `orNow` if it is there already. */
  at(when: When, action: () => void, orNow = true): void {
    const { machine } = this.session;
    if ('cycle' in when ? when.cycle <= machine.cycles : orNow && when.address === machine.cpu.pc) return action();
    this.appointments.push({ when, action });
    if ('address' in when) machine.addBreakpoint(when.address);
  }

  private nextPause(): number {
    return Math.min(...this.appointments.map(({ when }) => ('cycle' in when ? when.cycle : Infinity)));
  }

  private pause(): void {
    this.keep((when) => 'cycle' in when && when.cycle <= this.session.machine.cycles);
  }

  private async drive(): Promise<Stop | undefined> {
    const { machine } = this.session;
    // An appointment at a cycle may make another at an address, so this lasts until none is left.
    while (this.appointments.length > 0) {
      const stop = await this.session.run();
      if (stop.reason !== 'breakpoint') return stop;
      const { pc } = machine.cpu;
      machine.removeBreakpoint(pc);
      this.keep((when) => 'address' in when && when.address === pc);
    }
    return undefined;
  }

  private keep(isDue: (when: When) => boolean): void {
    const due = this.appointments.filter(({ when }) => isDue(when));
    this.appointments = this.appointments.filter(({ when }) => !isDue(when));
    for (const { action } of due) action();
  }
}
