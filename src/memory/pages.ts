export const PAGE_BYTES = 4096;
export const PAGE_WORDS = PAGE_BYTES / 4;

/** The pages that were ever written, by number. Images share unchanged pages, so nobody may modify one. */
export type BankImage = ReadonlyMap<number, Int32Array>;

/** Knows which pages of a bank have changed since its last image, so that the next image copies only those. */
export class PageTracker {
  /** The pages written since the last `capture` or `restore`. Whoever writes a word adds its page. */
  readonly dirty = new Set<number>();
  private image: BankImage = new Map();
  private readonly blankPage: Int32Array;

  /** `blank` is the word that fills the pages that were never written. */
  constructor(
    private readonly words: Int32Array,
    blank: number,
  ) {
    this.blankPage = new Int32Array(PAGE_WORDS).fill(blank);
  }

  /** False for a page that is known to be blank. */
  wasWritten(page: number): boolean {
    return this.dirty.has(page) || this.image.has(page);
  }

  capture(): BankImage {
    if (this.dirty.size === 0) return this.image;
    const image = new Map(this.image);
    for (const page of this.dirty) {
      const first = page * PAGE_WORDS;
      if (!this.pageEquals(page, image.get(page))) image.set(page, this.words.slice(first, first + PAGE_WORDS));
    }
    this.startFrom(image);
    return image;
  }

  /** Calls `replacePage` for each page that may have to change. */
  restore(image: BankImage, replacePage: (page: number, words: Int32Array) => void): void {
    for (const page of this.pagesThatMayDiffer(image)) replacePage(page, image.get(page) ?? this.blankPage);
    this.startFrom(image);
  }

  /** The indices of up to `most` words that differ from `image`. */
  differences(image: BankImage, most: number): number[] {
    const indices: number[] = [];
    for (const page of this.pagesThatMayDiffer(image)) {
      const theirs = image.get(page) ?? this.blankPage;
      for (let word = 0, index = page * PAGE_WORDS; word < PAGE_WORDS; word++, index++) {
        if (this.words[index] !== theirs[word] && indices.push(index) >= most) return indices;
      }
    }
    return indices;
  }

  private pagesThatMayDiffer(image: BankImage): Set<number> {
    const pages = new Set(this.dirty);
    if (image === this.image) return pages;
    for (const [page, words] of image) if (this.image.get(page) !== words) pages.add(page);
    for (const page of this.image.keys()) if (!image.has(page)) pages.add(page);
    return pages;
  }

  private startFrom(image: BankImage): void {
    this.dirty.clear();
    this.image = image;
  }

  private pageEquals(page: number, words: Int32Array = this.blankPage): boolean {
    const first = page * PAGE_WORDS;
    for (let word = 0; word < PAGE_WORDS; word++) if (this.words[first + word] !== words[word]) return false;
    return true;
  }
}
