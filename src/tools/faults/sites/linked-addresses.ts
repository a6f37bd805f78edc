/** An upset strikes a physical address, and a program's symbols are at the addresses that it was linked for. */
import { KERNEL_BASE, hasKernelSymbols } from '../../../machine/linux/kernel.js';
import type { Machine } from '../../../machine/machine.js';
import { PAGE_BYTES } from '../../../memory/pages.js';

/** Linux keeps its own image at one distance from its place in RAM, so that is known before the MMU is on. */
function kernelOffset({ program, bus }: Machine): number | undefined {
  return hasKernelSymbols(program) ? KERNEL_BASE - bus.ram.start : undefined;
}

/** Where a symbol's address is in memory now. One that the MMU does not map is taken to be physical. */
export function physicalAddressOf(machine: Machine, linked: number): number {
  const offset = kernelOffset(machine);
  if (linked >= 2 ** 32) return linked;
  if (offset !== undefined && linked >= KERNEL_BASE) return linked - offset;
  return machine.iu.peekTranslation(linked) ?? linked;
}

/** The other way round. A word that is in no page with a symbol keeps its physical address. */
export function linkedAddressOf(machine: Machine, physical: number): number {
  const { iu, bus, program } = machine;
  const offset = kernelOffset(machine);
  if (offset !== undefined && bus.ram.contains(physical) && physical + offset < 2 ** 32) return physical + offset;
  if (!machine.mmu?.isOn) return physical;
  const inPage = physical % PAGE_BYTES;
  let page = 0;
  for (const { address, size } of program?.symbols.places ?? []) {
    // The symbols are in order, so each page is looked up once.
    page = Math.max(page, address - (address % PAGE_BYTES));
    for (; page < Math.min(address + Math.max(size, 1), 2 ** 32); page += PAGE_BYTES) {
      if (iu.peekTranslation(page + inPage) === physical) return page + inPage;
    }
  }
  return physical;
}
