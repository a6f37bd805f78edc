/** Drives the pin-level TSC692E with a capture's inputs, and holds its outputs against the capture's. */
import { hex } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { textLines } from '../../text/decoding.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import { FsrMask } from '../../core/fpu/fsr.js';
import { TSC692E } from '../../core/fpu/personalities.js';
import { oddParityBit } from '../../core/fpu/parity.js';
import { RESET_CYCLES, Tsc692e } from '../chip/chip.js';
import { controlParity, idleInputs } from '../chip/signals.js';
import type { Inputs, Outputs } from '../chip/signals.js';
import { disassemble } from '../../isa/disassemble.js';
import {
  CLK,
  COLUMNS,
  CYCLE,
  D,
  DPAR,
  DPAR_OUT,
  D_OUT,
  FSR,
  Level,
  USUAL_OUTPUTS,
  columns,
  formatLevel,
} from './capture.js';
import type { Capture, Column, Row, Violation } from './capture.js';
import { csvHeader, csvRow } from './csv-capture.js';
import { openCapture } from './open-capture.js';
import { PinFinder, tiedInputs } from './pin-names.js';
import type { PinOptions } from './pin-names.js';
import { ProtocolCheck } from './protocol-check.js';

export interface ReplayOptions extends PinOptions {
  /** The file's name, for messages. */
  readonly name?: string;
  /** The default is what a dump of ours was made with, or else `typical`. */
  readonly cycles?: FpuCycles;
  /** False leaves a dump's times unchecked. */
  readonly timing?: boolean;
  readonly onFinding?: (finding: Finding) => void;
  /** Receives CSV, a line at a time: the capture's columns with the model's outputs. */
  readonly write?: (line: string) => void;
}

export interface Finding {
  /** An output that differs from the model's, or a broken rule of timing or protocol. */
  readonly kind: 'difference' | 'violation';
  readonly cycle: number;
  readonly pin: string;
  /** Reads on from the pin's name. */
  readonly text: string;
  /** The instruction concerned, with its address. */
  readonly instruction: string | undefined;
}

export interface ReplayResult {
  readonly cycles: number;
  readonly differences: number;
  readonly violations: number;
  /** Outputs that the capture lacks, and the like. */
  readonly notes: readonly string[];
}

const IDLE = idleInputs();
const [A, APAR, IFPAR] = columns('a apar ifpar');

class Replay {
  cycles = 0;
  differences = 0;
  violations = 0;
  private chip: Tsc692e;
  /** A capture may begin after the chip's first FPop. This twin is primed, and runs until the two part or cannot. */
  private primedTwin: Tsc692e | undefined;
  private readonly inputs: readonly Column[];
  private readonly outputs: readonly Column[];
  /** A logic analyser sees the bus alone, and cannot tell who drives it. */
  private readonly sharesBus: boolean;
  private readonly levels = new Float64Array(COLUMNS.length);
  private last: { outputs: Outputs; fsr: number } | undefined;
  private cycle = 0;
  private readonly protocol = new ProtocolCheck((violation) => this.report('violation', violation));

  constructor(
    { layout, start }: Capture,
    private readonly options: ReplayOptions,
  ) {
    const tied = tiedInputs(options);
    this.chip = new Tsc692e({ cycles: options.cycles ?? start?.cycles, state: start?.state });
    this.chip.checksInputs = false;
    if (!start) {
      this.primedTwin = new Tsc692e({ cycles: options.cycles });
      this.primedTwin.checksInputs = false;
      this.primedTwin.pipeline.unit.primed = true;
    }
    this.inputs = COLUMNS.filter((each) => each.input && each !== CLK && layout.includes(each) && !tied.has(each));
    this.outputs = COLUMNS.filter((each) => each.output);
    this.sharesBus = !layout.includes(D_OUT);
    for (const [{ input }, level] of tied) if (input) this.chip.inputs[input] = level;
  }

  run({ levels, violations }: Row): void {
    if (this.cycles === 0 && this.primedTwin) this.adoptFsr(levels[FSR.index], [this.chip, this.primedTwin]);
    this.cycle = levels[CYCLE.index] >= 0 ? levels[CYCLE.index] : this.cycles;
    this.cycles++;
    this.applyInputs(levels, this.chip.inputs);
    this.protocol.cycle(this.chip.inputs);
    this.chip.fallingEdge();
    if (this.primedTwin) this.chooseTwin(levels, this.primedTwin);
    const { chip } = this;
    const { outputs, fsr } = chip;
    if (chip.inputs.RESET_N) this.compare(levels, outputs);
    const isReading = violations.length > 0 && chip.pipeline.takesWord(chip.inputs);
    for (const violation of violations) {
      const { onlyIf } = violation;
      if (!onlyIf || (onlyIf === 'reading' ? isReading : outputs.D !== null)) this.report('violation', violation);
    }
    chip.risingEdge();
    this.primedTwin?.risingEdge();
    this.last = { outputs, fsr };
  }

  /** The row that was just run, with the model's outputs in the place of the capture's. */
  modelled(row: Row): Row {
    const levels = this.levels;
    levels.set(row.levels);
    for (const { index, output } of this.outputs)
      if (output) levels[index] = this.last?.outputs[output] ?? Level.Undriven;
    levels[FSR.index] = this.last?.fsr ?? 0;
    levels[CYCLE.index] = this.cycle;
    return { levels, cells: row.cells, violations: row.violations };
  }

  /** A capture from mid-program may say in its first row what the FSR held. */
  private adoptFsr(fsr: number, chips: readonly Tsc692e[]): void {
    const fixedBits = ~(TSC692E.loadableFsr | FsrMask.Ftt);
    for (const { core } of chips) if (fsr >= 0 && (fsr & fixedBits) === core.fsr) core.loadFsr(fsr);
  }

  /** Where the two first differ, the one that the capture bears out goes on alone. */
  private chooseTwin(levels: Float64Array, twin: Tsc692e): void {
    Object.assign(twin.inputs, this.chip.inputs);
    twin.fallingEdge();
    const { unit } = this.chip.pipeline;
    if (!twin.pipeline.unit.latest) return;
    const [own, twins] = [this.chip.outputs, twin.outputs];
    const parting = this.outputs.find(
      ({ output, index }) => output && own[output] !== twins[output] && levels[index] >= 0,
    );
    if (parting?.output && levels[parting.index] === twins[parting.output]) this.chip = twin;
    if (parting || (unit.primed && !unit.active && !unit.justFinished)) this.primedTwin = undefined;
  }

  /** An input that floats or is unknown counts as idle, and as having good parity. */
  private applyInputs(levels: Float64Array, pins: Inputs): void {
    let controlIsKnown = true;
    for (const { index, input, width } of this.inputs) {
      if (!input) continue;
      pins[input] = levels[index] >= 0 ? levels[index] : IDLE[input];
      if (levels[index] < 0 && width === 1 && input !== 'DPAR' && input !== 'APAR') controlIsKnown = false;
    }
    const isUnknown = ({ index }: Column): boolean =>
      levels[index] === Level.Undriven || levels[index] === Level.Unknown;
    if (isUnknown(A) || isUnknown(APAR)) pins.APAR = oddParityBit(pins.A);
    if (isUnknown(D) || isUnknown(DPAR)) pins.DPAR = oddParityBit(pins.D);
    if (!controlIsKnown || isUnknown(IFPAR)) pins.IFPAR = controlParity(pins);
  }

  private compare(levels: Float64Array, outputs: Outputs): void {
    for (const column of this.outputs) {
      const expected = (column.output && outputs[column.output]) ?? Level.Undriven;
      let actual = levels[column.index];
      let pin = column.name;
      if (column === D_OUT || column === DPAR_OUT) {
        if (this.sharesBus) {
          if (expected === Level.Undriven) continue;
          const bus = column === D_OUT ? D : DPAR;
          pin = bus.name;
          if (actual === Level.Absent) actual = levels[bus.index];
        }
        if (expected >= 0 && actual !== Level.Undriven && this.chip.pipeline.storesUndefined) continue;
      }
      // A simulation's outputs are unknown until a reset has had time to reach them.
      const isExcused = actual === Level.Absent || (actual === Level.Unknown && this.cycles <= RESET_CYCLES);
      if (actual === expected || isExcused) continue;
      this.report('difference', {
        pin,
        text: `is ${formatLevel(actual, column)}, but the model gives ${formatLevel(expected, column)}`,
      });
    }
  }

  private report(kind: Finding['kind'], { pin, text }: Violation): void {
    if (kind === 'difference') this.differences++;
    else this.violations++;
    this.options.onFinding?.({ kind, cycle: this.cycle, pin, text, instruction: this.instructionBehind(pin) });
  }

  private instructionBehind(pin: string): string | undefined {
    const { pipeline, inputs } = this.chip;
    const { stages, unit, storing } = pipeline;
    const decoding = pipeline.fnull ? undefined : pipeline.selected(inputs);
    const nearest = stages.e ?? decoding ?? stages.w ?? stages.wh1 ?? stages.wh2 ?? unit.latest;
    let concerned = nearest;
    if (pin.startsWith('d')) concerned = storing ?? stages.w ?? stages.wh1 ?? nearest;
    else if (pin === 'fhold_n' || pin.startsWith('fins')) concerned = decoding ?? nearest;
    else if (pin === 'fccv') concerned = unit.active ?? (unit.justFinished ? unit.latest : nearest);
    else if (pin === 'fcc' || pin === 'fexc_n') concerned = unit.latest ?? nearest;
    if (!concerned) return undefined;
    const address = concerned.address.value;
    return `${hex(address)}: ${disassemble(concerned.word.value, address)}`;
  }
}

/** Replays CSV or a value change dump, of any length, from its bytes or a stream of chunks. Throws InputError. */
export function replayCapture(source: Uint8Array | Iterable<Uint8Array>, options: ReplayOptions = {}): ReplayResult {
  const { name = 'the capture', write } = options;
  const lines = textLines(source, name);
  try {
    const capture = openCapture(lines, new PinFinder(options), name, options.timing ?? true);
    const lacking = USUAL_OUTPUTS.filter((column) => !capture.layout.includes(column));
    const unchecked = lacking.filter(
      (column) => !(lacking.includes(D_OUT) && (column === D_OUT || column === DPAR_OUT)),
    );
    const layout = [...capture.layout, ...lacking];
    const replay = new Replay(capture, options);
    write?.(csvHeader(layout));
    for (const row of capture.rows) {
      replay.run(row);
      write?.(csvRow(layout, replay.modelled(row)));
    }
    const { cycles, differences, violations } = replay;
    if (cycles === 0) throw new InputError('there is no whole clock cycle in it', { file: name });
    const notes =
      unchecked.length === 0 ? [] : [`not captured, so not compared: ${unchecked.map((each) => each.name).join(', ')}`];
    return { cycles, differences, violations, notes: [...notes, ...capture.notes] };
  } finally {
    lines.return(undefined);
  }
}
