/**
 * What the WebAssembly interpreter needs to know of each instruction, in linear memory. Records are kept by address and checked against
 * the fetched word, so none goes stale. All zeros is the right record for the word 0.
 */
import { registersRead, registersWritten } from '../../core/fpu/operands.js';
import { FCC_TRUTH, ICC_TRUTH } from '../../core/iu/conditions.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Hazard, hazardsAfter, idleAfter, stallFor } from '../../core/iu/interlocks.js';
import { Cond, Reg, firstRd } from '../../isa/decode.js';
import { FP_OPERATIONS, Form, FpType, INSTRUCTIONS, Op, Trait } from '../../isa/instructions.js';
import type { FpOperation, InstructionRow } from '../../isa/instructions.js';
import { Slot, WINDOW_COUNT, physicalRegister } from '../../state/state.js';
import { EngineSlot } from '../codegen/engine-slots.js';
import { addressOfDouble, addressOfSingle } from '../codegen/floats.js';
import { isSupported, mayBeSupported, routeOf } from '../codegen/supported-instructions.js';
import type { Target } from '../codegen/target.js';
import { ANSWERS_BYTES } from './look-ahead.js';

export enum RecordLayout {
  Count = 1 << 17,
  Bytes = 32,
  /** An FP instruction has a second record, in an area of its own. */
  FpBytes = 64,
}

/** Byte offsets in a record. Registers are given as byte offsets in a window's row of `DecodeCache.windows`. */
export enum RecordField {
  Word = 0,
  /** Two `Issue`s, the newer first. Each has a byte in `IssueTimes` too. */
  Issues = 4,
  Immediate = 12,
  /** An index into `HANDLED`, plus 1; or 0 for `ReferenceInterpreter.step`. */
  Handler = 16,
  Rs1,
  Rs2,
  /** The register that is written, or for a store read. For a pair, the even one. */
  Rd,
  /** The odd register of a pair. For an atomic, rd as it is read: %g0 is not `Row.Sink` here. */
  SecondRd,
  IssueTimes,
  /** An `AsiRoute`. */
  Route = IssueTimes + 2,
  /** For a branch or a Ticc, by icc or fcc: 16 bits that say whether it is taken, and 16 whether it annuls. */
  Taken = 24,
  Annuls = 26,
  /** For a JMPL. */
  LastTarget = Taken,
  /** Bit n: it uses r[n]. */
  Registers = 28,
}

/** The fields of a word that says how an instruction issues after certain hazards. */
export enum Issue {
  HazardsMask = Hazard.All,
  HazardsAfterShift = 16,
}

/** The fields of the byte that goes with it. The cycles include idle steps. */
export enum IssueTime {
  CyclesMask = 0x3f,
  StallShift = 6,
}

export enum FpField {
  /** Bit n: it uses f[n]. */
  Registers = 0,
  /** The byte offsets of these from `Slot.F`. */
  Rs1 = 4,
  Rs2,
  Rd,
  Freeze,
  /** The lists of an `FpPlan`. Each starts with its length in bytes, and gives resources by their number. */
  WaitsFor = 8,
  HoldsFor = 16,
  /** Three bytes each: resource, delay, perWait. */
  Claims = 24,
}

/** A row has the byte addresses of r0 to r31, and then that of `EngineSlot.Sink`. */
export enum Row {
  Sink = 2 * 32,
  Shift = 7,
}

/** The kinds of instruction that the WebAssembly interpreter has code for. */
export const HANDLED: readonly (InstructionRow | FpOperation)[] = [
  ...INSTRUCTIONS.filter((row) => mayBeSupported(row) && row.op !== Op.FPop),
  ...FP_OPERATIONS.filter(({ rs2, rd }) => rs2 !== FpType.Quad && rd !== FpType.Quad),
];

/** The WebAssembly interpreter's tables, and how they are filled. */
export class DecodeCache {
  static readonly AREAS = [
    RecordLayout.Count * RecordLayout.Bytes,
    RecordLayout.Count * RecordLayout.FpBytes,
    WINDOW_COUNT << Row.Shift,
    ANSWERS_BYTES,
  ];
  /** Byte addresses. */
  readonly records: number;
  readonly fpRecords: number;
  readonly windows: number;
  /** See look-ahead.ts. */
  readonly answers: number;
  private readonly bytes: Uint8Array;
  private readonly words: Int32Array;
  private readonly handlers = new Map(HANDLED.map((kind, index) => [kind, index + 1]));

  constructor(private readonly target: Target) {
    const { state } = target;
    [this.records, this.fpRecords, this.windows, this.answers] = DecodeCache.AREAS.map((bytes) =>
      state.allocate(bytes),
    );
    this.bytes = new Uint8Array(state.memory.buffer, this.records, this.windows - this.records);
    this.words = new Int32Array(state.memory.buffer, this.records, this.bytes.length / 4);
    for (let cwp = 0; cwp < WINDOW_COUNT; cwp++) {
      const row = new Uint16Array(state.memory.buffer, this.windows + (cwp << Row.Shift), 33);
      for (let register = 0; register < 32; register++) row[register] = 4 * physicalRegister(register, cwp);
      row[Row.Sink / 2] = 4 * EngineSlot.Sink;
    }
  }

  /** Makes the record at `pc` that of `word`, and its first `Issue` that for `hazards`. */
  learn(pc: number, word: number, hazards: number): void {
    const { bytes, words, target } = this;
    const index = (pc >> 2) & (RecordLayout.Count - 1);
    const first = index * (RecordLayout.Bytes / 4);
    const instruction = target.reference.decoded(pc, word);
    let issue = 0;
    let time = instruction.cycles;
    if (target.isAccurate) {
      const { interlocks } = target.cpu.model;
      const stall = stallFor(interlocks, hazards, instruction);
      issue = hazards | (hazardsAfter(interlocks, hazards, instruction, stall) << Issue.HazardsAfterShift);
      time += idleAfter(interlocks, hazards, instruction, stall) + (stall << IssueTime.StallShift);
    }
    if (instruction.cycles > IssueTime.CyclesMask) throw new RangeError('The decode cache holds up to 63 cycles');
    const isKnown = words[first + RecordField.Word / 4] === word;
    const times = first * 4 + RecordField.IssueTimes;
    words[first + RecordField.Issues / 4 + 1] = isKnown ? words[first + RecordField.Issues / 4] : issue;
    words[first + RecordField.Issues / 4] = issue;
    bytes[times + 1] = isKnown ? bytes[times] : time;
    bytes[times] = time;
    if (isKnown) return;
    this.write(index * RecordLayout.Bytes, instruction);
    if (instruction.traits & Trait.Fp && isSupported(target, instruction)) {
      this.writeFp(this.fpRecords - this.records + index * RecordLayout.FpBytes, instruction);
    }
  }

  private write(at: number, instruction: DecodedInstruction): void {
    const { bytes, words } = this;
    const { op, traits, cond, annul, row, writes } = instruction;
    const rd = firstRd(instruction);
    words[(at + RecordField.Word) >> 2] = instruction.word;
    words[(at + RecordField.Immediate) >> 2] = instruction.immediate;
    words[(at + RecordField.Registers) >> 2] = instruction.reads | instruction.stores | writes;
    bytes[at + RecordField.Handler] = isSupported(this.target, instruction)
      ? (this.handlers.get(instruction.fp ?? row) ?? 0)
      : 0;
    bytes[at + RecordField.Rs1] = 2 * instruction.rs1;
    bytes[at + RecordField.Rs2] = 2 * instruction.rs2;
    bytes[at + RecordField.Rd] = rd === Reg.G0 && row.form !== Form.Store ? Row.Sink : 2 * rd;
    bytes[at + RecordField.SecondRd] = 2 * (traits & Trait.Pair ? rd | 1 : rd);
    bytes[at + RecordField.Route] = routeOf(this.target, instruction);
    const taken = (op === Op.FBfcc ? FCC_TRUTH : ICC_TRUTH)[cond];
    const annuls = !annul ? 0 : cond === Cond.Always ? ~0 : ~taken;
    words[(at + RecordField.Taken) >> 2] = op === Op.Jmpl ? -1 : taken | (annuls << 16);
  }

  private writeFp(at: number, instruction: DecodedInstruction): void {
    const { bytes } = this;
    const { fp, traits, rs1, rs2, rd, plan } = instruction;
    const offsetOf = (register: number, isDouble: boolean): number =>
      (isDouble ? addressOfDouble(register & ~1) : addressOfSingle(register)) - 4 * Slot.F;
    const setList = (field: FpField, list: readonly number[]): void => bytes.set([list.length, ...list], at + field);
    this.words[(at + FpField.Registers) >> 2] = registersRead(instruction) | registersWritten(instruction);
    bytes[at + FpField.Rs1] = offsetOf(rs1, fp?.rs1 === FpType.Double);
    bytes[at + FpField.Rs2] = offsetOf(rs2, fp?.rs2 === FpType.Double);
    bytes[at + FpField.Rd] = offsetOf(rd, fp?.rd === FpType.Double || (traits & Trait.Pair) !== 0);
    bytes[at + FpField.Freeze] = plan.freeze;
    setList(FpField.WaitsFor, plan.waitsFor);
    setList(FpField.HoldsFor, plan.holdsFor);
    setList(
      FpField.Claims,
      plan.claims.flatMap(({ resource, delay, perWait }) => [resource, delay, perWait]),
    );
  }
}
