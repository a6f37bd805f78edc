/** Where the device's register lies. */
export const DMA_DEVICE = { erc32: 0x10000000, leon: 0x20000000 };

/**
 * A device that changes memory behind the CPU's back. Every `period` cycles it flips bit 1 of the next of `targets`. A
 * store to its register does so at once, to the word at the address stored.
 */
export function dmaDevice(chip: string, period: number, targets: () => number[]) {
  function flip(device, address: number) {
    const word = device.readWord(address);
    if (word !== undefined && device.writeWord(address, word ^ 2)) device.state.writes++;
  }
  return {
    name: 'dma',
    address: DMA_DEVICE[chip === 'erc32' ? 'erc32' : 'leon'],
    size: 4,
    state: { writes: 0, turns: 0 },
    read: (device) => device.state.writes,
    write: (device, _offset, value) => flip(device, (value & ~3) >>> 0),
    reset: (device) => device.schedule('turn', period),
    events: {
      turn(device) {
        const addresses = targets();
        flip(device, addresses[device.state.turns++ % addresses.length]);
        device.schedule('turn', period);
      },
    },
  };
}
