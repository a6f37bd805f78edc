/** Random page tables for a random program, and the code with which it works the MMU. */
import { CACHEABLE, MODIFIED, PageTables, REFERENCED, Rights, pte } from '../support/page-tables.js';

const RAM = 0x40000000;
const PAGE = 0x1000;
const CONTEXTS = 3;
/** The program ends below its data. The first two pages hold its trap handlers, and the last the words that those use. */
const CODE_PAGES = 16;
const DATA = RAM + CODE_PAGES * PAGE;
/** More than a TLB holds. */
const DATA_PAGES = 24;
const OTHER_CODE = RAM + 0x80000;
/** They lie in a page of 256 KiB, which every context maps one to one. */
const TABLES = RAM + 0x100000;

/** `add %rs1, simm13, %rd` and its like get another operand, so that the other copy of the code computes other things. */
function altered(word: number): number {
  const isLogicWithImmediate = word >>> 30 === 2 && ((word >> 19) & 0x3f) < 8 && word & 0x2000;
  const rd = (word >> 25) & 31;
  return isLogicWithImmediate && rd >= 8 && rd < 12 ? word ^ 0x10 : word;
}

export class RandomPaging {
  /** By context and page: PTEs that the program may write, with the places that they go to. */
  private readonly changes: { address: number; context: number; entry: number }[] = [];
  private readonly entries: { address: number; context: number; entry: number }[] = [];

  constructor(private readonly random) {
    const oddity = random.pick([0.05, 0.15, 0.3]);
    for (let context = 0; context < CONTEXTS; context++) {
      for (let page = 0; page < CODE_PAGES + DATA_PAGES; page++) {
        const address = RAM + page * PAGE;
        const isVital = page < 2 || page === CODE_PAGES - 1;
        const choose = (odds: number) => (page < CODE_PAGES ? this.codeEntry(address, odds) : this.dataEntry(odds));
        const plainData = pte(address, Rights.RWX);
        const entry = isVital || (page === CODE_PAGES && context === 0) ? plainData : choose(oddity);
        this.entries.push({ address, context, entry });
        if (!isVital) this.changes.push({ address, context, entry: choose(oddity) });
      }
    }
  }

  /** Lays the tables out in a machine whose program is loaded, and turns its MMU on. */
  install(machine) {
    const { ram } = machine.bus;
    for (let offset = 0; offset < CODE_PAGES * PAGE; offset += 4) {
      ram.write(OTHER_CODE + offset, 4, altered(ram.read(RAM + offset)));
    }
    const tables = new PageTables(machine, TABLES);
    for (const { address, context, entry } of this.entries) tables.set(address, entry, 3, context);
    for (let context = 0; context < CONTEXTS; context++) {
      tables.set(TABLES, pte(TABLES), 2, context);
      for (const area of [0, 0x60000000]) tables.set(area, pte(area), 1, context);
      for (const area of [0x80000000, 0x20000000]) tables.set(area, pte(area, Rights.RW, 0), 1, context);
    }
    tables.enable();
  }

  /** A few instructions, which may use %g3, %g4 and %g5. */
  phrase(): string {
    const { random } = this;
    const register = (number: number, value: number) =>
      `mov ${number << 8}, %g4; mov ${value}, %g3; sta %g3, [%g4] 0x19`;
    const flush = () => random.pick(['nop', 'nop', 'sta %g0, [%g0] 0x18', 'flush %g6']);
    const choice = random.below(100);
    if (choice < 55) {
      return `set ${DATA + PAGE * random.below(DATA_PAGES)}, %g5; ld [%g5 + ${4 * random.below(8)}], %g3; st %g3, [%g5 + 8]`;
    }
    if (choice < 62) {
      const pages = `set ${DATA}, %g5; set ${PAGE}, %g4; .rept ${DATA_PAGES - 1}; add %g5, %g4, %g5`;
      return `${pages}; ${random.pick(['ld [%g5], %g3', 'st %g3, [%g5 + 4]'])}; .endr`;
    }
    if (choice < 76) return `${register(2, random.below(CONTEXTS))}; ${flush()}`;
    if (choice < 84) return `mov ${random.pick([0, 0x200, 0x300, 0x300, 0x400])}, %g4; lda [%g4] 0x19, %o1`;
    if (choice < 90) return register(0, random.pick([1, 1, 3]));
    if (choice < 92) return `${register(0, 0)}; ld [%g5], %g3; ${register(0, 1)}`;
    // The walk to a PTE, as an operating system makes it.
    const { address, context, entry } = random.pick(this.changes);
    const down = (index: number) => `andn %g4, 3, %g4; sll %g4, 4, %g4; ld [%g4 + ${4 * index}], %g4`;
    return `set ${TABLES}, %g4; ld [%g4 + ${4 * context}], %g4; ${down(address >>> 24)}; ${down((address >> 18) & 63)}
      andn %g4, 3, %g4; sll %g4, 4, %g4; set ${entry}, %g3; st %g3, [%g4 + ${4 * ((address >> 12) & 63)}]; ${flush()}`;
  }

  private codeEntry(address: number, oddity: number): number {
    const { random } = this;
    const physical = random.chance(0.5) ? address : address - RAM + OTHER_CODE;
    if (random.chance(oddity)) return this.oddEntry(physical);
    return pte(physical, random.pick([Rights.RWX, Rights.RWX, Rights.RX, Rights.SupervisorRWX]));
  }

  /** Many virtual pages share a physical one. */
  private dataEntry(oddity: number): number {
    const physical = DATA + PAGE * this.random.below(6);
    return this.random.chance(oddity)
      ? this.oddEntry(physical)
      : pte(physical, this.random.pick([Rights.RW, Rights.RWX]));
  }

  private oddEntry(physical: number): number {
    const { random } = this;
    return random.pick([
      () => 0,
      () => pte(physical) | 3,
      () => (TABLES >>> 4) | 1,
      () => pte(physical, random.below(8)),
      () => pte(physical, random.below(8)),
      () => pte(physical, Rights.RWX, CACHEABLE),
      () => pte(physical, Rights.RWX, CACHEABLE | REFERENCED),
      () => pte(physical, Rights.RWX, MODIFIED | REFERENCED),
      () => pte(random.pick([0x10000, 0x60010000, 0xb0000000])),
    ])();
  }
}
