/** The PCI bridge is not simulated. Operating systems scan its bus as they start, though, so that scan finds nothing. */

const STATUS_REGISTER = 0;
const CONFIGURATION_SPACE = { start: 0xfff10000, end: 0xfff20000 };
/** No device answered the last configuration cycle. */
const CONFIGURATION_TIMEOUT = 1 << 8;

export const EMPTY_PCI_WARNING =
  'the PCI bridge is not simulated: its registers ignore stores, and its bus has no devices';

export function pciRegister(offset: number): number {
  return offset >> 2 === STATUS_REGISTER ? CONFIGURATION_TIMEOUT : 0;
}

export function isPciConfiguration(address: number): boolean {
  return address >= CONFIGURATION_SPACE.start && address < CONFIGURATION_SPACE.end;
}
