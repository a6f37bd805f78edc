import type { SourceLine } from '../../formats/dwarf/source-lines.js';
import type { History } from '../../index.js';
import { Reg } from '../../isa/decode.js';
import { Counter } from '../../state/state.js';
import { StepOver, isAtCall } from './step-over.js';

/** Code that the step runs through at full speed, up to a breakpoint of its own. */
type Detour = Pick<StepOver, 'hasReturned' | 'close'>;

/** So many single steps make one slice of the work. */
const STEPS_IN_SLICE = 100;

/** Follows the handler of a trap or an interrupt back to the instruction that it came before, or to the next. */
function trapDetour(history: History, addresses: readonly number[], sp: number): Detour {
  const { cpu } = history.machine;
  const removers = addresses.map((address) => history.breakAt(address));
  return {
    hasReturned: () => addresses.includes(cpu.pc) && cpu.register(Reg.SP) === sp,
    close: () => removers.forEach((remove) => remove()),
  };
}

/** Steps until the PC is on another source line. It passes over trap handlers, and over calls if it is told to. */
export class LineStep {
  private readonly start: SourceLine | undefined;
  private detour: Detour | undefined;

  constructor(
    private readonly history: History,
    private readonly lineAt: (address: number) => SourceLine | undefined,
    private readonly passesCalls: boolean,
  ) {
    this.start = lineAt(history.machine.cpu.pc);
  }

  /** While it is, the machine is to be run, and `hasArrived` asked at each breakpoint. Otherwise call `step`. */
  get isOnDetour(): boolean {
    return this.detour !== undefined;
  }

  hasArrived(): boolean {
    if (this.detour?.hasReturned()) this.close();
    const { pc, npc } = this.history.machine.cpu;
    const line = this.lineAt(pc);
    const isAnother = line !== undefined && (line.line !== this.start?.line || line.file !== this.start.file);
    // A delay slot often belongs to a line that is far away.
    return !this.isOnDetour && isAnother && npc === pc + 4;
  }

  /** Makes some single steps. True once the machine is on another line, at a breakpoint of the user's, or halted. */
  step(isAtBreakpoint: () => boolean): boolean {
    const { history } = this;
    const { machine } = history;
    const { cpu } = machine;
    for (let left = STEPS_IN_SLICE; left > 0 && !this.isOnDetour; left--) {
      if (this.passesCalls && isAtCall(machine)) {
        this.detour = new StepOver(history);
        break;
      }
      const [addresses, sp, traps] = [[cpu.pc, cpu.npc], cpu.register(Reg.SP), cpu.counters[Counter.Traps]];
      history.step();
      if (machine.halt || machine.isAsleep || isAtBreakpoint()) return true;
      if (cpu.counters[Counter.Traps] > traps) this.detour = trapDetour(history, addresses, sp);
      else if (this.hasArrived()) return true;
    }
    return false;
  }

  close(): void {
    this.detour?.close();
    this.detour = undefined;
  }
}
