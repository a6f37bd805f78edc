/** Which entry of the page tables denied what. */
import type { RefusedAccess } from '../../core/mmu/mmu.js';
import { EntryType, MmuAccess, MmuFaultType, Pte, TableWalk, allows, rightsOf } from '../../core/mmu/page-tables.js';
import { Tbr } from '../../core/iu/psr.js';
import { hex } from '../../text/numbers.js';
import type { Machine } from '../machine.js';
import { NULL_PAGE_BYTES } from './access-causes.js';

const ACCESSES: Readonly<Record<MmuAccess, string>> = {
  [MmuAccess.Load]: 'load from',
  [MmuAccess.Store]: 'store to',
  [MmuAccess.Fetch]: 'fetch from',
};
const VERBS: Readonly<Record<string, string>> = { r: 'read', w: 'write', x: 'execute' };
/** A program that repeats one fault for ever is never further from it than this. */
const RECENT_CYCLES = 1000;

/** Whether the tables in memory would allow what the TLB's copy of a PTE denied. */
function isStale({ mmu }: Machine, { isFromTlb, address, context, access, supervisor }: RefusedAccess): boolean {
  const walk = new TableWalk();
  return (
    isFromTlb && mmu?.walkTables(walk, address, undefined, context) === true && allows(walk.pte, access, supervisor)
  );
}

function reasonFor(machine: Machine, refusal: RefusedAccess): string {
  const { type, supervisor, entry, entryAddress, entryLevel } = refusal;
  const place = `${entryLevel === 0 ? "context's" : `level ${entryLevel}`} entry at ${hex(entryAddress)}`;
  const kind: EntryType = entry & Pte.ET;
  if (type === MmuFaultType.BusError) {
    return kind === EntryType.Pte
      ? `a bus error kept it from setting the referenced or modified bit in the ${place}`
      : `a bus error kept it from reading the ${place}; check ${entryLevel === 0 ? 'the context table pointer' : 'the descriptor that leads there'}`;
  }
  const subject = `the ${place}, ${hex(entry)},`;
  if (kind === EntryType.Ptd) return `${subject} points to another table, and there is no fourth level`;
  if (kind !== EntryType.Pte) return `${subject} is ${kind === EntryType.Invalid ? 'invalid' : 'of the reserved type'}`;
  const verbs = [...rightsOf(entry, supervisor)].map((letter) => VERBS[letter]);
  const rights =
    verbs.length === 0
      ? 'is for the supervisor alone'
      : `lets the ${supervisor ? 'supervisor' : 'user'} only ${verbs.join(' and ')}`;
  return isStale(machine, refusal)
    ? `the TLB's copy of ${subject} ${rights}; the tables in memory allow it, so flush the TLBs after changing them`
    : `${subject} ${rights}`;
}

export function refusalCause(machine: Machine, refusal: RefusedAccess): string {
  const { access, supervisor, address, context } = refusal;
  const what = `the ${supervisor ? 'supervisor' : 'user'}'s ${ACCESSES[access]} ${machine.describe(address)}`;
  const facts = `the MMU refused ${what} in context ${context}: ${reasonFor(machine, refusal)}`;
  return address < NULL_PAGE_BYTES ? `a null pointer: ${facts}` : facts;
}

/** Whether the last fault is a page fault that the program has dealt with, as an operating system does all the time. */
export function isPastPageFault({ lastFault, iu, cycles }: Machine): boolean {
  if (lastFault?.refusal === undefined) return false;
  const isLatestTrap = (iu.tbr & Tbr.TT) >> 4 === lastFault.tt;
  return !isLatestTrap || (iu.trapsAreOn && cycles - lastFault.cycle > RECENT_CYCLES);
}
