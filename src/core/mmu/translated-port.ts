import type { Access } from '../../memory/access.js';
import { Asi } from '../../memory/port.js';
import type { MemoryPort } from '../../memory/port.js';
import type { Mmu } from './mmu.js';
import { MmuAccess } from './page-tables.js';

/** Puts the MMU in front of a port that has no caches, as with fast timing. */
export class TranslatedPort implements MemoryPort {
  constructor(
    private readonly mmu: Mmu,
    private readonly physical: MemoryPort,
  ) {}

  fetch(address: number, kind: number): number {
    const { mmu, physical } = this;
    if (!mmu.isOn) return physical.fetch(address, kind);
    return mmu.translate(address, MmuAccess.Fetch) ? physical.fetch(mmu.physical, kind) : 0;
  }

  load(address: number, size: number, access: Access, asi: number): number {
    const { mmu, physical } = this;
    if (!mmu.isOn || asi === Asi.Bypass) return physical.load(address, size, access, asi);
    return mmu.translate(address, MmuAccess.Load) ? physical.load(mmu.physical, size, access, asi) : 0;
  }

  store(address: number, size: number, access: Access, asi: number, word: number, low: number): void {
    const { mmu, physical } = this;
    if (!mmu.isOn || asi === Asi.Bypass) physical.store(address, size, access, asi, word, low);
    else if (mmu.translate(address, MmuAccess.Store)) physical.store(mmu.physical, size, access, asi, word, low);
  }

  branchTaken(pc: number, stall: number): void {
    this.physical.branchTaken(pc, stall);
  }

  flush(): void {
    this.physical.flush();
  }
}
