/** Which stack a stack pointer is in, on bare metal: what the program's file leaves free around it, or sets aside for it. */
import { countStartingBy, disjoint } from '../../../formats/address-ranges.js';
import type { AddressRange } from '../../../formats/address-ranges.js';
import { filesOf } from '../../../formats/executables/program.js';
import type { Program } from '../../../formats/executables/program.js';
import { isLoaded } from '../../../machine/explain/image.js';
import type { Machine } from '../../../machine/machine.js';
import { printable } from '../../../text/printable.js';

/** The stack pointer may be anywhere from `start` to `end`, both included. */
export interface Stack extends AddressRange {
  /** `the stack`, or `the stack of task TA1`. */
  readonly name: string;
}

interface Part extends AddressRange {
  readonly name: string;
}

function partsOf(program: Program): Part[] {
  return filesOf(program).flatMap(({ sections, segments }) => {
    // The thread-local zeros take up no room of their own.
    const loaded = [...sections].filter(([name, section]) => isLoaded(name, section) && name !== '.tbss');
    const named = loaded.length > 0 ? loaded : segments.map((segment) => ['the program', segment] as const);
    return named.map(([name, { address, size }]) => ({ name: printable(name), start: address, end: address + size }));
  });
}

export class ProgramLayout {
  private readonly parts: readonly Part[];

  constructor(
    private readonly machine: Machine,
    readonly program: Program | undefined,
  ) {
    this.parts = disjoint(program ? partsOf(program) : []);
  }

  /** Undefined outside RAM. A stack pointer is one above the first byte that it will use. */
  stackAround(sp: number): (Stack & { readonly isFreeMemory: boolean }) | undefined {
    const { parts } = this;
    const bank = this.machine.bus.bankAt(sp - 1);
    if (bank?.kind !== 'ram') return undefined;
    const count = countStartingBy(parts, sp - 1);
    const below = count > 0 ? parts[count - 1] : undefined;
    if (below && sp <= below.end) return { ...this.stackWithin(below, sp), isFreeMemory: false };
    const end = Math.min(parts.at(count)?.start ?? Infinity, bank.start + bank.size);
    return { name: 'the stack', start: Math.max(below?.end ?? 0, bank.start), end, isFreeMemory: true };
  }

  /** The variable or function that holds the address, with its section; undefined outside the program. */
  ownerOf(address: number): string | undefined {
    const part = this.parts.find(({ start, end }) => address >= start && address < end);
    const symbol = this.program?.symbols.at(address);
    if (!part || !symbol || symbol.size === 0) return part?.name;
    return `${this.program?.symbols.nameOf(symbol.address)} in ${part.name}`;
  }

  /** A stack in a section is an array, or else reaches down to the label or the variable before it. */
  private stackWithin(part: Part, sp: number): Stack {
    const places = this.program?.symbols.places.filter(({ address }) => address >= part.start && address < part.end);
    const before = places?.findLast(({ address }) => address < sp);
    const end = places?.find(({ address }) => address >= sp)?.address ?? part.end;
    const name = `the stack in ${part.name}`;
    if (!before) return { name, start: part.start, end };
    const { address, size } = before;
    if (size > 0 && address + size < sp) return { name, start: address + size, end };
    return {
      name: `the stack at ${this.program?.symbols.nameOf(address)}`,
      start: address,
      end: size > 0 ? address + size : end,
    };
  }
}
