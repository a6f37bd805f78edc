/** The entries of the two TLBs, as sites. They have no check bits. */
import type { Mmu } from '../../../core/mmu/mmu.js';
import { LAST_LEVEL, PAGE_MASKS, Pte, TableWalk } from '../../../core/mmu/page-tables.js';
import { TlbField, TlbTag } from '../../../core/mmu/tlb.js';
import type { TlbEntry, TlbName } from '../../../core/mmu/tlb.js';
import type { Machine } from '../../../machine/machine.js';
import { bitsOf, masksOf } from './site.js';
import type { Site, Use } from './site.js';

export const TLB_PARTS = ['tag', 'pte'] as const;
export type TlbPart = (typeof TLB_PARTS)[number];

const LEVEL_SHIFT = 8;
const STORED_BITS: Readonly<Record<TlbPart, number>> = {
  tag: PAGE_MASKS[LAST_LEVEL] | TlbTag.Valid | (LAST_LEVEL << LEVEL_SHIFT) | TlbTag.Context,
  // The bus has no lines for the top four bits of the page number, and the type is always that of a PTE.
  pte: 0x0fffffff & ~Pte.ET,
};

export interface TlbSpot {
  readonly tlb: TlbName;
  readonly index: number;
  readonly part: TlbPart;
}

export function tlbSiteName({ tlb, index, part }: TlbSpot): string {
  return `${tlb}.entry${index}.${part}`;
}

/** The word whose bits an upset names. A tag has the page's address, the valid bit, the level and the context. */
export function tlbWord({ isValid, context, virtualAddress, level, pte }: TlbEntry, part: TlbPart): number {
  if (part === 'pte') return pte;
  return (virtualAddress | (isValid ? TlbTag.Valid : 0) | (level << LEVEL_SHIFT) | context) >>> 0;
}

function differBeyondUsage(pte: number, other: number): boolean {
  return ((pte ^ other) & ~(Pte.R | Pte.M)) !== 0;
}

/** A look-up that hits makes the entry the most recently used, and so does the walk that replaces it. */
function watchEntry(machine: Machine, { slots }: Mmu, entry: number, listener: (use: Use) => void): () => void {
  const [tag, pte, lastUse] = [TlbField.Tag, TlbField.Pte, TlbField.LastUse].map((field) => slots[entry + field]);
  const look = (): void => {
    if (slots[entry + TlbField.Tag] !== tag || differBeyondUsage(slots[entry + TlbField.Pte], pte))
      listener('overwritten');
    else if (tag & TlbTag.Valid && slots[entry + TlbField.LastUse] !== lastUse) listener('read');
  };
  return machine.observe({ beforeInstruction: look, access: look, trap: look });
}

export function tlbSite(machine: Machine, mmu: Mmu, spot: TlbSpot): Site {
  const { tlb, index, part } = spot;
  const { slots } = mmu;
  const first = mmu[tlb].slotOf(index);
  const entry = (): TlbEntry => mmu[tlb].entries()[index];
  return {
    name: tlbSiteName(spot),
    group: `${tlb}-entries`,
    bits: bitsOf(STORED_BITS[part]),
    flip(bits) {
      // An MMU that is off keeps every entry invalid.
      if (!mmu.isOn) return;
      const word = tlbWord(entry(), part) ^ masksOf(bits).data;
      if (part === 'pte') {
        slots[first + TlbField.Pte] = word;
      } else {
        // A large page compares only the high bits of its address.
        const pageMask = PAGE_MASKS[(word >> LEVEL_SHIFT) & LAST_LEVEL];
        slots[first + TlbField.PageMask] = pageMask;
        slots[first + TlbField.Tag] = word & (pageMask | TlbTag.Valid | TlbTag.Context);
      }
      mmu.noteChange();
    },
    explains: () => false,
    watch: (_, listener) => (mmu.isOn ? watchEntry(machine, mmu, first, listener) : () => {}),
    isDamaged() {
      const { isValid, context, virtualAddress, level, pte } = entry();
      const walk = new TableWalk();
      if (!isValid) return false;
      return (
        !mmu.walkTables(walk, virtualAddress, undefined, context) ||
        walk.level !== level ||
        differBeyondUsage(walk.pte, pte)
      );
    },
  };
}
