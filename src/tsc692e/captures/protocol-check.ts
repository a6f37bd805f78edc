/** What sections 3.2.1.2 and 3.4.3 of the TSC692E's manual forbid the board to do. */
import { RESET_CYCLES, RESET_FILTER_CYCLES } from '../chip/chip.js';
import type { Inputs } from '../chip/signals.js';
import type { Violation } from './capture.js';

export class ProtocolCheck {
  private resetLength = 0;
  /** A RESET that the capture begins in may have been longer than it shows. */
  private hasBeenOutOfReset = false;
  private modes: number | undefined;

  constructor(private readonly report: (violation: Violation) => void) {}

  cycle(pins: Inputs): void {
    if (pins.FINS1 && pins.FINS2 && pins.RESET_N) this.report({ pin: 'fins2', text: 'is high together with fins1' });
    this.checkReset(pins);
    this.checkModes(pins);
  }

  private checkReset({ RESET_N }: Inputs): void {
    const length = this.resetLength;
    if (RESET_N && length >= RESET_FILTER_CYCLES && length < RESET_CYCLES && this.hasBeenOutOfReset) {
      this.report({ pin: 'reset_n', text: `was low for ${length} cycles; it needs ${RESET_CYCLES}` });
    }
    this.resetLength = RESET_N ? 0 : length + 1;
    if (RESET_N) this.hasBeenOutOfReset = true;
  }

  private checkModes(pins: Inputs): void {
    const modes = pins.CMODE_N | (pins['602MODE_N'] << 1);
    const changed = modes ^ (this.modes ?? modes);
    if (changed && pins.RESET_N && pins.HALT_N) {
      this.report({ pin: changed & 1 ? 'cmode_n' : '602mode_n', text: 'changed with neither reset_n nor halt_n low' });
    }
    this.modes = modes;
  }
}
