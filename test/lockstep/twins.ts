import { expect } from 'vitest';
import { hex } from '../../src/text/numbers.js';
import { assemble } from '../../src/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';
import { Counter, Slot } from '../../src/state/state.js';

function slotName(slot: number) {
  let named = slot;
  while (Slot[named] === undefined) named--;
  return named === Slot.Counters ? Counter[(slot - named) >> 1] : `${Slot[named]}+${slot - named}`;
}

/** The same program on both engines, and on a reference that is held to `Interpreter.step`. */
export class Twins {
  readonly reference: Machine;
  readonly interpreter: Machine;
  readonly jit: Machine;

  constructor(source: string, options, compileThreshold: number) {
    this.reference = new Machine({ ...options, engine: 'interpreter' });
    this.reference.observe({ beforeInstruction() {} });
    this.interpreter = new Machine({ ...options, engine: 'interpreter' });
    this.jit = new Machine({ ...options, engine: 'jit', compileThreshold });
    const program = assemble(source, { origin: options.origin ?? this.jit.bus.ram.start });
    this.each((machine) => machine.load(program));
  }

  each<T>(action: (machine: Machine) => T): T[] {
    return [this.reference, this.interpreter, this.jit].map((machine) => action(machine));
  }

  /** Runs all three, and checks that they stop for the same reason in the same state, to the last bit. */
  run(limits, label: string) {
    const { reference } = this;
    const from = reference.cycles;
    const stop = reference.run(limits);
    const wanted = reference.capture();
    for (const machine of [this.interpreter, this.jit]) {
      const ownStop = machine.run(limits);
      const got = machine.capture();
      const differences: string[] = [];
      for (let slot = 0; slot < Slot.End; slot++) {
        if (wanted.slots[slot] === got.slots[slot]) continue;
        differences.push(`${slotName(slot)}: ${hex(got.slots[slot])}, not ${hex(wanted.slots[slot])}`);
      }
      const { ram } = machine.bus;
      differences.push(...ram.differences(wanted.banks[ram.name], 4).map((at) => hex(at)));
      const where = `${label}, ${machine.options.engine}, cycles ${from} to ${reference.cycles}, at ${hex(reference.cpu.pc)}`;
      expect(differences.slice(0, 12), where).toEqual([]);
      expect([ownStop, got.alarms, got.devices], where).toEqual([stop, wanted.alarms, wanted.devices]);
    }
    return stop;
  }
}
