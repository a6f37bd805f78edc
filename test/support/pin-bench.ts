import { PinRecorder } from '../../src/tsc692e/captures/recorder.js';
import { Tsc692e } from '../../src/tsc692e/chip/chip.js';
import { INPUT_NAMES, idleInputs, setParity } from '../../src/tsc692e/chip/signals.js';
import { assemble } from '../../src/assembler/assemble.js';
import { machineWith } from './machine.js';

export const [ONE_AND_A_HALF, TWO_AND_A_HALF, FOUR] = [0x3fc00000, 0x40200000, 0x40800000];

export function encode(text: string) {
  return Buffer.from(assemble(text, { origin: 0 }).segments[0].bytes).readUInt32BE(0);
}

/** A chip in mid-program with 1.5 in f0 and 2.5 in f1. */
export function presetState(fsr = 0) {
  return { registers: [ONE_AND_A_HALF, TWO_AND_A_HALF, ...Array(30).fill(0)], fsr, queue: [], mode: 'execution' };
}

/** Drives a chip, or a master with its checkers, by hand. */
export class Bench {
  /** Inputs that keep their level from cycle to cycle. */
  held = {};

  constructor(readonly chip = new Tsc692e({ state: presetState() })) {}

  /** One cycle with these inputs, and the rest idle. Parity is right, but for the pin named by `bad`. */
  tick({ bad = '', ...pins } = {}) {
    const { inputs } = this.chip;
    const { TCLK, TMS, TDI, TRST_N } = inputs;
    Object.assign(inputs, idleInputs(), { TCLK, TMS, TDI, TRST_N }, this.held, pins);
    setParity(inputs);
    if (bad) inputs[bad] ^= 1;
    return this.chip.cycle();
  }

  ticks(count: number, pins = {}) {
    return Array.from({ length: count }, () => this.tick(pins));
  }

  /** Fetches an instruction from 0x1000 and launches it. The next cycle is its E stage. */
  launch(text: string) {
    this.tick({ A: 0x1000 });
    this.tick({ INST: 1, D: encode(text) });
    return this.tick({ FINS1: 1 });
  }

  /** Launches two instructions back to back. Returns the outputs in the second one's D stage. */
  launchPair(first: string, second: string) {
    this.tick({ INST: 1, D: encode(first) });
    this.tick({ INST: 1, D: encode(second), FINS1: 1 });
    return this.tick({ FINS1: 1 });
  }

  /** How many cycles from now on the FPU freezes the pipeline. */
  frozenCycles() {
    return this.ticks(100).filter(({ FNULL }) => FNULL === 1).length;
  }

  get ftt() {
    return (this.chip.fsr >> 14) & 7;
  }
}

/** The pins while a machine runs `source` for some cycles, with what the chip held at the start. */
export function recordPins(source: string, length: number, prepare = undefined) {
  const machine = machineWith(source, { engine: 'interpreter' });
  prepare?.(machine);
  const cycles = [];
  let state;
  const recorder = new PinRecorder(machine, {
    to: length - 1,
    onStart: (start) => (state = start),
    onCycle: (cycle) => cycles.push(cycle),
  });
  machine.run({ untilCycle: length + 10 });
  recorder.finish();
  const inputs = cycles.map(({ pins }) =>
    Object.fromEntries(
      INPUT_NAMES.flatMap((name) => (pins[name.toLowerCase()] == null ? [] : [[name, pins[name.toLowerCase()]]])),
    ),
  );
  return { state, cycles, inputs };
}
