/**
 * How deep each stack has been. RTEMS says where its stacks are. Any other is found by following %sp: a frame that
 * joins on to a known stack deepens it, and one that does not begins another.
 */
import type { AddressRange } from '../../../formats/address-ranges.js';
import type { StackDepth } from './results.js';

/** Assembly code may put this much on the stack by other means than SAVE, ADD and SUB. */
const MOST_UNSEEN_BYTES = 512;
const MOST_STACKS = 256;

export class Stack {
  /** The lowest %sp so far, and its cycle. */
  low: number;
  at = 0;

  constructor(
    public top: number,
    readonly size?: number,
  ) {
    this.low = top;
  }

  static of({ start, end }: AddressRange): Stack {
    return new Stack(end, end - start);
  }

  holds(sp: number): boolean {
    return sp <= this.top && sp >= Math.min(this.low, this.top - (this.size ?? 0));
  }

  joins(sp: number): boolean {
    return sp <= this.top && sp >= this.low - MOST_UNSEEN_BYTES;
  }

  get depth(): StackDepth {
    return { top: this.top, size: this.size, bytes: this.top - this.low, at: this.at };
  }
}

export class Stacks {
  /** The one that %sp was in last. */
  current = new Stack(0);
  private owner: { stack?: Stack } | undefined;
  /** Those that are no task's. */
  private others: Stack[] = [];

  /** The stack that start-up used is forgotten once RTEMS has begun. */
  beginTasks(interruptStack: AddressRange | undefined): void {
    this.others = interruptStack ? [Stack.of(interruptStack)] : [];
  }

  /** A task without a known stack gets the next new one that is found. */
  switchTo(task: { stack?: Stack } | undefined): void {
    this.owner = task;
    this.current = task?.stack ?? new Stack(0);
  }

  /** A frame of `bytes` has been made below `sp`. */
  note(sp: number, bytes: number, isInHandler: boolean, now: number): void {
    const stacks = this.owner?.stack ? [this.owner.stack, ...this.others] : this.others;
    const stack =
      stacks.find((each) => each.holds(sp)) ??
      stacks.find((each) => each.joins(sp)) ??
      stacks.find((each) => each.size === undefined && sp > each.top && sp - bytes - MOST_UNSEEN_BYTES <= each.top) ??
      this.add(sp, isInHandler);
    this.current = stack;
    stack.top = Math.max(stack.top, sp);
    if (sp - bytes >= stack.low) return;
    stack.low = sp - bytes;
    stack.at = now;
  }

  result(): StackDepth[] {
    const used = this.others.map(({ depth }) => depth).filter(({ bytes }) => bytes > 0);
    // Beside RTEMS's interrupt stack there are only glimpses of a task's stack from within a context switch.
    const known = used.filter(({ size }) => size !== undefined);
    return (this.others[0]?.size === undefined ? used : known).sort((a, b) => b.bytes - a.bytes);
  }

  private add(top: number, isInHandler: boolean): Stack {
    const stack = new Stack(top);
    if (this.owner && !this.owner.stack && !isInHandler) this.owner.stack = stack;
    else if (this.others.length < MOST_STACKS) this.others.push(stack);
    return stack;
  }
}
