import type { Packet } from '../../../devices/links/packet.js';
import { checkMachine } from '../../../machine/arguments.js';
import type { Machine } from '../../../machine/machine.js';
import * as check from '../../../text/arguments.js';
import { counted } from '../../../text/numbers.js';
import { taskReaderOf } from '../../tasks/task-reader.js';
import { ProgramMap } from '../program-map.js';
import type { TimelineTrack, TimingAnalysis } from './results.js';
import { TimelineLog } from './timeline-log.js';
import { TimingObserver } from './timing-observer.js';

export interface TimingOptions {
  /** Keep the events for `toPerfetto` and the report's drawing. */
  readonly timeline?: boolean;
}

const checkOptions = check.options<TimingOptions>({ timeline: check.boolean });

function labelOf({ kind, bytes }: Packet): string {
  if (kind === 'time-code') return `time code ${bytes[0]}`;
  return counted(bytes.length, 'byte') + (kind === 'error' ? ', with an error' : '');
}

/** Times tasks, interrupts and masked code from now on. Attach it after the program is loaded. */
export class TimingAnalyser {
  private readonly log: TimelineLog;
  private readonly observer: TimingObserver;
  private readonly startCycle: number;
  private readonly stopListening: (() => void)[];
  private map: ProgramMap | undefined;
  private final: TimingAnalysis | undefined;

  constructor(
    private readonly machine: Machine,
    options: TimingOptions = {},
  ) {
    checkMachine(machine, 'the machine');
    const log = (this.log = new TimelineLog(checkOptions(options, 'the options').timeline ?? false));
    const reader = taskReaderOf(machine);
    reader.warnIfUnreadable();
    this.observer = new TimingObserver(machine, reader, log);
    this.startCycle = machine.cycles;
    this.stopListening = [
      ...(options.timeline ? machine.links : [])
        .filter(({ kind }) => kind !== 'uart')
        .map((link) => {
          const trackOf = (direction: string): TimelineTrack => ({ name: `${link.name} ${direction}`, kind: 'link' });
          const tracks = { in: trackOf('in'), out: trackOf('out') };
          return link.onTraffic((packet, way) => log.add(tracks[way], packet.cycle, packet.cycle, labelOf(packet)));
        }),
      () => this.observer.detach(),
    ];
  }

  detach(): void {
    this.final ??= this.result();
    for (const stop of this.stopListening.splice(0)) stop();
  }

  /** The figures so far, as plain data. */
  result(): TimingAnalysis {
    if (this.final) return this.final;
    const { machine, observer, startCycle } = this;
    observer.charge();
    if (observer.tasks.current) observer.tasks.survey();
    // A program masks interrupts in order to end, which keeps nothing waiting.
    const isRunning = machine.halt === undefined;
    const cycles = machine.cycles - startCycle;
    const tasks = observer.tasks.result(machine.cycles);
    const interrupts = observer.interrupts.result(isRunning);
    return {
      clockHz: machine.clock.hertz,
      startCycle,
      cycles,
      sleepCycles: observer.sleepCycles,
      interruptCycles: interrupts.reduce((sum, interrupt) => sum + interrupt.cycles, 0),
      startUpCycles: tasks.reduce((rest, task) => rest - task.cycles, cycles),
      tasks,
      interrupts,
      masked: observer.masking.result((this.map ??= new ProgramMap(machine.program)), isRunning),
      stacks: observer.stacks.result(),
      timeline: this.log.result(observer.open),
    };
  }
}
