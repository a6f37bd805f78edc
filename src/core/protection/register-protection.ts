/**
 * The check bits of the integer register file: one parity bit on the TSC691E (its manual, 4.3.4), and a BCH code with
 * its control register ASR16 on the LEON3FT. A register is checked only when an instruction uses it.
 */
import type { Device } from '../../devices/device.js';
import { EdacCode, FTMCTRL_CODE } from '../../devices/edac/codes.js';
import { Trap } from '../../isa/traps.js';
import { INTEGER_REGISTER_COUNT, Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import type { RegisterWatcher } from '../observers/register-marks.js';
import * as is from '../../state/schema.js';

export enum Asr16 {
  /** No register is checked. */
  IDI = 1 << 0,
  /** Test mode: TB is XORed into the check bits of each register that is written. */
  ITE = 1 << 1,
  TB = 0xff << 3,
  /** Counts corrections, and stops at 7. */
  ICNT = 7 << 11,
  IUFT = 3 << 14,
  Writable = 0x3fff,
}

const TEST_BITS_SHIFT = 3;
const ONE_CORRECTION = 1 << 11;
/** An operand from one of the last few instructions comes from the pipeline, and is not checked. */
const FORWARDING_DEPTH = 3;

export interface RegisterScheme {
  readonly code: EdacCode;
  readonly corrects: boolean;
  /** For an error that is not corrected. */
  readonly trap: Trap;
  /** ASR16.IUFT in its place, where there is an ASR16. */
  readonly iuft?: number;
}

export const REGISTER_PARITY: RegisterScheme = {
  code: new EdacCode([0xffffffff], 1),
  corrects: false,
  trap: Trap.RegisterFileParity,
};

export const REGISTER_BCH: RegisterScheme = {
  code: FTMCTRL_CODE,
  corrects: true,
  trap: Trap.RegisterAccessError,
  iuft: Asr16.IUFT,
};

export interface RegisterErrorWiring {
  /** An instruction has met a bad register. `trap` is `None` if it was corrected. */
  found(register: number, trap: Trap): void;
  instructions(): number;
}

interface RegisterState {
  /** Which check bits are wrong, by physical register. */
  wrong: Record<number, number>;
  /** For those that test mode spoiled: the instruction count after the write. */
  writtenAt: Record<number, number>;
}

const SCHEMA = is.record<RegisterState>({
  wrong: is.table(is.count, INTEGER_REGISTER_COUNT),
  writtenAt: is.table(is.count, INTEGER_REGISTER_COUNT),
});

export class RegisterProtection implements Device<RegisterState>, RegisterWatcher {
  readonly name = 'iu.registers';
  readonly schema = SCHEMA;
  state: RegisterState = { wrong: {}, writtenAt: {} };
  private readonly marked = new Set<number>();

  constructor(
    private readonly cpu: Cpu,
    readonly scheme: RegisterScheme,
    private readonly wiring: RegisterErrorWiring,
  ) {
    const { iuft } = scheme;
    if (iuft === undefined) return;
    cpu.slots[Slot.Asr16] = iuft;
    cpu.ancillary.writeProtectionControl = (value) => {
      this.updateMarks((value & Asr16.ITE) !== 0);
      return (value & Asr16.Writable) | iuft;
    };
  }

  /** An upset: inverts data bits and check bits of a physical register. */
  flip(register: number, dataBits: number, checkBits: number): void {
    const { code } = this.scheme;
    const stored = this.storedCheckBits(register) ^ checkBits;
    this.cpu.slots[register] ^= dataBits;
    this.setWrong(register, stored ^ code.checkBits(this.cpu.slots[register]));
  }

  read(register: number): Trap {
    const { slots } = this.cpu;
    const { scheme, state, wiring } = this;
    if (state.wrong[register] === undefined || slots[Slot.Asr16] & Asr16.IDI) return Trap.None;
    if (register in state.writtenAt && wiring.instructions() - state.writtenAt[register] < FORWARDING_DEPTH) {
      return Trap.None;
    }
    const mended = scheme.corrects ? scheme.code.correct(slots[register], this.storedCheckBits(register)) : undefined;
    if (mended !== undefined) {
      slots[register] = mended;
      this.setWrong(register, 0);
      if ((slots[Slot.Asr16] & Asr16.ICNT) !== Asr16.ICNT) slots[Slot.Asr16] += ONE_CORRECTION;
    }
    const trap = mended === undefined ? scheme.trap : Trap.None;
    wiring.found(register, trap);
    return trap;
  }

  /** Whatever writes a register, a debugger too, gives it new check bits. */
  written(register: number): void {
    const testBits = (this.cpu.slots[Slot.Asr16] & Asr16.TB) >> TEST_BITS_SHIFT;
    const wrong = this.isTesting ? testBits & ((1 << this.scheme.code.width) - 1) : 0;
    this.setWrong(register, wrong);
    if (wrong !== 0) this.state.writtenAt[register] = this.wiring.instructions();
  }

  /** Ends test mode. The registers keep their check bits. */
  reset(): void {
    this.cpu.slots[Slot.Asr16] &= ~Asr16.Writable;
    this.updateMarks(false);
  }

  restored(): void {
    this.updateMarks(this.isTesting);
  }

  private get isTesting(): boolean {
    return (this.cpu.slots[Slot.Asr16] & Asr16.ITE) !== 0;
  }

  private storedCheckBits(register: number): number {
    return this.scheme.code.checkBits(this.cpu.slots[register]) ^ (this.state.wrong[register] ?? 0);
  }

  private setWrong(register: number, wrong: number): void {
    delete this.state.writtenAt[register];
    if (wrong === 0) delete this.state.wrong[register];
    else this.state.wrong[register] = wrong;
    this.mark(register, wrong !== 0 || this.isTesting);
  }

  private updateMarks(all: boolean): void {
    for (let register = 1; register < INTEGER_REGISTER_COUNT; register++) {
      this.mark(register, all || register in this.state.wrong);
    }
  }

  private mark(register: number, on: boolean): void {
    if (this.marked.has(register) === on) return;
    if (on) {
      this.marked.add(register);
      this.cpu.marks.add(register, this);
    } else {
      this.marked.delete(register);
      this.cpu.marks.remove(register, this);
    }
  }
}
