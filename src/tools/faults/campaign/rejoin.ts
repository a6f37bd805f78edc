/** Whether a struck machine has become the clean one again, so that the rest of its run is known. */
import { Asr16 } from '../../../core/protection/register-protection.js';
import type { Checkpoint } from '../../../machine/checkpoint.js';
import type { Machine } from '../../../machine/machine.js';
import { Slot } from '../../../state/state.js';

/** All but the statistics, which no program can read. */
const COMPARED_SLOTS = [
  [Slot.Registers, Slot.Asr16],
  [Slot.Asr16 + 1, Slot.Counters],
  [Slot.Icache, Slot.End],
];

/** `readsAsr16`: the clean run has yet to look at the count of corrected registers. */
export function hasRejoined(machine: Machine, clean: Checkpoint, readsAsr16: boolean): boolean {
  const { cpu, bus, clock } = machine;
  const { slots } = cpu;
  if (machine.cycles !== clean.cycles) return false;
  if ((slots[Slot.Asr16] ^ clean.slots[Slot.Asr16]) & (readsAsr16 ? ~0 : ~Asr16.ICNT)) return false;
  for (const [from, to] of COMPARED_SLOTS) {
    for (let slot = from; slot < to; slot++) if (slots[slot] !== clean.slots[slot]) return false;
  }
  return (
    machine.devices.every(({ name, state }) => JSON.stringify(state) === clean.devices[name]) &&
    JSON.stringify(clock.capture()) === JSON.stringify(clean.alarms) &&
    bus.banks.every((bank) => bank.differences(clean.banks[bank.name], 1).length === 0)
  );
}
