/** Memory as GDB sees it: RAM, PROM, device registers, and callers' windows in their places on the stack. */
import { AttachedDevice } from '../../devices/user/attached-device.js';
import type { DeviceDefinition } from '../../devices/user/definition.js';
import { chipWithRamAt } from '../../machine/choose-chip.js';
import type { Machine } from '../../machine/machine.js';
import { Access } from '../../memory/access.js';
import { BusFault } from '../../memory/transfer.js';
import { quote } from '../../text/input-error.js';
import { unsavedRegisters, writeRegister } from './windows.js';

const ADDRESS_SPACE = 2 ** 32;

function wordOf(address: number): number {
  return address - (address % 4);
}

function shiftOf(address: number): number {
  return 24 - 8 * (address % 4);
}

/** The device of the user's own that has this address. */
function userDeviceAt({ board, iu }: Machine, place: number): DeviceDefinition | undefined {
  const address = iu.peekTranslation(place);
  if (address === undefined) return undefined;
  return board.devices
    .flatMap((device) => (device instanceof AttachedDevice ? [device.definition as DeviceDefinition] : []))
    .find((definition) => address >= definition.address && address < definition.address + definition.size);
}

export function isDeviceRegister(machine: Machine, address: number): boolean {
  if (machine.memory.holds(address, 1)) return false;
  return machine.memory.readWord(address) !== undefined || userDeviceAt(machine, address) !== undefined;
}

/** After a read has failed, if there is more to say than that nothing is there. */
export function whyUnreadable(machine: Machine, address: number): string | undefined {
  const device = userDeviceAt(machine, address);
  if (!device || device.peek) return undefined;
  const cure = `give its definition a peek function, or see its state with "monitor devices ${device.name}"`;
  return `GDB cannot read the device ${quote(device.name)}, since a read may have side effects; ${cure}`;
}

/** The same for a write, such as one of `load`. */
export function whyUnwritable({ chip, memory, mmu }: Machine, address: number): string | undefined {
  const owner = mmu?.isOn || memory.holds(address, 1) ? undefined : chipWithRamAt(address);
  if (owner === undefined) return undefined;
  if ((owner === 'erc32') === (chip.name === 'erc32'))
    return 'GDB wrote beyond the end of RAM; try a larger --ram-size';
  return `GDB wrote where the ${chip.name} has no memory; for such a program, give --chip ${owner === 'erc32' ? owner : 'ut699 or leon3'}`;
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
    if (bytes.length !== 4 || address % 4 !== 0 || !isDeviceRegister(machine, address)) return false;
    const word = new DataView(bytes.buffer, bytes.byteOffset).getInt32(0);
    return bus.write(cpu.peekTranslation(address) ?? address, 4, Access.Store, true, word) === BusFault.None;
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
