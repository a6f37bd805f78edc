/**
 * A second TSC692E that runs beside the first and compares their outputs: stored data, FCC and FEXC (its manual, 4.3).
 * Upsets strike the master. The checker is kept as its differences from the master, so it costs nothing until one does.
 * After a mismatch, or once the damage is overwritten, it is in step with the master again.
 */
import type { Observer } from '../core/observers/observer.js';
import type { Device } from '../devices/device.js';
import { Core, FpuMode, FpuSlot } from '../core/fpu/core.js';
import { FsrMask, Ftt, fttOf } from '../core/fpu/fsr.js';
import { isFpLoad, registersRead, registersWritten } from '../core/fpu/operands.js';
import type { Instruction } from '../isa/decode.js';
import { Op } from '../isa/instructions.js';
import { Trap } from '../isa/traps.js';
import { Slot } from '../state/state.js';
import * as is from '../state/schema.js';

const REGISTERS = Array.from({ length: 32 }, (_, register) => `f${register}`);
const QUEUE = ['fq.address', 'fq.instruction'];

/** What the two can differ in, with its slot. */
const COMPARED: readonly (readonly [name: string, slot: number])[] = [
  ...REGISTERS.map((name, register) => [name, Slot.F + (register ^ 1)] as const),
  ...QUEUE.map((name, word) => [name, FpuSlot.Queue + word] as const),
  ['fsr', Slot.Fsr],
];

export interface CheckerWiring {
  /** MCERR. `output` names what differed. */
  mismatch(output: string): void;
  observe(observer: Observer): () => void;
}

/** The bits in which the checker differs from the master, by name. */
type Differences = Record<string, number>;

export class FpuChecker implements Device<Differences>, Observer {
  readonly name = 'fpu.checker';
  readonly schema = is.table(is.word);
  state: Differences = {};
  private readonly own: Core;
  /** What the checker made of the FPop under way, if it ran it. */
  private outcome: Ftt | undefined = undefined;
  private detach: (() => void) | undefined = undefined;

  constructor(
    private readonly master: Core,
    private readonly wiring: CheckerWiring,
  ) {
    this.own = new Core(new Int32Array(FpuSlot.End), master.personality);
  }

  /** `strike` changes the master alone. */
  spare(strike: () => void): void {
    this.materialise();
    strike();
    this.noteDifferences();
    this.restored();
  }

  beforeInstruction(_pc: number, instruction: Instruction): void {
    const { op } = instruction;
    const { state } = this;
    this.outcome = undefined;
    if (state.fsr & FsrMask.Fcc) return this.mismatch('FCC');
    if (op === Op.FPop && this.master.mode === FpuMode.Execution) {
      this.materialise();
      this.outcome = this.own.execute(instruction);
    }
  }

  afterInstruction(_pc: number, instruction: Instruction): void {
    const { master, outcome } = this;
    if (outcome !== undefined) {
      if ((outcome === Ftt.None) !== (master.mode === FpuMode.Execution)) return this.mismatch('FEXC');
      if (outcome === Ftt.None) this.noteDifferences();
    } else if (isFpLoad(instruction) && master.mode === FpuMode.Execution) {
      const loaded = instruction.op === Op.Ldfsr ? ['fsr'] : namesOf(registersWritten(instruction));
      for (const name of loaded) delete this.state[name];
    } else if (storedBy(instruction).some((name) => name in this.state)) {
      return this.mismatch('stored data');
    }
    this.restored();
  }

  /** A store that meets bad parity traps in the master alone. */
  fault(tt: number): void {
    if (tt === Trap.FpException && fttOf(this.master.fsr) >= Ftt.Restartable) this.mismatch('FEXC');
  }

  /** It follows the instructions only while the two may differ. */
  restored(): void {
    const { slots } = this.master;
    const isDamaged = (slots[Slot.FpuRegistersToCheck] | slots[FpuSlot.Wrong] | slots[FpuSlot.Upset]) !== 0;
    if (isDamaged || Object.keys(this.state).length > 0) {
      this.detach ??= this.wiring.observe(this);
    } else {
      this.detach?.();
      this.detach = undefined;
    }
  }

  private mismatch(output: string): void {
    this.state = {};
    this.restored();
    this.wiring.mismatch(output);
  }

  private materialise(): void {
    const { slots } = this.own;
    for (const [name, slot] of COMPARED) slots[slot] = this.master.slots[slot] ^ (this.state[name] ?? 0);
  }

  private noteDifferences(): void {
    this.state = {};
    for (const [name, slot] of COMPARED) {
      const bits = this.own.slots[slot] ^ this.master.slots[slot];
      if (bits !== 0) this.state[name] = bits;
    }
  }
}

function namesOf(registers: number): string[] {
  return REGISTERS.filter((_, register) => registers & (1 << register));
}

function storedBy(instruction: Instruction): string[] {
  const { op } = instruction;
  if (op === Op.Stfsr) return ['fsr'];
  if (op === Op.Stdfq) return QUEUE;
  return op === Op.Stf || op === Op.Stdf ? namesOf(registersRead(instruction)) : [];
}
