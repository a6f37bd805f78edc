/**
 * Keeps a shadow of every bit of RAM and of the registers, which says whether it was ever written, and finds the
 * instruction at which an unwritten bit starts to matter. Copying and calculating are no fault.
 */
import { FsrMask } from '../../../core/fpu/fsr.js';
import { Icc } from '../../../core/iu/conditions.js';
import { Psr, PsrShift } from '../../../core/iu/psr.js';
import type { Observer } from '../../../core/observers/observer.js';
import { Cond, Reg } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import { Form, FpKind, FpType, Op, Trait } from '../../../isa/instructions.js';
import { Trap } from '../../../isa/traps.js';
import { Context } from '../../../machine/explain/context.js';
import type { Machine } from '../../../machine/machine.js';
import { Counter, Slot, physicalRegister } from '../../../state/state.js';
import { hex } from '../../../text/numbers.js';
import type { FindingLog } from '../finding-log.js';
import { RecentInstructions } from '../recent-instructions.js';
import { Allocations } from './allocations.js';
import { Origins } from './origins.js';
import { ALL_FLAGS, endsString, isUndecided, unwrittenFlags, unwrittenResult } from './propagation.js';
import { ShadowAccesses } from './shadow-accesses.js';
import { ShadowMemory } from './shadow-memory.js';
import { Shadow, ShadowRegisters } from './shadow-registers.js';

const USES = { branch: 'decides a branch', address: 'forms an address', device: 'reaches' } as const;
export const UNINITIALISED_RULES = Object.keys(USES).map((use) => `uninitialised-${use}`);

/** The first sixteen words of a frame, in which its register window is saved. */
enum Frame {
  SaveAreaBytes = 64,
}

/** These end the run, or enter a handler, before the instruction has used its address. */
const ADDRESS_TRAPS = [Trap.Misaligned, Trap.DataAccess];

export class UninitialisedCheck implements Observer {
  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly instructions = new RecentInstructions();
  private readonly registers = new ShadowRegisters();
  private readonly unwritten = this.registers.unwritten;
  private readonly origins = new Origins();
  private readonly memory: ShadowMemory;
  private readonly accesses: ShadowAccesses;
  private readonly allocations: Allocations;
  /** Whether the last instruction was a call or a jump, in a program that has an allocator. */
  private isArriving = false;
  private lastCycle = -0.5;
  /** The window in which the next instruction starts. */
  private window: number;
  private hasEnded = false;

  constructor(
    private readonly machine: Machine,
    private readonly log: FindingLog,
  ) {
    ({ slots: this.slots, counters: this.counters } = machine.iu);
    this.window = machine.iu.cwp;
    this.memory = new ShadowMemory(machine.bus.banks);
    this.allocations = new Allocations(machine, this.memory, this.origins);
    this.accesses = new ShadowAccesses(machine.iu, this.registers, this.memory, this.origins, (pc, register, address) =>
      this.report('device', pc, register, register, ` a device, at ${hex(address)}`),
    );
    if (machine.cycles > 0) this.startAfresh('the run did not start at power-on');
    this.endIfMmuIsOn();
    for (const { address, size } of machine.program?.segments ?? []) this.memory.markWritten(address, size);
  }

  debuggerWrote(address: number, length: number): void {
    this.memory.markWritten(address, length);
  }

  dma(_master: number, address: number, size: number, write: boolean): void {
    if (write) this.memory.markWritten(address, size);
  }

  trap(tt: number, pc: number): void {
    if (this.hasEnded) return;
    const cwp = this.slots[Slot.Cwp];
    const isSuspect = ADDRESS_TRAPS.includes(tt) || tt >= Trap.Software;
    const instruction = isSuspect ? new Context(this.machine).instructionAt(pc) : undefined;
    if (instruction?.op === Op.Ticc) this.checkCondition(pc, instruction);
    else if (instruction) this.checkAddress(pc, instruction, cwp);
    for (const register of [Reg.L1, Reg.L2]) this.unwritten[physicalRegister(register, cwp - 1)] = 0;
    this.window = cwp - 1;
  }

  instructionDone(pc: number, word: number, a: number, b: number): void {
    const { slots } = this;
    if (this.hasEnded) return;
    const cycle = this.counters[Counter.Epoch] + slots[Slot.Tick];
    if (cycle <= this.lastCycle) this.startAfresh('the machine was taken back, and has gone another way');
    this.lastCycle = cycle;
    const { isArriving } = this;
    this.isArriving = false;
    this.follow(pc, this.instructions.at(pc, word), a, b, slots[Slot.Cwp]);
    this.window = slots[Slot.Cwp];
    if (isArriving) this.allocations.arrive(slots[Slot.Pc]);
  }

  /** `cwp` is the window after the instruction. */
  private follow(pc: number, instruction: Instruction, a: number, b: number, cwp: number): void {
    const { unwritten } = this;
    const { op } = instruction;
    if (op >= Op.Add && op <= Op.Sdiv) return this.calculate(pc, instruction, a, b, cwp, cwp);
    if (op >= Op.Ld && op <= Op.Stdfq) {
      this.checkAddress(pc, instruction, cwp);
      if (instruction.traits & Trait.Alternate) this.endIfMmuIsOn();
      return this.accesses.follow(pc, instruction, op === Op.Casa ? a : (a + b) | 0, b, cwp);
    }
    switch (op) {
      case Op.Bicc:
      case Op.Ticc:
        return this.checkCondition(pc, instruction);
      case Op.Sethi:
        return void (unwritten[physicalRegister(instruction.rd, cwp)] = 0);
      case Op.FPop:
        return this.calculateFloat(instruction);
      case Op.Save:
        return this.calculate(pc, instruction, a, b, cwp + 1, cwp);
      case Op.Restore:
        return this.calculate(pc, instruction, a, b, cwp - 1, cwp);
      case Op.Call:
      case Op.Jmpl:
      case Op.Rett:
        if (op !== Op.Call) this.checkAddress(pc, instruction, op === Op.Rett ? cwp - 1 : cwp);
        if (op !== Op.Rett) unwritten[physicalRegister(op === Op.Call ? Reg.O7 : instruction.rd, cwp)] = 0;
        return void (this.isArriving = this.allocations.any);
      case Op.FBfcc:
        if (unwritten[Shadow.Fcc] === 0 || (instruction.cond & ~Cond.Always) === 0) return;
        return this.report('branch', pc, Shadow.Fcc, Shadow.Fcc);
      default:
        return this.followControl(pc, instruction, cwp);
    }
  }

  /** The operands are in window `from`, and the result in window `to`. */
  private calculate(pc: number, instruction: Instruction, a: number, b: number, from: number, to: number): void {
    const { unwritten } = this;
    const { rd, traits } = instruction;
    const first = physicalRegister(instruction.rs1, from);
    const second = physicalRegister(instruction.rs2, from);
    const result = physicalRegister(rd, to);
    if ((unwritten[first] | unwritten[second]) === 0 && (traits & (Trait.ReadsIcc | Trait.ReadsY)) === 0) {
      unwritten[result] = 0;
      if (traits & Trait.SetsIcc) unwritten[Shadow.Icc] = 0;
      if (traits & Trait.WritesY) unwritten[Shadow.Y] = 0;
    } else {
      const isHarmless = traits & Trait.SetsIcc && this.comparesStrings(pc, a, b, unwritten[first], unwritten[second]);
      this.propagate(instruction, a, b, first, second, result);
      if (isHarmless) unwritten[Shadow.Icc] = 0;
    }
    if (rd === Reg.SP && instruction.rs1 === Reg.SP) this.makeFrame(pc, instruction, a, this.slots[result], to);
  }

  private propagate(
    { op, traits }: Instruction,
    a: number,
    b: number,
    first: number,
    second: number,
    to: number,
  ): void {
    const { unwritten, registers } = this;
    const isWithItself = first === second && first !== 0 && (op === Op.Xor || op === Op.Sub);
    const ua = isWithItself ? 0 : unwritten[first];
    let ub = isWithItself ? 0 : unwritten[second];
    let origin = registers.originOf(first, second);
    const flags = traits & Trait.ReadsIcc ? unwritten[Shadow.Icc] & (op === Op.Mulscc ? Icc.N | Icc.V : Icc.C) : 0;
    const y = traits & Trait.ReadsY ? unwritten[Shadow.Y] : 0;
    if ((ua | ub) === 0) origin = registers.origins[flags !== 0 ? Shadow.Icc : Shadow.Y];
    // A multiply step uses only the lowest bit of Y.
    if (flags !== 0 || (op === Op.Mulscc ? y & 1 : y) !== 0) ub |= 1;

    const result = (ua | ub) === 0 ? 0 : unwrittenResult(op, a, b, ua, ub);
    registers.set(to, result, origin);
    if (traits & Trait.SetsIcc) registers.set(Shadow.Icc, unwrittenFlags(op, a, b, ua, ub, result), origin);
    if (traits & Trait.WritesY)
      registers.set(Shadow.Y, op === Op.Mulscc ? (ua << 31) | (y >>> 1) : result && -1, origin);
  }

  /** newlib compares strings a word at a time. The bytes behind the end then steer it, but cannot change its result. */
  private comparesStrings(pc: number, a: number, b: number, ua: number, ub: number): boolean {
    const endsInWord = (ua !== 0 && endsString(a, ua)) || (ub !== 0 && endsString(b, ub));
    return endsInWord && /^strn?cmp$/.test(this.machine.program?.symbols.at(pc)?.name ?? '');
  }

  private calculateFloat({ fp, rs1, rs2, rd }: Instruction): void {
    const { registers, unwritten } = this;
    if (fp === undefined) return;
    if (fp.kind <= FpKind.Absolute) return registers.copy(Shadow.F + rd, Shadow.F + rs2);
    const source = this.unwrittenFloat(rs1, fp.rs1) || this.unwrittenFloat(rs2, fp.rs2);
    const origin = registers.origins[source];
    if (fp.rd === FpType.None) return registers.set(Shadow.Fcc, source && FsrMask.Fcc, origin);
    const first = Shadow.F + (fp.rd === FpType.Double ? rd & ~1 : rd);
    registers.set(first, source && -1, origin);
    if (fp.rd === FpType.Double) registers.set(first + 1, unwritten[first], origin);
  }

  /** The shadow of a part of the operand that has unwritten bits, or 0. */
  private unwrittenFloat(register: number, type: FpType): number {
    const own = Shadow.F + register;
    if (type === FpType.None) return 0;
    if (this.unwritten[own] !== 0) return own;
    return type === FpType.Double && this.unwritten[own ^ 1] !== 0 ? own ^ 1 : 0;
  }

  /** Reads and writes of control registers. Only icc and Y may hold unwritten bits, since tasks save and restore them. */
  private followControl(pc: number, { op, row, rd, rs1, rs2 }: Instruction, cwp: number): void {
    const { registers, unwritten } = this;
    if (row.form === Form.Read) {
      const to = physicalRegister(rd, cwp);
      if (op === Op.Rdasr && rs1 === 0) return registers.copy(to, Shadow.Y);
      const flags = op === Op.Rdpsr ? unwritten[Shadow.Icc] << PsrShift.Icc : 0;
      return registers.set(to, flags, registers.origins[Shadow.Icc]);
    }
    if (row.form !== Form.Write) return;
    const [first, second] = [rs1, rs2].map((register) => physicalRegister(register, this.window));
    const [bits, origin] = [unwritten[first] | unwritten[second], registers.originOf(first, second)];
    if (op === Op.Wrasr && rd === 0) return registers.set(Shadow.Y, bits, origin);
    if (op === Op.Wrpsr) registers.set(Shadow.Icc, (bits >> PsrShift.Icc) & ALL_FLAGS, origin);
    const used = op === Op.Wrpsr ? this.machine.iu.model.writablePsr | Psr.CWP : -1;
    if (bits & used) this.report('device', pc, first, second, ` the control register ${row.register}`);
  }

  /** A new frame is unwritten, whatever was there, and so are the locals and outs of a function's new window. */
  private makeFrame(pc: number, { op, hasImmediate }: Instruction, oldSp: number, sp: number, cwp: number): void {
    const bytes = (oldSp - sp) | 0;
    if (bytes <= 0 || (op !== Op.Save && op !== Op.Add && op !== Op.Sub)) return;
    const origin = this.origins.ofFrame(pc);
    // A frame's variables lie above its save area. The block of an alloca also takes in the old save area.
    if (op === Op.Save) this.memory.markFrame((sp + Frame.SaveAreaBytes) | 0, bytes - Frame.SaveAreaBytes, origin);
    else this.memory.markFrame(sp, bytes + (hasImmediate ? 0 : Frame.SaveAreaBytes), origin);
    // With traps off, a SAVE is a handler's way to reach the registers of somebody else.
    if (op !== Op.Save || (this.slots[Slot.Psr] & Psr.ET) === 0) return;
    this.registers.markWindow(physicalRegister(Reg.O0, cwp), origin + 1);
    this.unwritten[physicalRegister(Reg.SP, cwp)] = 0;
  }

  private checkAddress(pc: number, { op, rs1, rs2 }: Instruction, cwp: number): void {
    const first = physicalRegister(rs1, cwp);
    const second = op === Op.Casa ? 0 : physicalRegister(rs2, cwp);
    if ((this.unwritten[first] | this.unwritten[second]) !== 0) this.report('address', pc, first, second);
  }

  private checkCondition(pc: number, { cond }: Instruction): void {
    const flags = this.unwritten[Shadow.Icc];
    if (flags !== 0 && isUndecided(cond, this.slots[Slot.Icc], flags))
      this.report('branch', pc, Shadow.Icc, Shadow.Icc);
  }

  /** The two registers then count as written, so that one fault does not make a row of findings. */
  private report(use: keyof typeof USES, signedPc: number, first: number, second: number, object = ''): void {
    const { log } = this;
    const [pc, origin] = [signedPc >>> 0, this.registers.originOf(first, second)];
    this.unwritten[first] = this.unwritten[second] = 0;
    const { symbol, source } = log.frameAt(pc);
    // A loop that the compiler has unrolled is still one place.
    const place = source === undefined ? pc : `${symbol?.replace(/\+0x\w+$/, '')} ${source}`;
    log.report(`${use} ${place} ${origin}`, pc, () => ({
      kind: 'uninitialised',
      rule: `uninitialised-${use}`,
      message: `a value that was never written ${USES[use]}${object}`,
      origin: this.origins.describe(origin, log),
    }));
  }

  private endIfMmuIsOn(): void {
    this.hasEnded = this.log.isMmuOn;
    if (this.hasEnded)
      this.log.warn('the uninitialised check ends here: it does not follow the virtual addresses of the MMU');
  }

  /** For when the past is unknown. Only the frames and blocks that are made from now on are unwritten. */
  private startAfresh(reason: string): void {
    this.log.warn(`${reason}, so all memory that is in use at cycle ${this.machine.cycles} counts as written`);
    this.memory.markAllWritten();
    this.unwritten.fill(0);
    this.allocations.forgetCalls();
  }
}
