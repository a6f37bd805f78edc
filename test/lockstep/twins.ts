import { expect } from 'vitest';
import { hex } from '../../src/text/numbers.js';
import { assemble } from '../../src/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';
import { Counter, Slot } from '../../src/state/state.js';
import { holdToReference, workOf } from '../support/engines.js';

function slotName(slot: number) {
  let named = slot;
  while (Slot[named] === undefined) named--;
  return named === Slot.Counters ? Counter[(slot - named) >> 1] : `${Slot[named]}+${slot - named}`;
}

/** The same program on all three engines. */
export class Twins {
  readonly reference: Machine;
  readonly interpreter: Machine;
  readonly jit: Machine;
  private instructions = 0;

  /** `prepare` is given each machine before the program is loaded. */
  constructor(
    source: string,
    { origin = undefined, ...options },
    compileThreshold: number,
    prepare = (machine) => void machine,
  ) {
    this.reference = new Machine({ ...options, engine: 'interpreter' });
    holdToReference(this.reference);
    this.interpreter = new Machine({ ...options, engine: 'interpreter', compileThreshold });
    this.jit = new Machine({ ...options, engine: 'jit', compileThreshold });
    const program = assemble(source, { origin: origin ?? this.jit.bus.ram.start });
    this.each(prepare);
    this.each((machine) => machine.load(program));
  }

  /** How many instructions have been run in all, and how many of them each machine ran on the engine of its name. */
  work() {
    return { all: this.instructions, interpreter: workOf(this.interpreter).interpreter, jit: workOf(this.jit).jit };
  }

  each<T>(action: (machine: Machine) => T): T[] {
    return [this.reference, this.interpreter, this.jit].map((machine) => action(machine));
  }

  /** Runs all three, and checks that they stop for the same reason in the same state, to the last bit. */
  run(limits, label: string) {
    const { reference } = this;
    const from = reference.cycles;
    const counted = reference.instructions;
    const stop = reference.run(limits);
    this.instructions += reference.instructions - counted;
    const wanted = reference.capture();
    for (const machine of [this.interpreter, this.jit]) {
      const ownStop = machine.run(limits);
      const got = machine.capture();
      const differences: string[] = [];
      for (let slot = 0; slot < Slot.End; slot++) {
        if (wanted.slots[slot] === got.slots[slot]) continue;
        differences.push(`${slotName(slot)}: ${hex(got.slots[slot])}, not ${hex(wanted.slots[slot])}`);
      }
      for (const bank of machine.bus.banks) {
        differences.push(...bank.differences(wanted.banks[bank.name], 4).map((at) => `memory at ${hex(at)}`));
      }
      const where = `${label}, ${machine.options.engine}, cycles ${from} to ${reference.cycles}, at ${hex(reference.cpu.pc)}`;
      expect(differences.slice(0, 12), where).toEqual([]);
      expect([ownStop, got.alarms, got.devices], where).toEqual([stop, wanted.alarms, wanted.devices]);
    }
    return stop;
  }
}
