import type { BusFault, Transfer } from './transfer.js';

/** A range of addresses, and the memory or device that answers there. */
export interface Region {
  /** For messages: "RAM", "SpaceWire link 0". */
  readonly name: string;
  readonly start: number;
  readonly size: number;
  /** Whether a CPU with caches may keep copies of its words. False if left out. */
  readonly cacheable?: boolean;
  /** Whether the controller lets the transfer start. One that it turns down takes none of the region's wait states. */
  check?(transfer: Transfer): BusFault;
  /** The clocks that the transfer takes, counted as in `Bank.waits`. */
  waits(transfer: Transfer): number;
  /** Carries out the transfer. A read sets `transfer.word`. It may change `transfer.waits`. */
  access(transfer: Transfer): BusFault;
  /** The word at this aligned address for a debugger, with no side effect. Undefined if it cannot be shown. */
  peek?(address: number): number | undefined;
  /**
   * True if reading this register again has no further effect and gives the same value until an alarm rings or the
   * CPU stores something. A loop that only polls such registers is skipped, exactly, up to the next alarm. False if
   * left out.
   */
  isSteady?(address: number): boolean;
}

/**
 * A board's list of regions. Where two overlap, the later one answers. So a board lists an area first, with what
 * happens where nothing is fitted, and then the memories and devices within it.
 */
export class AddressMap {
  private readonly listed: Region[] = [];
  /** Every address at which the answering region may change, in order, and the region that answers from there on. */
  private bounds: number[] = [];
  private owners: (Region | undefined)[] = [];
  private lastFound = 0;

  constructor(regions: readonly Region[] = []) {
    this.add(...regions);
  }

  get regions(): readonly Region[] {
    return this.listed;
  }

  add(...regions: readonly Region[]): void {
    const { listed } = this;
    listed.push(...regions);
    this.bounds = [...new Set([0, ...listed.flatMap(({ start, size }) => [start, start + size])])].sort(
      (a, b) => a - b,
    );
    this.owners = this.bounds.map((bound) =>
      listed.findLast(({ start, size }) => bound >= start && bound < start + size),
    );
  }

  /** The region that answers at this unsigned address. */
  at(address: number): Region | undefined {
    const { bounds } = this;
    // Accesses come in runs, as when a program polls a register or a device moves a block.
    let low = this.lastFound;
    if (address >= bounds[low] && address < bounds[low + 1]) return this.owners[low];
    low = 0;
    for (let high = bounds.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (bounds[middle] <= address) low = middle;
      else high = middle;
    }
    this.lastFound = low;
    return this.owners[low];
  }
}
