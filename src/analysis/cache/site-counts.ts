import { Page } from '../instruction-table.js';
import { Tally } from './tally.js';

/** An instruction's fields, from its index on. `Owner` is the id of whose memory it touched last. */
// prettier-ignore
export enum Field { Accesses, Misses, StallCycles, Owner, Count }

export interface Site {
  readonly pc: number;
  readonly tally: Tally;
}

export function indexOf(pc: number): number {
  return ((pc >> 2) & (Page.Words - 1)) * Field.Count;
}

/**
 * What each instruction did to one cache. The counts lie in flat arrays in the order of the code: with an object for
 * each instruction, a large program spends its time in the host's own cache misses.
 */
export class SiteCounts {
  private readonly pages = new Array<Float64Array | undefined>(Page.Count).fill(undefined);

  pageOf(pc: number): Float64Array {
    return (this.pages[pc >>> Page.Shift] ??= new Float64Array(Page.Words * Field.Count));
  }

  addAccesses(pc: number, count: number): void {
    this.pageOf(pc)[indexOf(pc) + Field.Accesses] += count;
  }

  /** Those that used the cache, in address order. */
  sites(): Site[] {
    const sites: Site[] = [];
    this.pages.forEach((page, number) => {
      for (let word = 0, at = 0; page && word < Page.Words; word++, at += Field.Count) {
        if (page[at + Field.Accesses] + page[at + Field.Misses] === 0) continue;
        const tally = new Tally(page[at + Field.Accesses], page[at + Field.Misses], page[at + Field.StallCycles]);
        sites.push({ pc: (number * Page.Words + word) * 4, tally });
      }
    });
    return sites;
  }
}
