/** What the library, GDB and the workbench show of the MMU. Nothing here has an effect on the machine. */
import type { Mmu } from '../core/mmu/mmu.js';
import {
  EntryType,
  MmuFaultType,
  PAGE_MASKS,
  Pte,
  TableWalk,
  physicalAddress,
  rightsOf,
} from '../core/mmu/page-tables.js';
import { TLB_ENTRIES } from '../core/mmu/tlb.js';
import type { TlbName } from '../core/mmu/tlb.js';
import type { AddressWalk, PageMapping, TableEntry, TlbContents } from './parts.js';

export const TLB_NAMES: readonly TlbName[] = ['itlb', 'dtlb'];
export const TLB_TITLES: Readonly<Record<TlbName, string>> = { itlb: 'Instruction TLB', dtlb: 'Data TLB' };

const KINDS: Readonly<Record<EntryType, TableEntry['kind']>> = {
  [EntryType.Invalid]: 'invalid',
  [EntryType.Ptd]: 'descriptor',
  [EntryType.Pte]: 'page',
  [EntryType.Reserved]: 'reserved',
};

/** The page that holds `address`, as a PTE at this level maps it. */
function mappingOf(pte: number, level: number, address: number): PageMapping {
  const mask = PAGE_MASKS[level];
  return {
    virtualAddress: (address & mask) >>> 0,
    physicalAddress: physicalAddress(pte, mask, address & mask),
    size: (~mask >>> 0) + 1,
    userRights: rightsOf(pte, false),
    supervisorRights: rightsOf(pte, true),
    isCacheable: (pte & Pte.C) !== 0,
    isModified: (pte & Pte.M) !== 0,
    isReferenced: (pte & Pte.R) !== 0,
  };
}

/** `CMR`, with a dash for each bit that is clear. */
export function flagsOf({ isCacheable, isModified, isReferenced }: PageMapping): string {
  return `${isCacheable ? 'C' : '-'}${isModified ? 'M' : '-'}${isReferenced ? 'R' : '-'}`;
}

/** The valid entries. */
export function tlbContents(mmu: Mmu, name: TlbName): TlbContents[] {
  return mmu[name]
    .entries()
    .flatMap(({ isValid, context, virtualAddress, level, pte, pteAddress, age }, index) =>
      isValid ? { index, context, ...mappingOf(pte, level, virtualAddress), pte, pteAddress, age } : [],
    );
}

export function isReplacedNext({ age }: TlbContents): boolean {
  return age === TLB_ENTRIES - 1;
}

export function walkAddress(mmu: Mmu, address: number, context = mmu.context): AddressWalk {
  const walk = new TableWalk();
  const isMapped = mmu.walkTables(walk, address, undefined, context);
  const entries = walk.addresses.slice(0, walk.level + 1).map((at, level): TableEntry => {
    if (level === walk.level && walk.fault === MmuFaultType.BusError) return { level, address: at, kind: 'unreadable' };
    const value = walk.entries[level] >>> 0;
    return { level, address: at, value, kind: KINDS[(value & Pte.ET) as EntryType] };
  });
  if (!isMapped) return { entries };
  const page = mappingOf(walk.pte, walk.level, address);
  return { entries, page, physicalAddress: physicalAddress(walk.pte, walk.pageMask, address) };
}
