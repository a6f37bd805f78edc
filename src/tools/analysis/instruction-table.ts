import type { Machine } from '../../machine/machine.js';

/** Compiled code keeps its counts for `Observer.executed` until somebody asks for the statistics. */
export function collectCounts(machine: Machine): void {
  machine.statistics();
}

/** Tables by instruction address are kept in pages, which are made when they are first needed. */
export enum Page {
  Shift = 16,
  Count = 1 << (32 - Shift),
  Words = 1 << (Shift - 2),
}

/** A record for each instruction address that is asked for. Finding one costs two array reads. */
export class InstructionTable<Entry> {
  /** In the order in which they were made. */
  readonly entries: Entry[] = [];
  private readonly pages = new Array<(Entry | undefined)[] | undefined>(Page.Count).fill(undefined);

  constructor(private readonly create: (pc: number) => Entry) {}

  find(pc: number): Entry | undefined {
    return this.pages[pc >>> Page.Shift]?.[(pc >> 2) & (Page.Words - 1)];
  }

  at(pc: number): Entry {
    return this.find(pc) ?? this.add(pc >>> 0);
  }

  private add(pc: number): Entry {
    const entry = this.create(pc);
    const page = (this.pages[pc >>> Page.Shift] ??= new Array<Entry | undefined>(Page.Words).fill(undefined));
    page[(pc >> 2) & (Page.Words - 1)] = entry;
    this.entries.push(entry);
    return entry;
  }
}
