import { Tbr } from '../../../core/iu/psr.js';
import { Trap } from '../../../isa/traps.js';
import type { Machine } from '../../../machine/machine.js';

/** A RETT that has ended so many window traps in a row is taken to end nothing else. */
const WINDOW_RETURNS = 100;

export function isWindowTrap(tt: number): boolean {
  return tt === Trap.WindowOverflow || tt === Trap.WindowUnderflow;
}

/**
 * Tells of each return from a trap other than a window trap, just before its RETT. Window traps come millions of times
 * a second, so the probes on their handlers are taken off.
 */
export class TrapReturns {
  /** The instruction that took the last window trap, until another kind of trap is taken. */
  private windowTrapPc = -1;
  private readonly trapTypes = new Set<number>();
  private readonly probes = new Map<number, () => void>();
  /** Those that have ended another trap, and so keep their probes. */
  private readonly needed = new Set<number>();
  private readonly addresses = new Set<number>();
  private hasNewTrapType = false;

  constructor(
    private readonly machine: Machine,
    private readonly listener: (pc: number, to: number) => void,
  ) {}

  /** Takes the addresses of RETT instructions. */
  add(addresses: readonly number[]): void {
    for (const address of addresses) this.addresses.add(address);
    this.probeAll();
  }

  /** `isBetweenInstructions` says that no engine is running, so that probes may be added. */
  trap(tt: number, pc: number, isBetweenInstructions: boolean): void {
    if (isWindowTrap(tt)) return void (this.windowTrapPc = pc);
    this.windowTrapPc = -1;
    this.hasNewTrapType ||= !this.trapTypes.has(tt);
    this.trapTypes.add(tt);
    // The handler of a trap that is new may share its RETT with those of the window traps.
    if (this.hasNewTrapType && isBetweenInstructions) this.probeAll();
  }

  detach(): void {
    for (const remove of this.probes.values()) remove();
    this.probes.clear();
  }

  private probeAll(): void {
    const { iu, breakpoints } = this.machine;
    this.hasNewTrapType = false;
    for (const address of [...this.addresses].filter((each) => !this.probes.has(each))) {
      let windowReturns = 0;
      const remove = breakpoints.probe(address, () => {
        if (!isWindowTrap((iu.tbr & Tbr.TT) >> 4) || iu.npc !== this.windowTrapPc) {
          this.needed.add(address);
          this.listener(address, iu.npc);
        } else if (++windowReturns >= WINDOW_RETURNS && !this.needed.has(address)) {
          this.probes.delete(address);
          remove();
        }
      });
      this.probes.set(address, remove);
    }
  }
}
