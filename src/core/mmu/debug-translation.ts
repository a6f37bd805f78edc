/** Virtual addresses for tools, and for timing rules that look ahead. Nothing here has an effect on the machine. */
import type { Instruction } from '../../isa/decode.js';
import { Trait } from '../../isa/instructions.js';
import { Asi } from '../../memory/port.js';
import type { Mmu } from './mmu.js';
import { TableWalk, physicalAddress } from './page-tables.js';
import { TlbField } from './tlb.js';
import type { Tlb } from './tlb.js';

const walk = new TableWalk();

function throughTlb({ slots }: Mmu, tlb: Tlb, address: number, context: number): number | undefined {
  const entry = tlb.find(address, context);
  if (entry < 0) return undefined;
  return physicalAddress(slots[entry + TlbField.Pte], slots[entry + TlbField.PageMask], address);
}

function throughTables(mmu: Mmu, address: number, context: number): number | undefined {
  if (!mmu.walkTables(walk, address, undefined, context)) return undefined;
  return physicalAddress(walk.pte, walk.pageMask, address);
}

/**
 * Where an address leads in a context, whatever the page's rights; undefined if it leads nowhere. A page
 * that only a TLB still knows counts too. With the MMU off, an address is its own translation.
 */
export function peekTranslation(mmu: Mmu, address: number, context = mmu.context): number | undefined {
  if (!mmu.isOn) return address >>> 0;
  return (
    throughTlb(mmu, mmu.dtlb, address, context) ??
    throughTlb(mmu, mmu.itlb, address, context) ??
    throughTables(mmu, address, context)
  );
}

/** The same for a fetch, which knows nothing of the data TLB. */
export function peekCodeAddress(mmu: Mmu, address: number): number | undefined {
  if (!mmu.isOn) return address;
  return throughTlb(mmu, mmu.itlb, address, mmu.context) ?? throughTables(mmu, address, mmu.context);
}

/** Whether the address of a load or a store is physical even while the MMU is on. */
export function bypassesMmu({ traits, asi }: Instruction): boolean {
  return (traits & Trait.Alternate) !== 0 && (asi as Asi) === Asi.Bypass;
}
