import { Slot } from '../../state/state.js';
import type { Cpu } from './cpu.js';

export enum Asr {
  Y = 0,
  RegisterProtection = 16,
  Configuration = 17,
  PowerDown = 19,
  FirstWatchpoint = 24,
}

export enum Asr17 {
  /** Single-vector trapping. */
  SVT = 1 << 13,
  /** Store errors raise no trap. */
  DWT = 1 << 14,
}

/** What a hardware watchpoint matches: bit 0 of its address register, then bits 1:0 of its mask register. */
export enum WatchedAccess {
  Store = 1,
  Load = 2,
  Fetch = 4,
}

const WATCHPOINT_COUNT = 4;
const CONFIGURATION_ALIASES = [Asr.Configuration, Asr.PowerDown, 21, 23];

/** RDASR and WRASR. On the ERC32 every ASR is Y; a LEON3 has those below, and its hardware watchpoints. */
export class AncillaryRegisters {
  /** Gives the new ASR16 for a write. A chip with a protected register file replaces it. */
  writeProtectionControl: (value: number) => number = () => 0;

  constructor(private readonly cpu: Cpu) {}

  read(asr: number): number {
    const { slots, model } = this.cpu;
    if (model.asr17 === undefined) return slots[Slot.Y];
    if (asr >= Asr.FirstWatchpoint) return slots[Slot.Watchpoints + asr - Asr.FirstWatchpoint];
    if (CONFIGURATION_ALIASES.includes(asr)) return model.asr17 | slots[Slot.Asr17];
    return slots[asr === Asr.RegisterProtection ? Slot.Asr16 : Slot.Y];
  }

  write(asr: number, value: number): void {
    const { slots, model, clock } = this.cpu;
    if (model.asr17 === undefined || asr === Asr.Y) {
      slots[Slot.Y] = value;
      return;
    }
    if (asr === Asr.RegisterProtection) slots[Slot.Asr16] = this.writeProtectionControl(value);
    else if (asr === Asr.Configuration) slots[Slot.Asr17] = value & (Asr17.SVT | Asr17.DWT);
    else if (asr === Asr.PowerDown) this.cpu.powerDown();
    else if (asr < Asr.FirstWatchpoint) return;
    else slots[Slot.Watchpoints + asr - Asr.FirstWatchpoint] = asr & 1 ? value : value & ~2;
    clock.yieldNow();
  }

  reset(): void {
    this.cpu.slots[Slot.Asr17] = 0;
    this.cpu.slots.fill(0, Slot.Watchpoints, Slot.Watchpoints + 2 * WATCHPOINT_COUNT);
  }

  get hasArmedWatchpoint(): boolean {
    for (let n = 0; n < WATCHPOINT_COUNT; n++) if (this.accessesWatchedBy(n) !== 0) return true;
    return false;
  }

  /** `accesses` is a set of `WatchedAccess`. */
  hitsWatchpoint(address: number, accesses: number): boolean {
    const { slots } = this.cpu;
    for (let n = 0; n < WATCHPOINT_COUNT; n++) {
      const difference = (address ^ slots[Slot.Watchpoints + 2 * n]) & slots[Slot.Watchpoints + 2 * n + 1] & ~3;
      if (difference === 0 && this.accessesWatchedBy(n) & accesses) return true;
    }
    return false;
  }

  private accessesWatchedBy(n: number): number {
    const { slots } = this.cpu;
    return (slots[Slot.Watchpoints + 2 * n] & 1 ? WatchedAccess.Fetch : 0) | (slots[Slot.Watchpoints + 2 * n + 1] & 3);
  }
}
