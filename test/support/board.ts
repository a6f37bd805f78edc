import { Machine } from '../../src/machine/machine.js';
import { Access } from '../../src/memory/access.js';
import { BusFault } from '../../src/memory/transfer.js';
import { Slot } from '../../src/state/state.js';
import { machineWith, recordConsole } from './machine.js';

export const BUS_ERROR = 'bus error';

/** A board whose bus a test drives in the CPU's place. It is at power-on, or with `loaded` as a loader leaves it. */
export function boardRig({ loaded = false, ...options }) {
  const machine = loaded ? machineWith('nop', options) : new Machine({ chip: 'erc32', ...options });
  const { bus, clock } = machine;
  const warnings: string[] = [];
  machine.onWarning = (warning) => warnings.push(warning);
  return {
    machine,
    warnings,
    output: recordConsole(machine),
    /** The whole word that holds the address. */
    read(address: number, { size = 4, user = false, access = Access.Load } = {}) {
      return bus.read(address, size, access, !user) === BusFault.None ? bus.transfer.word >>> 0 : BUS_ERROR;
    },
    /** False after a bus error. */
    write(address: number, word: number, { size = 4, user = false } = {}) {
      return (
        bus.write(address, size, size === 4 ? Access.Store : Access.StoreNarrow, !user, word | 0) === BusFault.None
      );
    },
    /** Lets time pass, with the CPU standing still. */
    wait(cycles: number) {
      const end = clock.now + cycles;
      for (clock.ringAlarms(); clock.now < end; clock.ringAlarms()) clock.advanceTo(Math.min(clock.nextDue, end));
    },
    type: (text: string) => machine.console.send(new TextEncoder().encode(text)),
    /** The level on the CPU's interrupt pins. */
    level: () => machine.cpu.slots[Slot.InterruptLevel],
    /** The clocks that the last access took. */
    clocks: () => 1 + bus.transfer.waits,
  };
}
