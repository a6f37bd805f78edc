/** What marks an executable as a Linux kernel for 32-bit SPARC. */
import type { Program } from '../../formats/executables/program.js';

/** The virtual address at which the kernel sees the start of RAM. */
export const KERNEL_BASE = 0xf0000000;
/** The kernel leaves the first 16 KiB of RAM to the boot PROM. */
export const KERNEL_ENTRY = KERNEL_BASE + 0x4000;

/** `HdrS`. The kernel keeps it behind its trap tables, in front of the fields that a boot loader fills in. */
const SIGNATURE = 0x48647253;
const MOST_HEADER_OFFSET = 0x10000;

/** The virtual address of the kernel's header, or undefined if the program is no kernel. */
export function findKernelHeader({ entry, segments }: Program): number | undefined {
  const first =
    entry === KERNEL_ENTRY
      ? segments.find(({ address, size }) => entry >= address && entry < address + size)
      : undefined;
  if (first === undefined) return undefined;
  const view = new DataView(first.bytes.buffer, first.bytes.byteOffset, first.bytes.length);
  const start = entry - first.address;
  for (let at = start; at + 4 <= Math.min(view.byteLength, start + MOST_HEADER_OFFSET); at += 4) {
    if (view.getUint32(at) === SIGNATURE) return first.address + at;
  }
  return undefined;
}

/** Whether the symbols are those of a kernel, which may have been packed for a board since. */
export function hasKernelSymbols(program: Program | undefined): boolean {
  return program?.symbols.linkedAs('_stext')?.address === KERNEL_ENTRY;
}
