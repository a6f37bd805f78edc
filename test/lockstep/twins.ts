import { expect } from 'vitest';
import { hex } from '../../src/formats/hex.js';
import { assemble } from '../../src/isa/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';
import { Counter, Slot } from '../../src/state/state.js';

function slotName(slot: number) {
  let named = slot;
  while (Slot[named] === undefined) named--;
  return named === Slot.Counters ? Counter[(slot - named) >> 1] : `${Slot[named]}+${slot - named}`;
}

/** The same program on both engines. */
export class Twins {
  readonly interpreter: Machine;
  readonly jit: Machine;

  constructor(source: string, options, compileThreshold: number) {
    this.interpreter = new Machine({ ...options, engine: 'interpreter' });
    this.jit = new Machine({ ...options, engine: 'jit', compileThreshold });
    const program = assemble(source, { origin: options.origin ?? this.jit.bus.ram.start });
    this.each((machine) => machine.load(program));
  }

  each<T>(action: (machine: Machine) => T): [T, T] {
    return [action(this.interpreter), action(this.jit)];
  }

  /** Runs both, and checks that they stop for the same reason in the same state, to the last bit. */
  run(limits, label: string) {
    const from = this.interpreter.cycles;
    const [stop, jitStop] = this.each((machine) => machine.run(limits));
    const [wanted, got] = this.each((machine) => machine.capture());
    const differences: string[] = [];
    for (let slot = 0; slot < Slot.End; slot++) {
      if (wanted.slots[slot] === got.slots[slot]) continue;
      differences.push(`${slotName(slot)}: ${hex(got.slots[slot])}, not ${hex(wanted.slots[slot])}`);
    }
    differences.push(...this.jit.bus.ram.differences(wanted.banks[this.jit.bus.ram.name], 4).map((at) => hex(at)));
    const where = `${label}, cycles ${from} to ${this.interpreter.cycles}, at ${hex(this.interpreter.cpu.pc)}`;
    expect(differences.slice(0, 12), where).toEqual([]);
    expect([jitStop, got.alarms, got.devices], where).toEqual([stop, wanted.alarms, wanted.devices]);
    return stop;
  }
}
