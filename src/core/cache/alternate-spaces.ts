import type { Access } from '../../memory/access.js';
import { Asi } from '../../memory/port.js';
import type { DataPort } from '../../memory/port.js';
import { ASI_BITS, AsiRoute, leon3Route } from '../iu/asi-routes.js';
import type { Cpu } from '../iu/cpu.js';
import type { Mmu } from '../mmu/mmu.js';
import { Ccr } from './control.js';
import type { CacheName, CachePart, Caches } from './control.js';

/** How to tell the user that the guest wants something that is not there. */
export interface Diagnostics {
  warn(message: string): void;
  halt(cause: string): void;
}

const ICACHE_CONFIGURATION = 0x11230008;
const DCACHE_CONFIGURATION = 0x19220008;

const DIAGNOSTICS: Partial<Record<Asi, [CacheName, CachePart]>> = {
  [Asi.IcacheTags]: ['icache', 'tag'],
  [Asi.IcacheData]: ['icache', 'data'],
  [Asi.DcacheTags]: ['dcache', 'tag'],
  [Asi.DcacheData]: ['dcache', 'data'],
};

/** The LEON3's alternate spaces (UT699 cache note, Table 6). Those that are not listed read 0 and ignore stores. */
export class AlternateSpaces implements DataPort {
  constructor(
    private readonly cpu: Cpu,
    private readonly caches: Caches,
    private readonly mmu: Mmu,
    private readonly memory: DataPort,
    private readonly diagnostics: Diagnostics,
  ) {}

  load(address: number, size: number, access: Access, fullAsi: number): number {
    const asi: Asi = fullAsi & ASI_BITS;
    if (leon3Route(asi) !== AsiRoute.Control) return this.memory.load(address, size, access, asi);
    return (this.cpu.status.low = this.read(asi, address, size));
  }

  store(address: number, size: number, access: Access, fullAsi: number, word: number, low: number): void {
    const { caches } = this;
    const asi: Asi = fullAsi & ASI_BITS;
    if (leon3Route(asi) !== AsiRoute.Control) return this.memory.store(address, size, access, asi, word, low);
    if (asi === Asi.FlushTlbs) this.mmu.flushTlbs();
    switch (asi) {
      case Asi.SystemRegisters:
        if ((address & 0xc) === 0) caches.control = word;
        break;
      case Asi.FlushIcache:
        caches.seen.asi10 = true;
        caches.flush('icache');
        if (caches.model.asi10FlushesDcache) caches.flush('dcache');
        break;
      case Asi.FlushAll:
      case Asi.FlushTlbs:
        caches.flush('icache');
        caches.flush('dcache');
        break;
      case Asi.FlushDcache:
        caches.flush('dcache');
        break;
      case Asi.MmuRegisters:
        this.mmu.write((address >> 8) & 7, word);
        break;
      default: {
        const diagnostic = this.diagnosticFor(asi, size);
        if (diagnostic) caches.storeDiagnostic(...diagnostic, address, word);
      }
    }
  }

  private read(asi: Asi, address: number, size: number): number {
    if (asi === Asi.SystemRegisters) {
      if ((address & 8) === 0) return this.caches.control;
      return address & 4 ? DCACHE_CONFIGURATION : ICACHE_CONFIGURATION;
    }
    if (asi === Asi.MmuRegisters) return this.mmu.read((address >> 8) & 7);
    const diagnostic = this.diagnosticFor(asi, size);
    return diagnostic ? this.caches.loadDiagnostic(...diagnostic, address) : 0;
  }

  /** What the access reaches, if anything. It fails if the cache refuses it. */
  private diagnosticFor(asi: Asi, size: number): [CacheName, CachePart] | undefined {
    const { caches, cpu } = this;
    const diagnostic = DIAGNOSTICS[asi];
    if (diagnostic === undefined) {
      cpu.status.failed = asi === Asi.IcacheContext;
      return undefined;
    }
    const [cache] = diagnostic;
    const isGuarded = caches.model.guardsIcacheDiagnostics && (caches.control & Ccr.IcacheUsed) !== 0;
    cpu.status.failed = caches.isFlushing(cache) || (cache === 'icache' ? isGuarded : size !== 4);
    if (caches.holdsContents) return cpu.status.failed ? undefined : diagnostic;
    this.diagnostics.warn('the program looks into a cache, which holds nothing with fast timing; use accurate timing');
    return undefined;
  }
}
