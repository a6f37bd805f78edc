/** A record of each instruction and trap, handed over as it happens. */
import { MissKind } from '../../core/observers/observer.js';
import { highestBit } from '../../math/bits.js';
import { registersWritten } from '../../core/fpu/operands.js';
import { registerName } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import type { Machine } from '../../machine/machine.js';
import { observeOnce } from '../../machine/history/replay.js';

export interface TracedAccess {
  readonly kind: 'load' | 'store';
  readonly address: number;
  /** 1, 2 or 4. A double makes two accesses. */
  readonly size: number;
  readonly value: number;
}

/** An instruction; or a trap without one, as an interrupt is. All numbers are unsigned. */
export interface TraceEvent {
  /** When the instruction had been fetched, or when the trap without one was taken. */
  readonly cycle: number;
  readonly pc: number;
  readonly word?: number;
  /** The new value of each integer and f register that it wrote, by name: `%o0`. */
  readonly registers: Record<string, number>;
  readonly accesses: TracedAccess[];
  /** The caches in which it missed. */
  readonly misses: ('icache' | 'dcache')[];
  /** The type of the trap that was taken at it. */
  trap?: number;
}

export interface TraceOptions {
  /** Leaves out what happens while the PC is elsewhere. */
  readonly includes?: (pc: number) => boolean;
}

function* bitsOf(mask: number): Generator<number> {
  for (let rest = mask; rest !== 0; rest &= rest - 1) yield highestBit(rest & -rest);
}

/** The run is in the interpreter for as long as this lasts. Returns a function that ends it. */
export function trace(
  machine: Machine,
  listener: (event: TraceEvent) => void,
  { includes }: TraceOptions = {},
): () => void {
  const { cpu, fpu } = machine;
  let event: TraceEvent | undefined;
  /** A fetch misses before its instruction is known. */
  let misses: TraceEvent['misses'] = [];

  const begin = (pc: number, word?: number): TraceEvent | undefined =>
    includes?.(pc) === false ? undefined : { cycle: machine.cycles, pc, word, registers: {}, accesses: [], misses };

  const finish = (): void => {
    if (event) listener(event);
    event = undefined;
    misses = [];
  };

  const noteRegisters = ({ registers }: TraceEvent, instruction: Instruction): void => {
    for (const n of bitsOf(instruction.writes)) registers[registerName(n)] = cpu.register(n);
    for (const n of bitsOf(registersWritten(instruction))) registers[`%f${n}`] = fpu.readRegister(n) >>> 0;
  };

  return observeOnce(machine, {
    beforeInstruction: (pc, { word }) => void (event = begin(pc, word >>> 0)),
    access: (address, size, write, value) =>
      event?.accesses.push({ kind: write ? 'store' : 'load', address, size, value }),
    cacheMiss: (kind) => misses.push(kind === MissKind.Fetch ? 'icache' : 'dcache'),
    afterInstruction(_pc, instruction) {
      if (event) noteRegisters(event, instruction);
      finish();
    },
    trap(tt, pc) {
      event ??= begin(pc);
      if (event) event.trap = tt;
      finish();
    },
  });
}
