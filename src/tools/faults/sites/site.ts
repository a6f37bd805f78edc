import type { FoundError } from '../../../machine/protection.js';

/** The kinds of storage that a campaign can aim at, and that its report tells apart. */
export const SITE_GROUPS = [
  'integer-registers',
  'control-registers',
  'fp-registers',
  'fpu-latches',
  'icache-tags',
  'icache-data',
  'dcache-tags',
  'dcache-data',
  'memory',
  'itlb-entries',
  'dtlb-entries',
] as const;

export type SiteGroup = (typeof SITE_GROUPS)[number];

export type Use = 'read' | 'overwritten';

/** A word of storage in one machine, with its check bits, which are numbered on from its data bits. */
export interface Site {
  /** As `--inject` takes it, whatever the window and the symbols. */
  readonly name: string;
  readonly group: SiteGroup;
  /** The bits that exist, in rising order. */
  readonly bits: readonly number[];
  /** Its number in a survey (see touches.ts). Undefined where any instruction may matter. */
  readonly place?: number;
  /** The memory word whose value it holds now, by the address that the program's symbols know it at. */
  address?(): number | undefined;
  /** With `isProtected` false the check bits follow the data, so that nothing can notice. */
  flip(bits: readonly number[], isProtected: boolean): void;
  /** @internal Whether this error is one that a flip here causes. */
  explains(error: FoundError): boolean;
  /** Tells of each use of bits that have just been flipped. Returns a function that ends this. */
  watch(bits: readonly number[], listener: (use: Use) => void): () => void;
  /** For a cache or a TLB, whose contents may differ from a clean run's in health: whether damage is still there. */
  isDamaged?(): boolean;
}

export const WORD_BITS = 32;

/** The bits under `mask`, then `checkBits` more. */
export function bitsOf(mask: number, checkBits = 0): number[] {
  const all = Array.from({ length: WORD_BITS + checkBits }, (_, bit) => bit);
  return all.filter((bit) => bit >= WORD_BITS || mask & (1 << bit));
}

export function masksOf(bits: readonly number[]): { data: number; check: number } {
  const masks = { data: 0, check: 0 };
  for (const bit of bits) masks[bit < WORD_BITS ? 'data' : 'check'] ^= 1 << (bit % WORD_BITS);
  return masks;
}
