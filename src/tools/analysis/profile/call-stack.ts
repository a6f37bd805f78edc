import type { CallNode } from './call-tree.js';

export enum FrameKind {
  /** The routine that a task began in. */
  Start,
  Call,
  /** A tail call or a jump: the routine will return in the place of the one below it. */
  Jump,
  Trap,
  Interrupt,
}

/** A routine that is under way. Addresses are signed here, as the registers hold them. */
export class Frame {
  entry = FrameKind.Start;
  /** The nearest frame, from this one down, that was not entered by a jump. The next three are set in that one only. */
  base: Frame = this;
  /** %o7 for a call; the PC for a trap. */
  link = 0;
  /** For a trap: the nPC. */
  nextLink = 0;
  /** %sp as it will be again after the return. */
  sp = 0;
  /** The stack's `cycles` at entry. */
  enteredAt = -0;
  /** The machine's cycle at entry. */
  startCycle = -0;
  /** Frames are kept when they end, so that a call allocates nothing. */
  above: Frame | undefined = undefined;
  readonly depth: number;

  constructor(
    public node: CallNode,
    readonly below: Frame | undefined,
  ) {
    this.depth = below ? below.depth + 1 : 0;
  }

  get isTrap(): boolean {
    return this.entry >= FrameKind.Trap;
  }

  /** A function that returns a structure skips the UNIMP word behind the delay slot (SPARC V8 manual, D.4). */
  returnsTo(address: number): boolean {
    const distance = (address - this.link) | 0;
    if (this.entry === FrameKind.Call) return distance === 8 || distance === 12;
    return this.isTrap && (distance === 0 || (address | 0) === this.nextLink);
  }
}

/** The routines that one task has under way. */
export class CallStack {
  top: Frame;
  /** The task's own time: it stands still while other tasks run, and goes back when an interrupt handler ends. */
  cycles = -0;

  constructor(first: CallNode) {
    this.top = new Frame(first, undefined);
  }

  push(node: CallNode, entry: FrameKind, link: number, sp: number, now: number): Frame {
    const below = this.top;
    const frame = (this.top = below.above ??= new Frame(node, below));
    frame.node = node;
    frame.entry = entry;
    frame.base = entry === FrameKind.Jump ? below.base : frame;
    frame.link = link | 0;
    frame.sp = sp;
    frame.enteredAt = this.cycles;
    frame.startCycle = now;
    return frame;
  }

  /** Ends `last` and every frame above it. */
  popThrough(last: Frame): void {
    for (let frame = this.top; frame.depth >= last.depth && frame.below !== undefined; frame = this.top) {
      const { routine } = frame.node;
      const cycles = this.cycles - frame.enteredAt;
      if (cycles < routine.least) routine.least = cycles;
      if (cycles > routine.greatest) {
        routine.greatest = cycles;
        routine.greatestAt = frame.startCycle;
      }
      if (frame.entry === FrameKind.Interrupt) this.cycles = frame.enteredAt;
      this.top = frame.below;
    }
  }

  /** The innermost frame that passes the test, of those that were not entered by a jump. */
  find(test: (frame: Frame) => boolean): Frame | undefined {
    let frame: Frame | undefined = this.top.base;
    while (frame && !test(frame)) frame = frame.below?.base;
    return frame;
  }
}
