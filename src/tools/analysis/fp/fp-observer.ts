/** Looks at the FPU before and after each FP instruction. */
import type { Observer } from '../../../core/observers/observer.js';
import { NO_PLAN } from '../../../core/fpu/contract.js';
import type { FpPlan } from '../../../core/fpu/contract.js';
import { FpuMode } from '../../../core/fpu/core.js';
import type { Core } from '../../../core/fpu/core.js';
import { FsrMask, Ftt, fttOf } from '../../../core/fpu/fsr.js';
import { registersWritten } from '../../../core/fpu/operands.js';
import { Flag } from '../../../ieee754/format.js';
import { Operand } from '../../../ieee754/operand.js';
import type { Instruction } from '../../../isa/decode.js';
import { FpKind, FpType, Op, Trait } from '../../../isa/instructions.js';
import type { FpOperation } from '../../../isa/instructions.js';
import type { Machine } from '../../../machine/machine.js';
import { Counter } from '../../../state/state.js';
import { InstructionTable } from '../instruction-table.js';
import { freezeCause, waitCause } from './stalls.js';
import type { FpStallCause } from './stalls.js';

/** Besides the IEEE flags, what an FPop may be noted for. */
export enum Happening {
  NanBorn = 32,
  DenormalTrap = 64,
}

/** The first time that something happened at an instruction, and how often it has. */
export interface Occurrence {
  readonly pc: number;
  readonly word: number;
  readonly cycle: number;
  readonly operands: readonly string[];
  count: number;
  /** Of those times, the ones that ended in a trap. */
  traps: number;
}

export class FpSite {
  stallCycles = 0;
  /** By `Flag` or `Happening`. */
  readonly occurrences = new Map<number, Occurrence>();

  constructor(
    readonly pc: number,
    public word: number,
    public plan: FpPlan,
  ) {}
}

/** An FPop was given a NaN before any FPop had made one. */
export interface ForeignNan extends Occurrence {
  readonly loadedAt: number | undefined;
}

function valueText({ value, isSignalling }: Operand, type: FpType): string {
  if (isSignalling) return 'sNaN';
  if (Object.is(value, -0)) return '-0';
  // The fewest digits that give this single back; nine always do.
  for (let digits = 1; type === FpType.Single && digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

export class FpObserver implements Observer {
  readonly sites: InstructionTable<FpSite>;
  readonly stallCycles = new Map<FpStallCause, number>();
  operations = 0;
  foreignNan: ForeignNan | undefined = undefined;

  private readonly core: Core;
  private readonly operands = [new Operand(), new Operand()];
  private readonly result = new Operand();
  /** A bit for each f register whose value came from a load, and the address of that load. */
  private loaded = 0;
  private readonly loadedAt = new Uint32Array(32);
  private hasSeenNan = false;

  // The instruction under way, as things were before it.
  private site: FpSite | undefined = undefined;
  private cause: FpStallCause = 'busy';
  private stallsBefore = 0;
  private cycle = 0;
  private willExecute = false;

  constructor(private readonly machine: Machine) {
    this.core = machine.fpu.core;
    this.sites = new InstructionTable((pc) => new FpSite(pc, 0, NO_PLAN));
  }

  beforeInstruction(pc: number, instruction: Instruction): void {
    if ((instruction.traits & Trait.Fp) === 0) return;
    const { core, machine } = this;
    const site = (this.site = this.sites.at(pc));
    if (site.word !== instruction.word) [site.word, site.plan] = [instruction.word, machine.fpu.plan(instruction)];
    this.cause = waitCause(instruction, site.plan, core.slots, core.mode, this.loaded);
    this.stallsBefore = machine.cpu.counters[Counter.FpuStallCycles];
    this.cycle = machine.cycles;
    // In any other mode, an FPop is queued or dropped.
    this.willExecute = core.mode === FpuMode.Execution;
    if (instruction.fp) {
      this.read(this.operands[0], instruction.rs1, instruction.fp.rs1);
      this.read(this.operands[1], instruction.rs2, instruction.fp.rs2);
    }
  }

  afterInstruction(pc: number, instruction: Instruction): void {
    const { site } = this;
    if (site === undefined) return;
    this.chargeStalls(site, freezeCause(instruction), site.plan.freeze);
    if (instruction.fp && this.willExecute) this.examine(site, instruction, instruction.fp);

    const written = registersWritten(instruction);
    this.loaded = instruction.op === Op.FPop ? this.loaded & ~written : this.loaded | written;
    if (written & this.loaded)
      this.loadedAt[31 - Math.clz32(written)] = this.loadedAt[31 - Math.clz32(written & -written)] = pc;
  }

  trap(): void {
    if (this.site) this.chargeStalls(this.site, this.cause, 0);
  }

  private chargeStalls(site: FpSite, ownCause: FpStallCause, freeze: number): void {
    const cycles = this.machine.cpu.counters[Counter.FpuStallCycles] - this.stallsBefore;
    const own = Math.min(cycles, freeze);
    this.site = undefined;
    site.stallCycles += cycles;
    if (own > 0) this.stallCycles.set(ownCause, (this.stallCycles.get(ownCause) ?? 0) + own);
    if (cycles > own) this.stallCycles.set(this.cause, (this.stallCycles.get(this.cause) ?? 0) + cycles - own);
  }

  private examine(site: FpSite, instruction: Instruction, fp: FpOperation): void {
    const { core } = this;
    this.operations++;
    const ftt = core.mode === FpuMode.Execution ? Ftt.None : fttOf(core.fsr);
    if (ftt === Ftt.Unfinished) this.note(site, fp, Happening.DenormalTrap, true);
    if (ftt !== Ftt.None && ftt !== Ftt.Ieee) return;
    const flags = core.fsr & FsrMask.Cexc;
    for (let flag = Flag.Inexact; flag <= flags; flag <<= 1)
      if (flags & flag) this.note(site, fp, flag, ftt === Ftt.Ieee);

    // A move may carry half of a double, or an integer, which can look like a NaN.
    if (fp.kind < FpKind.Sqrt) return;
    const [a, b] = this.operands;
    if (a.isNaN || b.isNaN) return this.noteNanOperand(site, fp, a.isNaN ? instruction.rs1 : instruction.rs2);
    if (ftt !== Ftt.None || (flags & Flag.Invalid) === 0) return;
    this.read(this.result, instruction.rd, fp.rd);
    if (!this.result.isNaN) return;
    this.hasSeenNan = true;
    this.note(site, fp, Happening.NanBorn, false);
  }

  private noteNanOperand(site: FpSite, fp: FpOperation, register: number): void {
    if (this.hasSeenNan) return;
    this.hasSeenNan = true;
    const loadedAt = this.loaded & (1 << register) ? this.loadedAt[register] : undefined;
    this.foreignNan = { ...this.occurrenceAt(site, fp), loadedAt };
  }

  private note(site: FpSite, fp: FpOperation, what: Flag | Happening, trapped: boolean): void {
    let occurrence = site.occurrences.get(what);
    if (!occurrence) site.occurrences.set(what, (occurrence = this.occurrenceAt(site, fp)));
    occurrence.count++;
    if (trapped) occurrence.traps++;
  }

  private occurrenceAt({ pc, word }: FpSite, { rs1, rs2 }: FpOperation): Occurrence {
    const operands = [rs1, rs2].flatMap((type, index) =>
      type === FpType.None ? [] : valueText(this.operands[index], type),
    );
    return { pc, word, cycle: this.cycle, operands, count: 0, traps: 0 };
  }

  private read(operand: Operand, register: number, type: FpType): void {
    const { core } = this;
    if (type === FpType.Double) operand.setDouble(core.readRegister(register & ~1), core.readRegister(register | 1));
    else if (type === FpType.Single) operand.setSingle(core.readRegister(register));
    else operand.setInteger(core.readRegister(register));
  }
}
