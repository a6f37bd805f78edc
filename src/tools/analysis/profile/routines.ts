import type { AddressRange } from '../../../formats/address-ranges.js';
import { hex } from '../../../text/numbers.js';
import { isInterrupt, trapName } from '../../../isa/traps.js';
import type { ProgramMap } from '../program-map.js';

/** `label` is assembly code that does not say where it ends; `unnamed` is code without a symbol. */
export type RoutineKind = 'function' | 'label' | 'unnamed' | 'trap' | 'interrupt' | 'sleep';

/** What a profile counts cycles for. A jump that stays between `start` and `end` does not leave it. */
export class Routine implements AddressRange {
  /** Of the calls that have returned. */
  least = Infinity;
  greatest = -Infinity;
  /** The cycle at which the longest began. */
  greatestAt = -0;

  constructor(
    readonly name: string,
    readonly kind: RoutineKind,
    readonly entry: number | undefined = undefined,
    readonly start = 0,
    readonly end = 0,
  ) {}

  holds(address: number): boolean {
    return address >= this.start && address < this.end;
  }
}

export class Routines {
  readonly sleep = new Routine('[sleep]', 'sleep');
  private readonly byEntry = new Map<number, Routine>();
  private readonly byTrap: (Routine | undefined)[] = new Array<undefined>(256).fill(undefined);

  constructor(private readonly map: ProgramMap) {}

  /** Code without a symbol is named after the address at which it was entered. */
  at(address: number): Routine {
    return this.byEntry.get(address) ?? this.add(address);
  }

  ofTrap(tt: number): Routine {
    return (this.byTrap[tt] ??= new Routine(`[${trapName(tt)}]`, isInterrupt(tt) ? 'interrupt' : 'trap'));
  }

  startsFunction(address: number): boolean {
    const { kind, entry } = this.at(address);
    return kind === 'function' && entry === address;
  }

  /** A branch from one local label of assembly code to another is a loop or a choice, not a change of routine. */
  branchLeaves(from: number, to: number): boolean {
    const source = this.map.symbolAt(from);
    if (source && to >= source.start && to < source.end) return false;
    const target = this.map.symbolAt(to)?.symbol;
    return target !== undefined && (target.kind === 'function' || target.global || (source?.symbol.size ?? 0) > 0);
  }

  private add(address: number): Routine {
    const range = this.map.symbolAt(address);
    const { start, end } = range ?? this.map.gapAt(address);
    const entry = range ? start : address;
    const kind = !range ? 'unnamed' : range.symbol.kind === 'function' || range.symbol.size > 0 ? 'function' : 'label';
    const routine = this.byEntry.get(entry) ?? new Routine(range?.name ?? hex(address), kind, entry, start, end);
    this.byEntry.set(entry, routine).set(address, routine);
    return routine;
  }
}
