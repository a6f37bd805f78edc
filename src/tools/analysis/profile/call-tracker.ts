/**
 * Follows calls, traps and task switches by what the CPU does, and charges every cycle to the routine on top.
 *
 * A call is remembered with its return address and its %sp, and a return normally matches both. One that does not has
 * resumed a task that was left with that %sp, or skipped frames as longjmp does, or else begun a new task. So nothing
 * here knows of any kernel.
 */
import type { Clock } from '../../../clock/clock.js';
import type { Cpu } from '../../../core/iu/cpu.js';
import { TransferKind } from '../../../core/observers/observer.js';
import type { Observer } from '../../../core/observers/observer.js';
import { Reg } from '../../../isa/decode.js';
import { Counter, RunState, Slot, physicalRegister } from '../../../state/state.js';
import { CallStack, FrameKind } from './call-stack.js';
import type { Frame } from './call-stack.js';
import { CallTree } from './call-tree.js';
import type { CallNode } from './call-tree.js';
import type { Routine, Routines } from './routines.js';

enum Bound {
  /** Deeper than this, the calls are taken to be ones that never return, and are forgotten. */
  StackDepth = 1 << 18,
  /** Tasks that have ended look like ones that wait, so those that have waited longest are forgotten. */
  WaitingStacks = 1 << 14,
}

/** Two stacks cannot be closer than one register window's save area. */
const WINDOW_BYTES = 64;

export class CallTracker implements Observer {
  readonly tree = new CallTree();
  taskSwitches = 0;
  private readonly slots: Int32Array;
  private readonly clock: Clock;
  private stack: CallStack;
  /** The tasks that are not running, by each %sp with which they may resume. */
  private readonly waiting = new Map<number, CallStack>();
  private chargedUntil = -0;
  private chargedSleep = -0;

  constructor(
    private readonly cpu: Cpu,
    private readonly routines: Routines,
  ) {
    this.slots = cpu.slots;
    this.clock = cpu.clock;
    this.chargedUntil = cpu.clock.now;
    this.chargedSleep = cpu.counters[Counter.IdleCycles];
    this.stack = this.newStack(cpu.pc);
  }

  /** Brings the tree up to now. */
  charge(): void {
    const { stack } = this;
    const { now } = this.clock;
    if (this.cpu.counters[Counter.IdleCycles] !== this.chargedSleep) this.chargeSleep();
    stack.top.node.selfCycles += now - this.chargedUntil;
    stack.cycles += now - this.chargedUntil;
    this.chargedUntil = now;
  }

  /** The calls that have not returned, of every task, with the cycles that each has taken so far. */
  *unfinishedCalls(): Generator<{ routine: Routine; cycles: number; at: number }> {
    for (const stack of new Set([this.stack, ...this.waiting.values()])) {
      for (let frame = stack.top; frame.below !== undefined; frame = frame.below) {
        yield { routine: frame.node.routine, cycles: stack.cycles - frame.enteredAt, at: frame.startCycle };
      }
    }
  }

  reportsBranch(from: number, to: number): boolean {
    return this.routines.branchLeaves(from, to);
  }

  transfer(kind: TransferKind, from: number, to: number): void {
    const { top } = this.stack;
    if (kind === TransferKind.Jump && top.node.routine.holds(to)) return;
    this.charge();
    const sp = this.register(Reg.SP);
    const { base } = top;
    if (kind === TransferKind.Call) this.call(from, to, sp);
    else if (kind === TransferKind.TrapReturn) this.returnFromTrap(to, sp);
    else if (kind === TransferKind.Jump) this.jump(to, sp);
    else if (base.sp === sp && base.returnsTo(to)) this.stack.popThrough(base);
    else this.returnElsewhere(to, sp);
  }

  /** An interrupt is no part of what it interrupts, so its path starts at the root. */
  trap(tt: number, pc: number, npc: number): void {
    if (!this.cpu.trapsAreOn) return;
    this.charge();
    const routine = this.routines.ofTrap(tt);
    const isInterrupt = routine.kind === 'interrupt';
    const caller = isInterrupt ? this.tree.root : this.stack.top.node;
    const node = this.count(caller, this.tree.callee(caller, routine));
    this.push(node, isInterrupt ? FrameKind.Interrupt : FrameKind.Trap, pc, this.register(Reg.SP)).nextLink = npc | 0;
  }

  reset(): void {
    this.charge();
    this.waiting.clear();
    this.stack = this.newStack(this.cpu.pc);
  }

  /** Time in power-down is no part of the function that powered down. */
  private chargeSleep(): void {
    const cycles = this.cpu.counters[Counter.IdleCycles] - this.chargedSleep;
    const node = this.tree.callee(this.tree.root, this.routines.sleep);
    node.selfCycles += cycles;
    // A profile that is read during a sleep must not count it twice.
    if (this.cpu.runState !== RunState.PoweredDown) node.calls++;
    this.chargedSleep += cycles;
    this.chargedUntil += cycles;
  }

  private register(register: Reg): number {
    return this.slots[physicalRegister(register, this.slots[Slot.Cwp])];
  }

  /** A tail call's delay slot puts back the %o7 and %sp that its caller was given. */
  private call(from: number, to: number, sp: number): void {
    const { node, base } = this.stack.top;
    const link = this.register(Reg.O7);
    if (link !== (from | 0) && link === base.link && sp === base.sp) this.handOver(to);
    else this.push(this.count(node, this.calleeAt(node, to)), FrameKind.Call, link, sp);
  }

  /** It may be a return through another register, unless it goes to where a function starts. */
  private jump(to: number, sp: number): void {
    const { base } = this.stack.top;
    if (base.sp === sp && base.returnsTo(to) && !this.routines.startsFunction(to)) return this.stack.popThrough(base);
    // In a trap handler, %sp may be whatever the window last held.
    const isUnwinding = base.entry === FrameKind.Call && sp >>> 0 > base.sp >>> 0;
    if (this.resume(to, sp, false) || (isUnwinding && this.unwind(to, sp))) return;
    this.handOver(to);
  }

  /** A routine that is already in the chain of jumps is gone back to, so a loop of jumps does not grow the stack. */
  private handOver(to: number): void {
    const { stack } = this;
    const routine = this.routines.at(to);
    for (let frame: Frame | undefined = stack.top; frame && frame.depth >= stack.top.base.depth; frame = frame.below) {
      if (frame.node.routine !== routine) continue;
      if (frame.above) stack.popThrough(frame.above);
      return;
    }
    if (stack.top.entry === FrameKind.Jump && stack.top.node.routine.kind !== 'function') stack.popThrough(stack.top);
    const { node } = stack.top;
    this.push(this.count(node, this.calleeAt(node, to)), FrameKind.Jump, 0, 0);
  }

  private returnFromTrap(to: number, sp: number): void {
    const { base } = this.stack.top;
    const frame = base.isTrap && base.sp === sp ? base : undefined;
    if (frame === undefined) return this.returnFromOtherTrap(to, sp);
    const { link, nextLink } = frame;
    this.stack.popThrough(frame);
    if ((to | 0) === link || (to | 0) === ((link + 4) | 0)) return;
    // The handler has skipped a delay slot, whose transfer is then never reported, or has sent the task elsewhere.
    const wasCall = (to | 0) === nextLink && this.register(Reg.O7) === ((link - 4) | 0);
    this.transfer(wasCall ? TransferKind.Call : TransferKind.Jump, link - 4, to);
  }

  private returnFromOtherTrap(to: number, sp: number): void {
    if (this.resume(to, sp, true)) return;
    const frame = this.stack.find((frame) => frame.isTrap && frame.sp === sp);
    if (frame) this.stack.popThrough(frame);
    else this.returnElsewhere(to, sp);
  }

  private returnElsewhere(to: number, sp: number): void {
    const { base, node } = this.stack.top;
    if (this.resume(to, sp, false) || this.unwind(to, sp)) return;
    if (base.returnsTo(to) && Math.abs(sp - base.sp) < WINDOW_BYTES) return this.stack.popThrough(base);
    // Assembly code may use %o7 for a computed jump.
    if (node.routine.kind === 'function' && node.routine.holds(to)) return;
    this.switchTo(this.newStack(to));
  }

  /** Goes back to a routine further down that had this %sp. */
  private unwind(to: number, sp: number): boolean {
    const frame = this.stack.find(
      (frame) => frame.sp === sp && (frame.returnsTo(to) || (frame.below?.node.routine.holds(to) ?? false)),
    );
    if (frame) this.stack.popThrough(frame);
    return frame !== undefined;
  }

  private resume(to: number, sp: number, isTrapReturn: boolean): boolean {
    const stack = this.waiting.get(sp);
    const frame = stack?.find((frame) => frame.sp === sp && (frame.returnsTo(to) || (isTrapReturn && frame.isTrap)));
    if (!stack || !frame) return false;
    for (const key of this.resumptionKeys(stack)) if (this.waiting.get(key) === stack) this.waiting.delete(key);
    this.switchTo(stack);
    stack.popThrough(frame);
    return true;
  }

  private switchTo(stack: CallStack): void {
    const keys = this.resumptionKeys(this.stack);
    for (const key of keys) this.waiting.set(key, this.stack);
    if (keys.length > 0) this.taskSwitches++;
    for (const key of this.waiting.keys()) {
      if (this.waiting.size <= Bound.WaitingStacks) break;
      this.waiting.delete(key);
    }
    this.stack = stack;
  }

  /** A task comes back by a return from its last call, or from its last trap. */
  private resumptionKeys(stack: CallStack): number[] {
    const frames = [stack.top.base, stack.find((frame) => frame.isTrap)];
    return frames.flatMap((frame) => (frame && frame.entry !== FrameKind.Start ? frame.sp : []));
  }

  private newStack(address: number): CallStack {
    const { root } = this.tree;
    return new CallStack(this.count(root, this.tree.callee(root, this.routines.at(address))));
  }

  private push(node: CallNode, entry: FrameKind, link: number, sp: number): Frame {
    if (this.stack.top.depth >= Bound.StackDepth) this.stack = new CallStack(this.stack.top.node);
    return this.stack.push(node, entry, link, sp, this.chargedUntil);
  }

  private calleeAt(caller: CallNode, to: number): CallNode {
    if (caller.lastTarget !== (to | 0)) {
      caller.lastTarget = to | 0;
      caller.lastCallee = this.tree.callee(caller, this.routines.at(to));
    }
    return caller.lastCallee;
  }

  private count(caller: CallNode, callee: CallNode): CallNode {
    if (callee.parent === caller) callee.calls++;
    else callee.recursiveCalls++;
    return callee;
  }
}
