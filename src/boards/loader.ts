import type { System } from '../devices/system.js';
import { Reg } from '../isa/decode.js';
import type { BankPlan } from '../memory/bank.js';

/** EF, S, PS and ET, in window 0. */
const LOADER_PSR = 0x10e0;
/** Window 1 is the invalid one. */
const LOADER_WIM = 2;
const FIRST_FRAME_BYTES = 384;

/** Leaves the CPU as SIS and the debug monitors do. Runtimes take the stack pointer as the end of their `ram`. */
export function prepareProcessor({ processor }: System, ram: BankPlan): void {
  processor.psr = LOADER_PSR;
  processor.wim = LOADER_WIM;
  processor.setRegister(Reg.FP, ram.start + ram.size);
  processor.setRegister(Reg.SP, ram.start + ram.size - FIRST_FRAME_BYTES);
}

/** Runtimes expect their timers to tick once a microsecond, and are told the clock rate in whole MHz. */
export function wholeMegahertz({ clock }: System): number {
  return Math.max(Math.round(clock.hertz / 1e6), 1);
}
