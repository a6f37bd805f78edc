/** Memory as GDB sees it: RAM, PROM, device registers, and callers' windows in their places on the stack. */
import type { Machine } from '../../machine/machine.js';
import { Access } from '../../memory/bank.js';
import { BusFault } from '../../memory/bus.js';
import { unsavedRegisters, writeRegister } from './windows.js';

const ADDRESS_SPACE = 2 ** 32;

function wordOf(address: number): number {
  return address - (address % 4);
}

function shiftOf(address: number): number {
  return 24 - 8 * (address % 4);
}

/** Fewer bytes than asked for if the range runs into nothing. */
export function readMemory(machine: Machine, address: number, length: number): Uint8Array {
  const unsaved = unsavedRegisters(machine);
  return machine.memory.read(address, Math.min(length, ADDRESS_SPACE - address)).map((byte, at) => {
    const place = unsaved.get(wordOf(address + at));
    return place ? machine.cpu.register(place.register, place.window) >>> shiftOf(address + at) : byte;
  });
}

/** False if it cannot be done. A device register takes whole words, with the effects that a store has. */
export function writeMemory(machine: Machine, address: number, bytes: Uint8Array): boolean {
  const { memory, cpu, bus } = machine;
  if (!memory.holds(address, bytes.length)) {
    if (bytes.length !== 4 || address % 4 !== 0 || memory.readWord(address) === undefined) return false;
    return (
      bus.write(address, 4, Access.Store, true, new DataView(bytes.buffer, bytes.byteOffset).getInt32(0)) ===
      BusFault.None
    );
  }

  const unsaved = unsavedRegisters(machine);
  memory.write(address, bytes);
  bytes.forEach((byte, at) => {
    const place = unsaved.get(wordOf(address + at));
    if (!place) return;
    const shift = shiftOf(address + at);
    const others = cpu.register(place.register, place.window) & ~(0xff << shift);
    writeRegister(machine, place, others | (byte << shift));
  });
  return true;
}
