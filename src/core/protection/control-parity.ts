/**
 * Parity on the TSC691E's control registers and on the data that it loads (its manual, 4.3). Each field has a parity
 * bit, which is checked when an instruction uses the field. While one is wrong, the run loop asks before every
 * instruction; at other times this costs nothing.
 */
import type { Device } from '../../devices/device.js';
import { parityOf } from '../../math/bits.js';
import { decode } from '../../isa/decode.js';
import { Trap } from '../../isa/traps.js';
import { Counter } from '../../state/state.js';
import { ICC_BITS, reads, writes } from '../iu/control-registers.js';
import type { ControlRegister } from '../iu/control-registers.js';
import type { Cpu } from '../iu/cpu.js';
import { Psr, Tbr } from '../iu/psr.js';
import * as is from '../../state/schema.js';

interface ParityField {
  readonly register: ControlRegister;
  readonly mask: number;
  readonly trap: Trap;
  /** What `reads` and `writes` know it as, if not by its register. */
  readonly usedAs?: 'icc';
  /** The next instruction uses it, and the trap gives it a new value. */
  readonly isRenewed?: boolean;
}

const psrField = (mask: number): ParityField => ({
  register: 'psr',
  mask,
  trap: Trap.NonRestartableImpreciseError,
  isRenewed: true,
});

/** Table 49, in the order of priority of Table 48. `pc` stands for the decode stage's PC, `npc` for the fetch PC. */
const FIELDS: readonly ParityField[] = [
  ...[Psr.CWP, Psr.ET, Psr.PS, Psr.S, Psr.PIL, Psr.EF, Psr.EF << 1].map(psrField),
  { register: 'psr', mask: ICC_BITS, trap: Trap.NonRestartableImpreciseError, usedAs: 'icc' },
  { register: 'pc', mask: -1, trap: Trap.NonRestartablePreciseError, isRenewed: true },
  { register: 'wim', mask: -1, trap: Trap.NonRestartablePreciseError },
  { register: 'tbr', mask: Tbr.TBA, trap: Trap.NonRestartablePreciseError },
  { register: 'npc', mask: -1, trap: Trap.RestartablePreciseError, isRenewed: true },
  { register: 'y', mask: -1, trap: Trap.RestartablePreciseError },
];

interface ControlState {
  /** Bit n: the parity of `FIELDS[n]` is wrong. */
  wrong: number;
  /** While the TBR's is: the count of traps when it went wrong. */
  traps: number;
  /** The last load had bad parity. */
  badLoad: boolean;
}

const SCHEMA = is.record<ControlState>({
  wrong: is.word,
  traps: is.count,
  badLoad: is.flag,
});

export class ControlParity implements Device<ControlState> {
  readonly name = 'iu.control';
  readonly schema = SCHEMA;
  state: ControlState = { wrong: 0, traps: 0, badLoad: false };

  /** `found` hears of each error before its trap is taken. */
  constructor(
    private readonly cpu: Cpu,
    private readonly found: (register: ControlRegister | undefined, trap: Trap) => void,
  ) {}

  get isWatchful(): boolean {
    return this.state.wrong !== 0 || this.state.badLoad;
  }

  /** An upset: inverts bits of a register and leaves its parity bits as they were. */
  flip(register: ControlRegister, bits: number): void {
    const { cpu, state } = this;
    FIELDS.forEach((field, index) => {
      if (field.register === register) state.wrong ^= parityOf(bits & field.mask) << index;
    });
    if (register === 'tbr') state.traps = cpu.counters[Counter.Traps];
    // The errors of the two PCs are precise: the trap saves the right addresses.
    const isMended = (register === 'pc' || register === 'npc') && parityOf(bits) === 1;
    if (!isMended) cpu[register] ^= bits;
  }

  /** The load under way completes, and the instruction after it takes the trap. */
  loadHadBadParity(): void {
    this.state.badLoad = true;
    this.cpu.clock.yieldNow();
  }

  /** Takes the trap, if any, that keeps the instruction at the PC from running. Returns whether it did. */
  trapsNextInstruction(): boolean {
    const { cpu, state } = this;
    if (state.badLoad) {
      state.badLoad = false;
      return this.raise(undefined, Trap.RestartableLateError);
    }
    const instruction = decode(cpu.bus.peek(cpu.pc) ?? 0);
    const wasTbrUsed = cpu.counters[Counter.Traps] !== state.traps;
    let first: ParityField | undefined;
    for (const [index, field] of FIELDS.entries()) {
      if ((state.wrong & (1 << index)) === 0) continue;
      const usedAs = field.usedAs ?? field.register;
      const isUsed = reads(instruction, usedAs) || (field.register === 'tbr' && wasTbrUsed);
      if (isUsed) first ??= field;
      if (field.isRenewed || (!first && writes(instruction, usedAs, cpu.model))) state.wrong ^= 1 << index;
    }
    if (state.wrong === 0) state.traps = 0;
    return first !== undefined && this.raise(first.register, first.trap);
  }

  private raise(register: ControlRegister | undefined, trap: Trap): true {
    this.found(register, trap);
    this.cpu.trap(trap, false);
    return true;
  }
}
