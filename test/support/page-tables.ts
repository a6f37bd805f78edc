/** Builds SPARC reference MMU page tables (SPARC V8 manual, H.3) in a machine's memory, before its MMU is on. */

/** The bits of a PTE. */
export const [CACHEABLE, MODIFIED, REFERENCED] = [0x80, 0x40, 0x20];
/** By the ACC field. */
export const Rights = { R: 0, RW: 1, RX: 2, RWX: 3, X: 4, UserReads: 5, SupervisorRX: 6, SupervisorRWX: 7 };

const SHIFTS = [32, 24, 18, 12];

export function pte(physical: number, rights = Rights.RWX, flags = CACHEABLE | MODIFIED | REFERENCED): number {
  return (((physical >>> 12) << 8) | flags | (rights << 2) | 2) >>> 0;
}

export class PageTables {
  private free: number;

  /** The context table is at `start`, and the others follow it. */
  constructor(
    private readonly machine,
    readonly start: number,
  ) {
    this.free = start + 0x400;
  }

  /** The physical address of the entry for a virtual address at a level. The tables on the way are made as needed. */
  slotOf(address: number, level = 3, context = 0): number {
    const { ram } = this.machine.bus;
    let slot = this.start + 4 * context;
    for (let next = 1; next <= level; next++) {
      if ((ram.read(slot) & 3) !== 1) {
        ram.write(slot, 4, (this.free >>> 4) | 1);
        this.free += 0x400;
      }
      const index = (address % 2 ** SHIFTS[next - 1]) >>> SHIFTS[next];
      slot = (ram.read(slot) & ~3) * 16 + 4 * index;
    }
    return slot;
  }

  /** Returns where the entry went. */
  set(address: number, entry: number, level = 3, context = 0): number {
    const slot = this.slotOf(address, level, context);
    this.machine.bus.ram.write(slot, 4, entry);
    return slot;
  }

  /** Points the MMU at the tables and turns it on, as stores to ASI 0x19 would. */
  enable() {
    this.machine.mmu.write(1, this.start >>> 4);
    this.machine.mmu.write(0, 1);
  }
}
