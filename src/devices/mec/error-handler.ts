import type { Device } from '../device.js';
import { Register } from './registers.js';
import type { RegisterTable } from './registers.js';
import * as is from '../../state/schema.js';

/** Each error's bit in ERSR, and its mask bit in MCR. The MCR bit above the mask chooses a reset over a halt. */
const ERRORS = {
  'error-mode': { ersrBit: 0, maskBit: 5, text: 'IU error mode' },
  iu: { ersrBit: 1, maskBit: 7, text: 'an IU hardware error' },
  'iu-compare': { ersrBit: 2, maskBit: 9, text: 'an IU comparison error' },
  fpu: { ersrBit: 3, maskBit: undefined, text: 'an FPU hardware error' },
  'fpu-compare': { ersrBit: 4, maskBit: 11, text: 'an FPU comparison error' },
  mec: { ersrBit: 5, maskBit: 13, text: 'a MEC hardware error' },
} as const;

export type HardwareError = keyof typeof ERRORS;

/** What the MEC did about an error. */
export type ErrorResponse = 'recorded' | 'interrupt' | 'reset' | 'halt';

/** ERSR bits 15:14. */
export enum ResetCause {
  System,
  Software,
  Error,
  Watchdog,
}

enum Ersr {
  Errors = 0x3f,
  SYSAV = 1 << 12,
  HLT = 1 << 13,
  RSTC = 3 << 14,
}

export interface ErrorWiring {
  mcr(): number;
  /** TCR.EWE. */
  areErrorsWritable(): boolean;
  interrupt(): void;
  reset(): void;
  halt(text: string): void;
}

/** The MEC's error handler and its error and reset status register (3.17, 3.19.4). */
export class ErrorHandler implements Device<{ ersr: number }> {
  readonly name = 'mec.errors';
  readonly schema = is.words('ersr');
  state = { ersr: 0 };

  constructor(private readonly wiring: ErrorWiring) {}

  reset(cause: ResetCause): void {
    this.state = { ersr: cause === ResetCause.System ? 0 : (this.state.ersr & Ersr.Errors) | (cause << 14) };
  }

  get registers(): RegisterTable {
    return {
      [Register.ErrorAndResetStatus]: {
        reserved: ~(Ersr.Errors | Ersr.SYSAV | Ersr.HLT | Ersr.RSTC),
        isSteady: true,
        peek: () => this.state.ersr,
        write: (value) => this.write(value),
      },
    };
  }

  /** `detail` adds to the message of a halt. */
  signal(error: HardwareError, detail = ''): ErrorResponse {
    const { ersrBit, maskBit, text } = ERRORS[error];
    this.state.ersr |= 1 << ersrBit;
    if (maskBit === undefined) return 'recorded';
    const mcr = this.wiring.mcr();
    if (mcr & (1 << maskBit)) {
      this.wiring.interrupt();
      return 'interrupt';
    }
    if (mcr & (2 << maskBit)) {
      this.wiring.reset();
      return 'reset';
    }
    this.state.ersr |= Ersr.HLT;
    // An IU that is really in error mode ends the run by itself, and that is how most programs exit.
    if (error !== 'error-mode' || detail !== '') this.wiring.halt(text + detail);
    return 'halt';
  }

  private write(value: number): void {
    const before = this.state.ersr;
    const writable = Ersr.SYSAV | (this.wiring.areErrorsWritable() ? Ersr.Errors : 0);
    this.state.ersr = (before & ~writable) | (value & writable);
    const simulated = this.state.ersr & ~before;
    for (const error of Object.keys(ERRORS) as HardwareError[]) {
      if (simulated & (1 << ERRORS[error].ersrBit) && this.signal(error, ' that was written to ERSR') === 'reset')
        break;
    }
  }
}
