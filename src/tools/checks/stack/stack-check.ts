/**
 * Finds the instruction that takes the stack pointer out of its stack. Generated code compares each new stack pointer
 * with the stack that was last looked up, so this hears only of overflows and of changes of stack.
 */
import { setQuietStack } from '../../tasks/quiet-stack.js';
import type { Observer } from '../../../core/observers/observer.js';
import { Reg } from '../../../isa/decode.js';
import { Context } from '../../../machine/explain/context.js';
import { isRtems } from '../../../machine/explain/image.js';
import type { Machine } from '../../../machine/machine.js';
import { counted, grouped, hex } from '../../../text/numbers.js';
import type { FindingLog } from '../finding-log.js';
import { ProgramLayout } from './stack-bounds.js';
import type { Stack } from './stack-bounds.js';
import { TaskStacks } from './task-stacks.js';

export const STACK_RULES = ['stack-overflow'];

/** A stack that has overflowed, and the lowest address that its stack pointer has had. */
interface Overflow {
  readonly stack: Stack;
  deepest: number;
}

export class StackCheck implements Observer {
  private layout!: ProgramLayout;
  private tasks: TaskStacks | undefined;
  private quiet = { start: 0, end: -1 };
  /** By the start of the stack. */
  private readonly overflows = new Map<number, Overflow>();

  constructor(
    private readonly machine: Machine,
    private readonly log: FindingLog,
  ) {
    this.readProgram();
  }

  stackMoved(pc: number, from: number, to: number): void {
    const { quiet, machine } = this;
    if (Math.min(from, to) >= quiet.start && Math.max(from, to) <= quiet.end) return;
    if (this.log.isMmuOn) {
      this.log.warn('the stack check ends here: it does not follow the virtual addresses of the MMU');
      return this.setQuiet(1, 2 ** 32 - 1);
    }
    // With any other operand, the instruction starts a stack or changes to another.
    const rs1 = new Context(machine).instructionAt(pc)?.rs1;
    if (to >= from || (rs1 !== Reg.SP && rs1 !== Reg.FP)) return;
    if (machine.program !== this.layout.program) this.readProgram();

    const stack = this.stackAt(from);
    if (stack === undefined) {
      const isNear = from >= quiet.start && from <= quiet.end;
      return this.setQuiet(to, isNear ? quiet.end : from);
    }
    if (to >= stack.start) return this.setQuiet(stack.start, stack.end);
    const deepest = Math.min(this.overflows.get(stack.start)?.deepest ?? to, to);
    this.overflows.set(stack.start, { stack, deepest });
    this.setQuiet(deepest, stack.start - 1);
    this.report(pc, stack, to);
  }

  private readProgram(): void {
    const { machine, log } = this;
    this.layout = new ProgramLayout(machine, machine.program);
    this.tasks = isRtems(machine.program) ? new TaskStacks(machine) : undefined;
    this.overflows.clear();
    this.setQuiet(0, -1);
    if (this.tasks?.problem) log.warn(this.tasks.problem);
    if (machine.program && isRtems(machine.program) === undefined) {
      log.warn(`${machine.program.name}: it has no symbols, so the checks know of no task, stack array or malloc`);
    }
  }

  /** Undefined if its bounds are not known. */
  private stackAt(sp: number): Stack | undefined {
    const { tasks } = this;
    const overflow = [...this.overflows.values()].find(({ stack, deepest }) => sp >= deepest && sp < stack.start);
    const known = tasks?.runningAt(sp) ?? overflow?.stack ?? tasks?.anyAt(sp);
    if (known) return known;
    const stack = this.layout.stackAround(sp);
    // A kernel makes many stacks out of the free memory.
    return tasks && stack?.isFreeMemory ? undefined : stack;
  }

  private setQuiet(start: number, end: number): void {
    this.quiet = { start, end };
    setQuietStack(this.machine, this, [start, end]);
  }

  private report(pc: number, { name, start, end }: Stack, sp: number): void {
    this.log.report(`stack ${name} ${start}`, pc, () => {
      const [first, last] = [start - 1, sp].map((address) => this.layout.ownerOf(address));
      const damage = last ? `, in ${last}` : first ? `, beyond ${first}` : '';
      const place = `%sp is ${hex(sp)}, ${counted(start - sp, 'byte')} below its end${damage}`;
      const message = `${name} (${grouped(end - start)} bytes from ${hex(start)}) has overflowed: ${place}`;
      return { kind: 'stack', rule: STACK_RULES[0], message };
    });
  }
}
