/** The errors that the hardware finds, in words. */
import type { ErrorResponse } from '../../devices/mec/error-handler.js';
import { hex } from '../../text/numbers.js';
import { FTT_NAMES } from '../../core/fpu/fsr.js';
import { Trap, trapName } from '../../isa/traps.js';
import type { FoundError } from '../../machine/protection.js';

export interface Detection {
  /** A short name for tables: `EDAC`, `FTT 7`, `trap 0x65`. */
  readonly by: string;
  /** The hardware mended it, and the program had nothing to do. */
  readonly isCorrected: boolean;
  /** A clause. */
  readonly text: string;
}

const RESPONSES: Readonly<Record<ErrorResponse, string>> = {
  recorded: '',
  interrupt: '; the MEC raised interrupt 1',
  reset: '; the MEC reset the board',
  halt: '; the MEC halted the board',
};

const corrected = (by: string, text: string): Detection => ({ by, isCorrected: true, text });

/** Undefined for a word that memory passed on unchecked, or that was overwritten. */
export function detectionOf(error: FoundError): Detection | undefined {
  const response = RESPONSES[error.response ?? 'recorded'];
  const found = (by: string, text: string): Detection => ({ by, isCorrected: false, text: text + response });
  switch (error.unit) {
    case 'register':
    case 'control': {
      if (error.trap === Trap.None) return corrected('register BCH', "the register file's BCH code corrected it");
      const trap = `trap ${hex(error.trap, 2)}`;
      return found(trap, `the integer unit caught it with ${trap} (${trapName(error.trap)})`);
    }
    case 'fpu':
      return found(`FTT ${error.ftt}`, `the FPU's parity caught it, with FTT ${error.ftt} (${FTT_NAMES[error.ftt]})`);
    case 'checker':
      return found('FPU checker', `the FPU's checker caught it, by a difference in ${error.output}`);
    case 'cache':
      return corrected(
        'cache parity',
        `the ${error.cache}'s ${error.part} parity caught it, and the entry was dropped`,
      );
    case 'memory':
      if (error.outcome === 'corrected')
        return corrected('EDAC', 'EDAC corrected the value read; memory stays wrong until it is written');
      if (error.outcome === 'uncorrectable')
        return found('EDAC bus error', 'EDAC could not correct it, and gave a bus error');
      return error.outcome === 'parity-error'
        ? found('memory parity', "memory's parity caught it, and gave a bus error")
        : undefined;
  }
}

/** Of all that one upset sets off, the first that was not corrected counts, or else the first. */
export function weightier(earlier: Detection | undefined, later: Detection | undefined): Detection | undefined {
  return earlier === undefined || (earlier.isCorrected && later?.isCorrected === false) ? later : earlier;
}
