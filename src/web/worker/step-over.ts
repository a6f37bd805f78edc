import type { History, Machine } from '../../index.js';
import { Reg, decode } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';

/** A function returns to %o7 + 8, or to %o7 + 12 to skip the UNIMP of a structure result (V8 manual, D.4). */
const RETURN_OFFSETS = [8, 12];

export function isAtCall({ memory, cpu }: Machine): boolean {
  const { op, rd } = decode(memory.readWord(cpu.pc) ?? 0);
  return op === Op.Call || (op === Op.Jmpl && rd === Reg.O7);
}

/**
 * Follows a call with breakpoints of its own: to the delay slot, to the callee, and to where that returns. The return
 * address is read only in the callee, because the delay slot may change %o7, as a tail call's does.
 */
export class StepOver {
  private stage: 'to-delay-slot' | 'to-callee' | 'to-return' = 'to-delay-slot';
  private addresses: readonly number[] = [];
  private removers: (() => void)[] = [];
  /** A recursive call passes the same addresses with a lower stack pointer. */
  private leastSp = 0;

  constructor(private readonly history: History) {
    this.stopAt([history.machine.cpu.npc]);
  }

  /** Call this at each breakpoint. True once the call has returned. */
  hasReturned(): boolean {
    const { cpu } = this.history.machine;
    const sp = cpu.register(Reg.SP) >>> 0;
    if (!this.addresses.includes(cpu.pc >>> 0) || sp < this.leastSp) return false;
    if (this.stage === 'to-return') return true;
    if (this.stage === 'to-delay-slot') {
      this.stage = 'to-callee';
      this.stopAt([cpu.npc]);
      return false;
    }
    this.stage = 'to-return';
    this.leastSp = sp;
    this.stopAt(RETURN_OFFSETS.map((offset) => cpu.register(Reg.O7) + offset));
    // "call .+8" only reads the PC, and is over already.
    return this.addresses[0] === cpu.pc >>> 0;
  }

  close(): void {
    this.stopAt([]);
  }

  private stopAt(addresses: readonly number[]): void {
    for (const remove of this.removers) remove();
    this.addresses = addresses.map((address) => address >>> 0);
    this.removers = this.addresses.map((address) => this.history.breakAt(address));
  }
}
