/** Whether a crash may come from one of the things on which the cache note and the RTL differ. */
import type { Caches } from '../../core/cache/control.js';
import { Ccr } from '../../core/cache/control.js';
import { Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import type { Bus } from '../../memory/bus.js';
import { Asi } from '../../memory/port.js';
import { Slot } from '../../state/state.js';
import type { TakenTrap } from './verdict.js';

function otherRules({ model }: Caches): string {
  return `--cache-rules ${model.rules === 'note' ? 'rtl' : 'note'}`;
}

function holdsStaleData(caches: Caches, bus: Bus): boolean {
  const { dcache } = caches;
  for (let line = 0; line < dcache.lineCount; line++) {
    for (let rank = 0; rank < 2; rank++) {
      const first = caches.physicalAddressOf(dcache, line, rank);
      if (first === undefined) continue;
      for (let n = 0, address = first; n < dcache.lineWords; n++, address += 4) {
        const bank = bus.bankAt(address);
        // A store that failed leaves its word in the cache too. That is the crash's effect, and not its cause.
        if (bank === undefined || bank === bus.prom) continue;
        if (dcache.isValid(address, rank) && dcache.data(address, rank) !== bank.read(address)) return true;
      }
    }
  }
  return false;
}

/** The cause of a trap that the other rules would not have raised. */
export function disputedTrap({ tt, context }: TakenTrap): string | undefined {
  const { caches } = context.machine;
  const instruction = context.instructionAt(context.pc);
  if (!caches || tt !== Trap.DataAccess || !instruction || !(instruction.traits & Trait.Alternate)) return undefined;
  const asi: Asi = instruction.asi;
  const isGuarded = caches.model.guardsIcacheDiagnostics && (context.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0;
  if ((asi === Asi.IcacheTags || asi === Asi.IcacheData) && isGuarded) {
    return `the cache note forbids a diagnostic access to the instruction cache while it is on, and the RTL allows it; turn that cache off first, or try ${otherRules(caches)}`;
  }
  if ((asi === Asi.DcacheTags || asi === Asi.DcacheData) && caches.model.asi10FlushesDcache && caches.seen.asi10) {
    return `a diagnostic access to the data cache fails while it is flushed, and on the RTL a store to ASI 0x10 flushes it too; wait for CCR.DP to clear, or try ${otherRules(caches)}`;
  }
  return undefined;
}

/** What the program did that has another result under the other rules, and so may have led it astray earlier. */
export function disputedHistory({ context }: TakenTrap): string | undefined {
  const { caches, bus, options } = context.machine;
  if (!caches?.holdsContents) return undefined;
  if (caches.seen.asi10 && !caches.model.asi10FlushesDcache) {
    return `the program stored to ASI 0x10, which flushes the data cache on the RTL but not in the cache note; try ${otherRules(caches)}`;
  }
  const isStale = caches.model.writeMiss === 'allocate' && holdsStaleData(caches, bus);
  if (!isStale && !caches.seen.dcacheDiagnostics) return undefined;
  const fact = isStale ? 'the data cache holds a word that memory does not' : 'the program looked into the data cache';
  const other = caches.model.writeMiss === 'allocate' ? 'rtl' : 'note';
  const unless = options.writeMiss === undefined ? '' : ' without --write-miss';
  return `${fact}, and a store that misses takes a line in the cache note but not on the RTL; try --cache-rules ${other}${unless}`;
}
