/** A TLB in a snapshot, as `Tlb.entries` gives it. Ages stand for the counts of look-ups, so equal machines give equal bytes. */
import { LAST_LEVEL, PAGE_MASKS } from '../../core/mmu/page-tables.js';
import { TLB_ENTRIES, TlbTag } from '../../core/mmu/tlb.js';
import type { Tlb } from '../../core/mmu/tlb.js';
import type { Field } from '../../formats/json-field.js';

export function restoreTlb(saved: Field, tlb: Tlb): void {
  const entries = saved.list(TLB_ENTRIES).map((entry) => ({
    isValid: entry.at('isValid').value === true,
    context: entry.at('context').integer(0, TlbTag.Context),
    virtualAddress: entry.at('virtualAddress').word(PAGE_MASKS[LAST_LEVEL]),
    level: entry.at('level').integer(0, LAST_LEVEL),
    pte: entry.at('pte').word(),
    pteAddress: entry.at('pteAddress').word(~3),
    age: entry.at('age').integer(0, TLB_ENTRIES - 1),
  }));
  entries.forEach((entry, index) => tlb.setEntry(index, entry));
}
