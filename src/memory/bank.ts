import type { State } from '../state/state.js';
import { Access, laneMask } from './access.js';
import { PAGE_BYTES, PAGE_WORDS, PageTracker } from './pages.js';
import type { BankImage } from './pages.js';

/**
 * Each word of a bank has a byte of marks. The engines store to a word directly only if its marks are exactly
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

/** A memory that a board has fitted. */
export interface BankPlan {
  /** Its name in snapshots and messages. */
  readonly name: string;
  /** Every store to a PROM goes by the controller, and a program that starts in one starts from reset. */
  readonly kind: 'ram' | 'prom';
  readonly start: number;
  /** A multiple of `PAGE_BYTES`. */
  readonly size: number;
  /** What each word holds at first: all ones in an EEPROM or a flash. 0 if left out. */
  readonly blank?: number;
}

/** A RAM or PROM: its words, in the host's byte order, and their marks. */
export class Bank implements BankPlan {
  readonly name: string;
  readonly kind: BankPlan['kind'];
  readonly start: number;
  readonly size: number;
  readonly blank: number;
  readonly words: Int32Array;
  readonly marks: Uint8Array;
  /** How many bytes from `start` the CPU reaches without asking the controller. Set it with `Bus.configure`. */
  decoded: number;
  /** How many bytes the controller's registers would decode, if no device stood in the way. */
  enabled: number;
  /**
   * By `Access`: the clocks that it takes beyond one for each word. On the ERC32 they are added to the instruction's
   * own cycles; on a LEON3 they are spent only when the access gets past the cache. Set them with `Bus.configure`.
   */
  readonly waits = new Int32Array(Access.Count);
  /** Whether any word is `NeedsCheck`. */
  hasWordsToCheck = false;
  /** Hears that a `Compiled` word has changed or become `NeedsCheck`. */
  onCompiledWordChange: (address: number) => void = () => {};

  private readonly pages: PageTracker;
  private readonly compiledPages = new Set<number>();
  private readonly wordsToCheck = new Set<number>();

  /** The areas that a bank asks of `State.allocate`. */
  static areasFor({ size }: BankPlan): number[] {
    return [size, size / 4];
  }

  constructor(state: State, { name, kind, start, size, blank = 0 }: BankPlan) {
    this.name = name;
    this.kind = kind;
    this.start = start;
    this.size = this.decoded = this.enabled = size;
    this.words = new Int32Array(state.memory.buffer, state.allocate(size), size / 4);
    this.marks = new Uint8Array(state.memory.buffer, state.allocate(size / 4), size / 4);
    this.blank = blank;
    if (blank !== 0) this.words.fill(blank);
    this.pages = new PageTracker(this.words, blank);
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
    this.pages.dirty.add(Math.floor(index / PAGE_WORDS));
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
        this.pages.dirty.add(index / PAGE_WORDS);
        for (let word = 0; word < PAGE_WORDS; word++, at += 4) this.words[index + word] = view.getInt32(at);
        continue;
      }
      const size = ((address + at) & 3) === 0 && at + 4 <= bytes.length ? 4 : 1;
      this.write(address + at, size, size === 4 ? view.getInt32(at) : Math.imul(bytes[at], 0x01010101));
      at += size;
    }
  }

  /**
   * Zeroes the `.bss` of a program, without touching the pages that were never written. A flash keeps what it has
   * there, since a programmer writes only the bytes that are in the file.
   */
  clear(address: number, length: number): void {
    if (this.blank !== 0) return;
    for (let at = address, next: number; at < address + length; at = next) {
      const page = Math.floor((at - this.start) / PAGE_BYTES);
      next = Math.min(this.start + (page + 1) * PAGE_BYTES, address + length);
      if (this.pages.wasWritten(page)) this.writeBytes(at, new Uint8Array(next - at));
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
    if (this.kind === 'prom') return;
    for (const page of this.pages.dirty) this.setPlainStores(page, false);
  }

  /** Only a dirty page may be granted plain stores. */
  setPlainStores(page: number, on: boolean): void {
    const quads = new Int32Array(this.marks.buffer, this.marks.byteOffset + page * PAGE_WORDS, PAGE_WORDS / 4);
    const bits = Mark.PlainStore * 0x01010101;
    for (let quad = 0; quad < quads.length; quad++) quads[quad] = on ? quads[quad] | bits : quads[quad] & ~bits;
  }

  /** Costs time and memory only for the pages written since the last `capture` or `restore`. */
  capture(): BankImage {
    this.revokePlainStores();
    return this.pages.capture();
  }

  /** Also clears every `NeedsCheck` mark: the board sets those again from its own restored state. */
  restore(image: BankImage): void {
    for (const index of this.wordsToCheck) this.marks[index] &= ~Mark.NeedsCheck;
    this.wordsToCheck.clear();
    this.hasWordsToCheck = false;
    this.revokePlainStores();
    this.pages.restore(image, (page, words) => this.replacePage(page, words));
  }

  /** The addresses of up to `most` words that differ from `image`. */
  differences(image: BankImage, most = Infinity): number[] {
    return this.pages.differences(image, most).map((index) => this.start + index * 4);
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
