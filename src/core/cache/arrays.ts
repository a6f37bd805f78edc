/**
 * The tag and data memories of the two caches (UT699 cache note, sections 2 to 5), with their parity.
 *
 * They are laid out so that compiled code finds a hit in the most recently used way with one load and one compare,
 * and changes nothing. So tags are kept by rank, not by way: rank 0 is the way that was used last, rank 1 the one that
 * LRU will replace. A line that needs a closer look has its tags spoiled so that they never match in that test.
 */
import { Slot } from '../../state/state.js';
import { MmuControl, MmuRegister } from '../mmu/registers.js';

export enum Geometry {
  WayBytes = 0x1000,
  WayWords = WayBytes / 4,
  TagMask = -WayBytes,
  IcacheLineWords = 8,
  DcacheLineWords = 4,
}

/** Slot offsets from `Slot.Icache` and `Slot.Dcache`. */
export enum Part {
  Tags = 0,
  /** Hosts mistake addresses that are a multiple of 4 KiB apart for one another, so this is a little more. */
  Data = 2 * Geometry.WayWords + 32,
  /** For each line: its `LineFlag`s. */
  Lines = Data + 2 * Geometry.WayWords,
  /** A byte for each word and each tag, by way: which of its four parity bits are wrong. */
  DataParity = Lines + 256,
  TagParity = DataParity + 512,
  End = TagParity + 128,
}

export enum LineFlag {
  /** The way at rank 0. */
  RecentWay = 1,
  /** The line has bad parity, or code that is not what memory holds. */
  NeedsCheck = 2,
  /**
   * Way 0 was filled under another context than the current one, which is kept at `ContextShift`. The next bit, and the
   * next byte, are for way 1. All other lines belong to the current context, so a fill has nothing to record.
   */
  OtherContext = 4,
  ContextShift = 8,
  /** Generated code leaves every miss on a line with any of these to the reference. */
  NotPlain = NeedsCheck | (3 * OtherContext),
}

/** One line of one way, as the cache note shows it. */
export interface CacheLine {
  /** As ASI 0x0C or 0x0E reads it: address bits 31:12, and a valid bit for each word. */
  readonly tag: number;
  readonly words: readonly number[];
  readonly isLeastRecentlyUsed: boolean;
  /** The MMU's context when it was filled. */
  readonly context: number;
}

/** Each parity bit covers every fourth bit, so that a burst of up to four is seen. */
export function parityOf(bits: number): number {
  let folded = bits ^ (bits >>> 16);
  folded ^= folded >>> 8;
  return (folded ^ (folded >>> 4)) & 15;
}

export abstract class CacheArrays {
  readonly lineCount: number;
  readonly validMask: number;
  readonly dataParity: Uint8Array;
  readonly tagParity: Uint8Array;

  protected constructor(
    protected readonly slots: Int32Array,
    protected readonly base: number,
    readonly lineWords: number,
  ) {
    this.lineCount = Geometry.WayWords / lineWords;
    this.validMask = (1 << lineWords) - 1;
    this.dataParity = new Uint8Array(slots.buffer, (base + Part.DataParity) * 4, 2 * Geometry.WayWords);
    this.tagParity = new Uint8Array(slots.buffer, (base + Part.TagParity) * 4, 2 * this.lineCount);
  }

  /** Address bits and valid bits. */
  abstract tag(line: number, rank: number): number;
  /** Call `review` afterwards if the line may be suspect. */
  abstract setTag(line: number, rank: number, tag: number): void;
  /** The slot of a word, given by its index in the way. */
  abstract dataSlot(word: number, rank: number): number;
  protected abstract swapTags(line: number): void;
  protected abstract swapData(line: number): void;
  /** Sets every tag as `flush` does, with way 1 at rank 0. */
  protected abstract clearTags(tags: readonly number[]): void;
  /** Spoils the quick test for the words in `mask`, and mends it for the others. */
  protected abstract spoil(line: number, rank: number, mask: number): void;

  wordOf(address: number): number {
    return (address >> 2) & (Geometry.WayWords - 1);
  }

  lineOf(address: number): number {
    return (this.wordOf(address) / this.lineWords) | 0;
  }

  validBitOf(address: number): number {
    return 1 << ((address >> 2) & (this.lineWords - 1));
  }

  /** Turns a rank into a way, and a way into a rank. */
  wayOf(line: number, rank: number): number {
    return (this.slots[this.base + Part.Lines + line] & LineFlag.RecentWay) ^ rank;
  }

  needsCheck(line: number): boolean {
    return (this.slots[this.base + Part.Lines + line] & LineFlag.NeedsCheck) !== 0;
  }

  /** Whether generated code leaves the line's misses to the reference, which must call `review` after changing it. */
  isPlain(line: number): boolean {
    return (this.slots[this.base + Part.Lines + line] & LineFlag.NotPlain) === 0;
  }

  contextOf(line: number, rank: number): number {
    const flags = this.slots[this.base + Part.Lines + line];
    const way = this.wayOf(line, rank);
    const isOther = flags & (LineFlag.OtherContext << way);
    return isOther ? (flags >> (LineFlag.ContextShift + 8 * way)) & 0xff : this.slots[Slot.Mmu + MmuRegister.Context];
  }

  /** Call `review` afterwards. */
  setContext(line: number, rank: number, context = this.slots[Slot.Mmu + MmuRegister.Context]): void {
    const way = this.wayOf(line, rank);
    const flagsFor = (value: number): number =>
      (LineFlag.OtherContext << way) | (value << (LineFlag.ContextShift + 8 * way));
    this.slots[this.base + Part.Lines + line] &= ~flagsFor(0xff);
    if (context !== this.slots[Slot.Mmu + MmuRegister.Context])
      this.slots[this.base + Part.Lines + line] |= flagsFor(context);
  }

  /** The MMU's context was `previous` until now. A way with no valid word belongs to any context. */
  switchContext(previous: number, review: (line: number) => void): void {
    for (let line = 0; line < this.lineCount; line++) {
      if (this.isEmpty(line) && this.isPlain(line)) continue;
      for (let rank = 0; rank < 2; rank++) {
        const context = this.hasOtherContext(line, rank) ? this.contextOf(line, rank) : previous;
        this.setContext(line, rank, this.tag(line, rank) & this.validMask ? context : undefined);
      }
      review(line);
    }
  }

  private isEmpty(line: number): boolean {
    return ((this.tag(line, 0) | this.tag(line, 1)) & this.validMask) === 0;
  }

  private hasOtherContext(line: number, rank: number): boolean {
    return (this.slots[this.base + Part.Lines + line] & (LineFlag.OtherContext << this.wayOf(line, rank))) !== 0;
  }

  /** With the MMU off, contexts are not compared. */
  private isInContext(line: number, rank: number): boolean {
    return !this.hasOtherContext(line, rank) || (this.slots[Slot.Mmu + MmuRegister.Control] & MmuControl.E) === 0;
  }

  /** The rank whose tag is that of `address`, or -1. If both are, one with all of `validBits` comes first. */
  find(address: number, validBits: number): number {
    const line = this.lineOf(address);
    const first = this.tag(line, 0);
    const second = this.tag(line, 1);
    const firstMatches = ((first ^ address) & Geometry.TagMask) === 0 && this.isInContext(line, 0);
    if ((second ^ address) & Geometry.TagMask || !this.isInContext(line, 1)) return firstMatches ? 0 : -1;
    return firstMatches && ((first & validBits) === validBits || (second & validBits) !== validBits) ? 0 : 1;
  }

  /** Makes `rank` the most recently used. */
  promote(line: number, rank: number): void {
    if (rank === 0) return;
    this.swapTags(line);
    this.swapData(line);
    this.slots[this.base + Part.Lines + line] ^= LineFlag.RecentWay;
  }

  /**
   * Brings the way for `address` to rank 0: the one at `rank`, whose tag matches, or else the least recently used, which
   * takes the new tag and loses its valid bits. Returns the address of the line that was lost, or -1.
   */
  claimWay(address: number, rank: number): number {
    const line = this.lineOf(address);
    this.promote(line, rank < 0 ? 1 : rank);
    if (!this.isPlain(line)) this.setContext(line, 0);
    if (rank >= 0) return -1;
    const evicted = this.tag(line, 0) & this.validMask ? this.addressOf(line, 0) : -1;
    this.setTag(line, 0, address & Geometry.TagMask);
    return evicted;
  }

  /** Whether either way has this word. */
  holds(address: number): boolean {
    const rank = this.find(address, this.validBitOf(address));
    return rank >= 0 && this.isValid(address, rank);
  }

  isValid(address: number, rank: number): boolean {
    return (this.tag(this.lineOf(address), rank) & this.validBitOf(address)) !== 0;
  }

  data(address: number, rank: number): number {
    return this.slots[this.dataSlot(this.wordOf(address), rank)];
  }

  setData(address: number, rank: number, value: number): void {
    this.slots[this.dataSlot(this.wordOf(address), rank)] = value;
    this.dataParity[this.dataParityIndex(address, rank)] = 0;
  }

  dataParityIndex(address: number, rank: number): number {
    return this.wayOf(this.lineOf(address), rank) * Geometry.WayWords + this.wordOf(address);
  }

  tagParityIndex(line: number, rank: number): number {
    return this.wayOf(line, rank) * this.lineCount + line;
  }

  /** The address of the line's first word, by its tag. */
  addressOf(line: number, rank: number): number {
    return ((this.tag(line, rank) & Geometry.TagMask) | (line * this.lineWords * 4)) >>> 0;
  }

  /** Clears every valid bit, and gives each way's tags these address bits. Way 0 is filled first. The data stays. */
  flush(tags: readonly number[] = [0, 0]): void {
    const { slots, lineCount } = this;
    const flags = this.base + Part.Lines;
    for (let line = 0; line < lineCount; line++)
      if ((slots[flags + line] & LineFlag.RecentWay) === 0) this.swapData(line);
    slots.fill(LineFlag.RecentWay, flags, flags + lineCount);
    this.clearTags(tags);
    this.dataParity.fill(0);
    this.tagParity.fill(0);
  }

  /** Works out whether a line is suspect: for bad parity, or for a valid word of which `isOdd` holds. */
  review(line: number, isOdd?: (address: number, value: number) => boolean): void {
    const hasBadTag = (this.tagParity[line] | this.tagParity[this.lineCount + line]) !== 0;
    let isSuspect = false;
    for (let rank = 0; rank < 2; rank++) {
      let mask = hasBadTag ? this.validMask : 0;
      for (let n = 0, address = this.addressOf(line, rank); n < this.lineWords; n++, address += 4) {
        const isValid = (this.tag(line, rank) & (1 << n)) !== 0;
        const hasBadParity = this.dataParity[this.dataParityIndex(address, rank)] !== 0;
        if (hasBadParity || (isValid && isOdd?.(address, this.data(address, rank)))) mask |= 1 << n;
      }
      this.spoil(line, rank, this.hasOtherContext(line, rank) ? this.validMask : mask);
      isSuspect ||= mask !== 0;
    }
    const flags = this.base + Part.Lines + line;
    this.slots[flags] = (this.slots[flags] & ~LineFlag.NeedsCheck) | (isSuspect ? LineFlag.NeedsCheck : 0);
  }

  /** For tools. */
  line(way: number, line: number): CacheLine {
    const rank = this.wayOf(line, way);
    const first = line * this.lineWords * 4;
    const words = Array.from({ length: this.lineWords }, (_, n) => this.data(first + n * 4, rank) >>> 0);
    return {
      tag: this.tag(line, rank) >>> 0,
      words,
      isLeastRecentlyUsed: rank === 1,
      context: this.contextOf(line, rank),
    };
  }
}

/** Set in an instruction tag that must fail the quick test. */
export const SPOILED_TAG = 0x100;

/** Two tags for each line, by rank. Compiled code never reads the data, so that stays in its way. */
export class InstructionArrays extends CacheArrays {
  constructor(slots: Int32Array) {
    super(slots, Slot.Icache, Geometry.IcacheLineWords);
  }

  tag(line: number, rank: number): number {
    return this.slots[Slot.Icache + Part.Tags + line * 2 + rank] & ~SPOILED_TAG;
  }

  setTag(line: number, rank: number, tag: number): void {
    this.slots[Slot.Icache + Part.Tags + line * 2 + rank] = tag & (Geometry.TagMask | this.validMask);
  }

  /** Visits each word that a fetch could hit with no closer look; with `page`, only those of that page. */
  forEachQuickHit(visit: (address: number, word: number) => void, page?: number): void {
    for (let place = 0; place < 2 * this.lineCount; place++) {
      const tag = this.slots[Slot.Icache + Part.Tags + place];
      if (tag & SPOILED_TAG || (page !== undefined && (tag ^ page) & Geometry.TagMask)) continue;
      const rank = place & 1;
      for (let valid = tag & this.validMask, at = this.addressOf(place >> 1, rank); valid !== 0; valid >>= 1, at += 4) {
        if (valid & 1) visit(at, this.data(at, rank));
      }
    }
  }

  dataSlot(word: number, rank: number): number {
    return Slot.Icache + Part.Data + this.wayOf(word >> 3, rank) * Geometry.WayWords + word;
  }

  protected swapData(): void {}

  protected clearTags(tags: readonly number[]): void {
    const { slots } = this;
    for (let slot = Slot.Icache + Part.Tags, end = slot + 2 * this.lineCount; slot < end; slot += 2) {
      slots[slot] = tags[1];
      slots[slot + 1] = tags[0];
    }
  }

  protected swapTags(line: number): void {
    const { slots } = this;
    const first = Slot.Icache + Part.Tags + line * 2;
    const held = slots[first];
    slots[first] = slots[first + 1];
    slots[first + 1] = held;
  }

  protected spoil(line: number, rank: number, mask: number): void {
    this.slots[Slot.Icache + Part.Tags + line * 2 + rank] = this.tag(line, rank) | (mask === 0 ? 0 : SPOILED_TAG);
  }
}

/** A word's key is its address if it is valid. These flip bits that its place implies, so that no address matches. */
export enum KeyFlip {
  Invalid = 0x800,
  Spoiled = 0x400,
}

const FLUSHED_KEYS = new Int32Array(2 * Geometry.WayWords).map(
  (_, n) => ((4 * n) % Geometry.WayBytes) ^ KeyFlip.Invalid,
);

/** A key and a data word for each word, both by rank. */
export class DataArrays extends CacheArrays {
  constructor(slots: Int32Array) {
    super(slots, Slot.Dcache, Geometry.DcacheLineWords);
  }

  tag(line: number, rank: number): number {
    const first = Slot.Dcache + Part.Tags + rank * Geometry.WayWords + line * 4;
    let tag = this.slots[first] & Geometry.TagMask;
    for (let n = 0; n < 4; n++) if (((this.slots[first + n] ^ (line * 16)) & KeyFlip.Invalid) === 0) tag |= 1 << n;
    return tag;
  }

  setTag(line: number, rank: number, tag: number): void {
    const first = Slot.Dcache + Part.Tags + rank * Geometry.WayWords + line * 4;
    for (let n = 0; n < 4; n++) {
      const address = (tag & Geometry.TagMask) | (line * 16 + n * 4);
      this.slots[first + n] = tag & (1 << n) ? address : address ^ KeyFlip.Invalid;
    }
  }

  dataSlot(word: number, rank: number): number {
    return Slot.Dcache + Part.Data + rank * Geometry.WayWords + word;
  }

  protected swapTags(line: number): void {
    this.swapWords(Slot.Dcache + Part.Tags + line * 4);
  }

  protected swapData(line: number): void {
    this.swapWords(Slot.Dcache + Part.Data + line * 4);
  }

  /** A flush always gives these tags address 0. */
  protected clearTags(): void {
    this.slots.set(FLUSHED_KEYS, Slot.Dcache + Part.Tags);
  }

  protected spoil(line: number, rank: number, mask: number): void {
    const first = Slot.Dcache + Part.Tags + rank * Geometry.WayWords + line * 4;
    this.setTag(line, rank, this.tag(line, rank));
    for (let n = 0; n < 4; n++) if (mask & (1 << n)) this.slots[first + n] ^= KeyFlip.Spoiled;
  }

  private swapWords(first: number): void {
    const { slots } = this;
    for (let slot = first; slot < first + 4; slot++) {
      const held = slots[slot];
      slots[slot] = slots[slot + Geometry.WayWords];
      slots[slot + Geometry.WayWords] = held;
    }
  }
}
