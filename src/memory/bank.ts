import type { State } from '../state/state.js';

/** Kinds of bus access, as far as their timing differs. */
export enum Access {
  Fetch,
  /** LEON3: each word of an instruction burst after the first. */
  Burst,
  /** Up to a word. */
  Load,
  LoadDouble,
  Store,
  /** A byte or halfword. */
  StoreNarrow,
  StoreDouble,
  Swap,
  Ldstub,
  Count,
}

export function isDouble(access: Access): boolean {
  return access === Access.LoadDouble || access === Access.StoreDouble;
}

/**
 * Each word of a bank has a byte of marks. Both engines store to a word directly only if its marks are exactly
 * `PlainStore`, so a rare condition costs nothing at any other address.
 */
export enum Mark {
  /** The page is known to be dirty, and the board has no objection to stores here. The bus grants this. */
  PlainStore = 1,
  /** The word is part of compiled code. */
  Compiled = 2,
  /** A tool wants to hear of loads and stores. */
  Watched = 4,
  /** The board's controller must see every access that reaches memory: the check bits are not the right ones. */
  NeedsCheck = 8,
}

export const PAGE_BYTES = 4096;
export const PAGE_WORDS = PAGE_BYTES / 4;

/** The pages that were ever written, by number. Images share unchanged pages, so nobody may modify one. */
export type BankImage = ReadonlyMap<number, Int32Array>;

export interface BankPlan {
  readonly name: string;
  readonly start: number;
  /** A multiple of `PAGE_BYTES`. */
  readonly size: number;
}

const ZERO_PAGE = new Int32Array(PAGE_WORDS);

/** The byte lanes that an access of `size` bytes at `address` uses, in a big-endian word. */
export function laneMask(address: number, size: number): number {
  return size === 4 ? -1 : (size === 2 ? 0xffff : 0xff) << ((4 - size - (address & 3)) * 8);
}

/** A RAM or PROM: words in the host's byte order, their marks, and which pages changed since the last image. */
export class Bank {
  readonly name: string;
  readonly start: number;
  readonly size: number;
  readonly words: Int32Array;
  readonly marks: Uint8Array;
  /** How many bytes from `start` the CPU reaches without asking the controller. Set it with `Bus.configure`. */
  decoded: number;
  /**
   * By `Access`: the clocks that it takes beyond one for each word. On the ERC32 they are added to the instruction's
   * own cycles; on a LEON3 they are spent only when the access gets past the cache. Set them with `Bus.configure`.
   */
  readonly waits = new Int32Array(Access.Count);
  /** Whether any word is `NeedsCheck`. */
  hasWordsToCheck = false;
  /** Hears that a `Compiled` word has changed or become `NeedsCheck`. */
  onCompiledWordChange: (address: number) => void = () => {};

  private image: BankImage = new Map();
  private readonly dirtyPages = new Set<number>();
  private readonly compiledPages = new Set<number>();
  private readonly wordsToCheck = new Set<number>();

  /** The areas that a bank asks of `State.allocate`. */
  static areasFor({ size }: BankPlan): number[] {
    return [size, size / 4];
  }

  constructor(state: State, { name, start, size }: BankPlan) {
    this.name = name;
    this.start = start;
    this.size = this.decoded = size;
    this.words = new Int32Array(state.memory.buffer, state.allocate(size), size / 4);
    this.marks = new Uint8Array(state.memory.buffer, state.allocate(size / 4), size / 4);
  }

  contains(address: number): boolean {
    return (address - this.start) >>> 0 < this.size;
  }

  indexOf(address: number): number {
    return (address - this.start) >>> 2;
  }

  /** The word that holds `address`. */
  read(address: number): number {
    return this.words[this.indexOf(address)];
  }

  /** Writes the lanes of `word` that an access of `size` bytes at `address` uses. */
  write(address: number, size: number, word: number): void {
    const index = this.indexOf(address);
    const lanes = laneMask(address, size);
    const old = this.words[index];
    this.words[index] = (old & ~lanes) | (word & lanes);
    this.dirtyPages.add(Math.floor(index / PAGE_WORDS));
    if (this.marks[index] & Mark.Compiled && this.words[index] !== old) this.compiledWordChanged(index);
  }

  /** A store by the CPU, if the marks let it just happen. `low` is the second word of a double. */
  storePlainly(address: number, size: number, word: number, low: number): boolean {
    const { words, marks } = this;
    const offset = (address - this.start) | 0;
    const index = offset >> 2;
    if (offset < 0 || offset >= this.decoded || marks[index] !== Mark.PlainStore) return false;
    if (size === 8 && marks[index + 1] !== Mark.PlainStore) return false;
    if (size === 8) words[index + 1] = low;
    words[index] = size >= 4 ? word : words[index] ^ ((words[index] ^ word) & laneMask(address, size));
    return true;
  }

  writeBytes(address: number, bytes: Uint8Array): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length;) {
      const index = this.indexOf(address + at);
      const isWholePage = (address + at - this.start) % PAGE_BYTES === 0 && at + PAGE_BYTES <= bytes.length;
      if (isWholePage && !this.compiledPages.has(index / PAGE_WORDS)) {
        this.dirtyPages.add(index / PAGE_WORDS);
        for (let word = 0; word < PAGE_WORDS; word++, at += 4) this.words[index + word] = view.getInt32(at);
        continue;
      }
      const size = ((address + at) & 3) === 0 && at + 4 <= bytes.length ? 4 : 1;
      this.write(address + at, size, size === 4 ? view.getInt32(at) : Math.imul(bytes[at], 0x01010101));
      at += size;
    }
  }

  /** Zeroes a range without touching the pages that were never written. */
  clear(address: number, length: number): void {
    for (let at = address, next: number; at < address + length; at = next) {
      const page = Math.floor((at - this.start) / PAGE_BYTES);
      next = Math.min(this.start + (page + 1) * PAGE_BYTES, address + length);
      if (this.dirtyPages.has(page) || this.image.has(page)) this.writeBytes(at, new Uint8Array(next - at));
    }
  }

  hasMark(address: number, mark: Mark): boolean {
    return (this.marks[this.indexOf(address)] & mark) !== 0;
  }

  setMark(address: number, mark: Mark, on: boolean): void {
    const index = this.indexOf(address);
    this.marks[index] = on ? this.marks[index] | mark : this.marks[index] & ~mark;
    if (mark === Mark.Compiled && on) this.compiledPages.add(Math.floor(index / PAGE_WORDS));
    if (mark !== Mark.NeedsCheck) return;
    if (on) this.wordsToCheck.add(index);
    else this.wordsToCheck.delete(index);
    this.hasWordsToCheck = this.wordsToCheck.size > 0;
    if (on && this.marks[index] & Mark.Compiled) this.compiledWordChanged(index);
  }

  /** Takes `PlainStore` from every word. The bus grants it again as stores come. */
  revokePlainStores(): void {
    for (const page of this.dirtyPages) this.setPlainStores(page, false);
  }

  /** Only a dirty page may be granted plain stores. */
  setPlainStores(page: number, on: boolean): void {
    const quads = new Int32Array(this.marks.buffer, this.marks.byteOffset + page * PAGE_WORDS, PAGE_WORDS / 4);
    const bits = Mark.PlainStore * 0x01010101;
    for (let quad = 0; quad < quads.length; quad++) quads[quad] = on ? quads[quad] | bits : quads[quad] & ~bits;
  }

  /** Costs time and memory only for the pages written since the last `capture` or `restore`. */
  capture(): BankImage {
    if (this.dirtyPages.size === 0) return this.image;
    const image = new Map(this.image);
    for (const page of this.dirtyPages) {
      if (!this.pageEquals(page, image.get(page))) image.set(page, this.page(page).slice());
    }
    this.startFrom(image);
    return image;
  }

  /** Also clears every `NeedsCheck` mark: the board sets those again from its own restored state. */
  restore(image: BankImage): void {
    for (const index of this.wordsToCheck) this.marks[index] &= ~Mark.NeedsCheck;
    this.wordsToCheck.clear();
    this.hasWordsToCheck = false;
    for (const page of this.pagesThatMayDiffer(image)) this.replacePage(page, image.get(page) ?? ZERO_PAGE);
    this.startFrom(image);
  }

  /** The addresses of up to `most` words that differ from `image`. */
  differences(image: BankImage, most = Infinity): number[] {
    const addresses: number[] = [];
    for (const page of this.pagesThatMayDiffer(image)) {
      const theirs = image.get(page) ?? ZERO_PAGE;
      for (let word = 0, index = page * PAGE_WORDS; word < PAGE_WORDS; word++, index++) {
        if (this.words[index] !== theirs[word] && addresses.push(this.start + index * 4) >= most) return addresses;
      }
    }
    return addresses;
  }

  private pagesThatMayDiffer(image: BankImage): Set<number> {
    const pages = new Set(this.dirtyPages);
    if (image === this.image) return pages;
    for (const [page, words] of image) if (this.image.get(page) !== words) pages.add(page);
    for (const page of this.image.keys()) if (!image.has(page)) pages.add(page);
    return pages;
  }

  private startFrom(image: BankImage): void {
    this.revokePlainStores();
    this.dirtyPages.clear();
    this.image = image;
  }

  private page(page: number): Int32Array {
    return this.words.subarray(page * PAGE_WORDS, (page + 1) * PAGE_WORDS);
  }

  private pageEquals(page: number, words: Int32Array = ZERO_PAGE): boolean {
    const first = page * PAGE_WORDS;
    for (let word = 0; word < PAGE_WORDS; word++) if (this.words[first + word] !== words[word]) return false;
    return true;
  }

  private replacePage(page: number, words: Int32Array): void {
    const first = page * PAGE_WORDS;
    if (this.compiledPages.has(page)) {
      for (let index = first; index < first + PAGE_WORDS; index++) {
        if (this.marks[index] & Mark.Compiled && this.words[index] !== words[index - first]) {
          this.compiledWordChanged(index);
        }
      }
    }
    this.words.set(words, first);
  }

  private compiledWordChanged(index: number): void {
    this.onCompiledWordChange(this.start + index * 4);
  }
}
