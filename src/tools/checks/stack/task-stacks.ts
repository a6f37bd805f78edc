/** The stacks of an RTEMS program. */
import type { Machine } from '../../../machine/machine.js';
import { taskReaderOf } from '../../tasks/task-reader.js';
import type { Task, TaskReader } from '../../tasks/task-reader.js';
import type { Stack } from './stack-bounds.js';

function stackOf({ name, stack }: Task): Stack {
  return { ...stack, name: `the stack of task ${name}` };
}

function holding(sp: number, stacks: readonly (Stack | undefined)[]): Stack | undefined {
  return stacks.find((stack) => stack && sp >= stack.start && sp <= stack.end);
}

export class TaskStacks {
  private readonly reader: TaskReader;

  constructor(private readonly machine: Machine) {
    this.reader = taskReaderOf(machine);
  }

  /** Why the stacks cannot be known, if they cannot. */
  get problem(): string | undefined {
    return this.reader.problem;
  }

  /** The stack of the task that RTEMS has named as running, or the interrupt stack, if `sp` is in it. */
  runningAt(sp: number): Stack | undefined {
    const { reader } = this;
    const task = reader.layout && reader.taskAt(this.machine.memory.readWord(reader.layout.executing) ?? 0);
    const interrupts = reader.interruptStack();
    return holding(sp, [task && stackOf(task), interrupts && { ...interrupts, name: 'the interrupt stack' }]);
  }

  /** Any task's: RTEMS names the next task a little before it leaves the last one's stack. */
  anyAt(sp: number): Stack | undefined {
    return holding(sp, this.reader.all().map(stackOf));
  }
}
