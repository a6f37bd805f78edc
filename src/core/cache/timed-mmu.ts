/**
 * The MMU behind the caches, with its stalls. A translation is paid for before the access that needs it: the look-up,
 * and then any walk or write-back, as soon as the bus is free. engines/codegen/tlb.ts makes the same steps.
 */
import { Counter, Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import { MmuClocks } from '../mmu/mmu.js';
import type { Mmu } from '../mmu/mmu.js';
import type { MmuAccess } from '../mmu/page-tables.js';
import type { Caches } from './control.js';

export class TimedMmu {
  /** The results of `translate`. */
  physical = 0;
  /** A fill needs the page's C bit, and a cacheable place on the bus. */
  mayFill = true;

  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches,
    readonly mmu: Mmu,
  ) {}

  /** As `Mmu.translate`. With the MMU off, it leaves the address as it is. */
  translate(address: number, access: MmuAccess, lookUpClocks: number = MmuClocks.LookUp): boolean {
    const { mmu } = this;
    if (!mmu.isOn) return this.bypass(address);
    const isAllowed = mmu.translate(address, access);
    this.pay(lookUpClocks);
    this.physical = mmu.physical;
    this.mayFill = isAllowed && mmu.isCacheable && this.caches.isCacheable(mmu.physical);
    return isAllowed;
  }

  bypass(address: number): true {
    this.physical = address;
    return (this.mayFill = true);
  }

  private pay(lookUpClocks: number): void {
    const { cpu, mmu } = this;
    const busWait = mmu.busClocks === 0 ? 0 : cpu.slots[Slot.BusFreeAt] - cpu.slots[Slot.Tick];
    cpu.stall(Counter.MmuStallCycles, Math.max(lookUpClocks, busWait) + mmu.busClocks);
  }
}
