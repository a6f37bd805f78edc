import { Access } from '../memory/access.js';
import type { Bank } from '../memory/bank.js';
import type { Bus } from '../memory/bus.js';

/** By `Access`, as `Bank.waits` has them. */
export type WaitTable = readonly number[];

export function waitTable(waits: Record<Exclude<Access, Access.Count>, number>): WaitTable {
  return Array.from({ length: Access.Count }, (_, access) => waits[access as keyof typeof waits]);
}

/** Configures a bank only if something changes, since a change costs the compiled code. */
export function updateBank(bus: Bus, bank: Bank, decoded: number, waits: WaitTable): void {
  if (Math.min(decoded, bank.size) === bank.enabled && waits.every((wait, access) => wait === bank.waits[access])) {
    return;
  }
  bus.configure(bank, { decoded, waits });
}
