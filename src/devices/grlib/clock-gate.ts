import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

/** Four SpaceWire links, CAN, Ethernet and PCI. */
const CORES = 0x7f;

/** A word apart, from offset 0. */
const REGISTERS = ['unlock', 'enable', 'reset'] as const;

type ClockGateState = Record<(typeof REGISTERS)[number], number>;

/** The clock gate's registers. Which bit is whose is a guess, so they have no effect on the cores behind it. */
export class ClockGate implements ApbSlave<ClockGateState> {
  readonly name = 'clock-gate';
  readonly schema = is.words(...REGISTERS);
  state: ClockGateState = { unlock: 0, enable: CORES, reset: 0 };

  reset(): void {
    this.state = { unlock: 0, enable: CORES, reset: 0 };
  }

  peek(offset: number): number {
    const register = REGISTERS.at(offset / 4);
    return register ? this.state[register] : 0;
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    const register = REGISTERS.at(offset / 4);
    if (register === undefined) return;
    const writable = register === 'unlock' ? CORES : this.state.unlock;
    this.state[register] = (this.state[register] & ~writable) | (value & writable);
  }
}
