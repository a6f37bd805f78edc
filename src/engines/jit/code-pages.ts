/**
 * Compiled code while the MMU is on. It is known by the pair of its virtual and its physical page, so processes share
 * the code of a page that they share, and never run each other's.
 *
 * Each such pair gets a number, which takes the place of the page's number in keys. The dispatcher finds it in the
 * shadow page table, and every way from one page to another leads through the dispatcher. To throw away the code of a
 * page, it is therefore enough to give the page a new number.
 */
import { PAGE_BYTES } from '../../memory/pages.js';
import { PAGE_SHIFT } from '../codegen/page-table.js';
import { Right } from '../codegen/shadow-page-table.js';
import type { ShadowPageTable } from '../codegen/shadow-page-table.js';
import type { Target } from '../codegen/target.js';
import type { CodeForMode, CodeSpace } from './code-space.js';

/** Page numbers are never used twice until all code is thrown away. */
const MOST_PAGES = 1 << 19;

class CodePage implements CodeSpace {
  readonly physicalOffset: number;
  readonly keyOffset: number;
  isRetired = false;
  /** The virtual addresses that code was compiled from, each with the versions that have it. */
  readonly words = new Map<number, CodeForMode[]>();

  constructor(
    private readonly target: Target,
    readonly key: number,
    readonly virtual: number,
    physical: number,
    readonly isSupervisorOnly: boolean,
  ) {
    this.physicalOffset = (physical - virtual) | 0;
    this.keyOffset = (key - virtual) | 0;
  }

  contains(address: number): boolean {
    return (address & -PAGE_BYTES) === this.virtual;
  }

  covers(version: CodeForMode, address: number): boolean {
    return this.words.get(address)?.includes(version) ?? false;
  }

  add(version: CodeForMode, words: ReadonlyMap<number, number>): void {
    for (const address of words.keys()) {
      if (!this.covers(version, address)) this.words.set(address, [...(this.words.get(address) ?? []), version]);
      this.target.dependencies.add(address + this.physicalOffset);
    }
  }

  addAlias(words: ReadonlyMap<number, number>): boolean {
    return [...words.keys()].every((address) => this.words.has(address));
  }

  isOffLimits(address: number): boolean {
    return this.target.reference.breakpoints.has(address >>> 0);
  }
}

export class CodePages {
  /** How many pages have lost their code. */
  invalidations = 0;
  /** By their numbers. 0 stands for none. */
  private readonly pages: (CodePage | undefined)[] = [undefined];
  /** Those that are not retired, by the signed address of their physical page. */
  private readonly byPhysical = new Map<number, CodePage[]>();

  constructor(
    private readonly target: Target,
    private readonly shadow: ShadowPageTable,
  ) {
    target.dependencies.onChange((address) => {
      const pages = this.byPhysical.get(address & -PAGE_BYTES) ?? [];
      for (const page of pages) if (page.words.has((address - page.physicalOffset) | 0)) this.retire(page);
    });
  }

  get isFull(): boolean {
    return this.pages.length >= MOST_PAGES;
  }

  /** The page that the CPU would fetch from at this address now. Undefined if compiled code must not stand for it. */
  at(address: number): CodeSpace | undefined {
    const { shadow } = this;
    const physical = shadow.findCode(address);
    if (physical < 0) return undefined;
    const known = this.pages[shadow.codeKey(address) >>> PAGE_SHIFT];
    if (known !== undefined) return known;
    const isSupervisorOnly = (shadow.mapCode(address) & Right.ReadOrExecute) === 0;
    const page = this.pageFor(address & -PAGE_BYTES, physical & -PAGE_BYTES, isSupervisorOnly);
    if (page === undefined || this.isStaleInCache(page)) return undefined;
    shadow.setCodeKey(address, page.key);
    return page;
  }

  /** For a new breakpoint, which holds in every context. */
  invalidate(address: number): void {
    for (const page of this.pages) if (page?.words.has(address | 0)) this.retire(page);
  }

  clear(): void {
    for (const page of this.pages) if (page) page.isRetired = true;
    this.pages.length = 1;
    this.byPhysical.clear();
    this.shadow.clearCodeKeys();
  }

  private pageFor(virtual: number, physical: number, isSupervisorOnly: boolean): CodePage | undefined {
    const others = this.byPhysical.get(physical) ?? [];
    let page = others.find((other) => other.virtual === virtual && other.isSupervisorOnly === isSupervisorOnly);
    if (page !== undefined || this.isFull) return page;
    page = new CodePage(this.target, this.pages.length << PAGE_SHIFT, virtual, physical, isSupervisorOnly);
    this.pages.push(page);
    this.byPhysical.set(physical, [...others, page]);
    return page;
  }

  /** The cache's tags are virtual, so under this address it may hold another page's code, or this page's old code. */
  private isStaleInCache({ virtual, physicalOffset, words }: CodePage): boolean {
    const { caches, cpu } = this.target;
    if (caches === undefined || words.size === 0) return false;
    const bank = cpu.bus.bankAt(virtual + physicalOffset);
    let isStale = false;
    caches.icache.forEachQuickHit((address, word) => {
      isStale ||= word !== bank?.read(address + physicalOffset) && words.has(address | 0);
    }, virtual);
    return isStale;
  }

  private retire(page: CodePage): void {
    const physical = (page.virtual + page.physicalOffset) | 0;
    page.isRetired = true;
    this.pages[page.key >>> PAGE_SHIFT] = undefined;
    this.byPhysical.set(physical, this.byPhysical.get(physical)?.filter((other) => other !== page) ?? []);
    if (this.shadow.codeKey(page.virtual) === page.key) this.shadow.setCodeKey(page.virtual, 0);
    this.invalidations++;
  }
}
