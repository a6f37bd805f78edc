import { Access } from '../../memory/access.js';
import { Mark } from '../../memory/bank.js';
import type { Bank } from '../../memory/bank.js';
import type { Bus } from '../../memory/bus.js';
import { isSupervisor } from '../../memory/port.js';
import type { MemoryPort, PortStatus } from '../../memory/port.js';
import { BusFault } from '../../memory/transfer.js';
import { Counter, Slot } from '../../state/state.js';
import type { Cpu } from './cpu.js';
import { Psr } from './psr.js';

/** A CPU that sits on the bus with no cache: the ERC32, and every chip when timing is `fast`. */
export class DirectPort implements MemoryPort {
  private readonly ram: Bank;
  private readonly status: PortStatus;

  constructor(
    private readonly cpu: Cpu,
    private readonly bus: Bus,
    private readonly countsWaits: boolean,
  ) {
    this.ram = bus.ram;
    this.status = cpu.status;
  }

  fetch(address: number): number {
    const { ram } = this;
    const offset = (address - ram.start) | 0;
    if (offset >= 0 && offset < ram.decoded && (ram.marks[offset >> 2] & Mark.NeedsCheck) === 0) {
      if (this.countsWaits) this.status.fetchWaits = ram.waits[Access.Fetch];
      return ram.words[offset >> 2];
    }
    const { bus, status } = this;
    status.failed = bus.read(address & ~3, 4, Access.Fetch, (this.cpu.slots[Slot.Psr] & Psr.S) !== 0) !== BusFault.None;
    if (this.countsWaits) status.fetchWaits = bus.transfer.waits;
    return bus.transfer.word | 0;
  }

  load(address: number, size: number, access: Access, asi: number): number {
    const { ram } = this;
    const offset = (address - ram.start) | 0;
    if (offset >= 0 && offset < ram.decoded && !ram.hasWordsToCheck) {
      this.wait(ram.waits[access]);
      if (size === 8) this.status.low = ram.words[(offset >> 2) + 1];
      return ram.words[offset >> 2];
    }
    return this.loadFromBus(address, size, access, isSupervisor(asi));
  }

  store(address: number, size: number, access: Access, asi: number, word: number, low: number): void {
    const { ram, bus } = this;
    const isAtomic = access === Access.Swap || access === Access.Ldstub;
    if (!isAtomic && ram.storePlainly(address, size, word, low)) return this.wait(ram.waits[access]);
    let done = bus.write(address, Math.min(size, 4), access, isSupervisor(asi), word) === BusFault.None;
    const { waits } = bus.transfer;
    if (done && size === 8) done = bus.write(address + 4, 4, access, isSupervisor(asi), low) === BusFault.None;
    // An atomic has paid for both of its halves with the load.
    if (!isAtomic) this.wait(waits);
    if (!done) this.cpu.storeFailed();
  }

  branchTaken(): void {}

  flush(): void {}

  private loadFromBus(address: number, size: number, access: Access, supervisor: boolean): number {
    const word = this.cpu.readBus(address, size, access, supervisor);
    this.wait(this.bus.transfer.waits);
    return word;
  }

  private wait(cycles: number): void {
    if (cycles !== 0 && this.countsWaits) this.cpu.stall(Counter.WaitStateCycles, cycles);
  }
}
