/**
 * The MEC corrects a word each time that it is read, at no cost in time, and leaves it wrong in memory, so the run never
 * rejoins the clean one. But a correction does no more than set SFSR and the failing address, and raise interrupt 6. A
 * program that heeds none of these runs on exactly as the clean one does.
 */
import { InterruptController } from '../../../devices/mec/interrupts.js';
import { Area, Level, Register } from '../../../devices/mec/registers.js';
import type { Machine } from '../../../machine/machine.js';

/** False on a board without a MEC. */
export function masksCorrections({ board }: Machine): boolean {
  return board.devices.some(
    (device) => device instanceof InterruptController && (device.state.mask & (1 << Level.CorrectedError)) !== 0,
  );
}

/** Whether the access just made may have seen a correction, let its interrupt in, or turned EDAC off. */
export function heedsCorrections(machine: Machine, address: number): boolean {
  switch ((address & ~3) - Area.Registers) {
    case Register.SystemFaultStatus:
    case Register.FailingAddress:
    case Register.InterruptPending:
    case Register.MemoryConfiguration:
      return true;
    case Register.InterruptMask:
      return !masksCorrections(machine);
    default:
      return false;
  }
}
