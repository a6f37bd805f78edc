import { Admission } from '../../core/fpu/contract.js';
import type { FloatingPointUnit } from '../../core/fpu/contract.js';
import { FsrShift } from '../../core/fpu/fsr.js';
import { Cond, Reg } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import type { MemoryPort } from '../../memory/port.js';
import { Slot } from '../../state/state.js';
import { divide, iccOf, multiply, multiplyStep, operate } from './arithmetic.js';
import { FCC_TRUTH, ICC_TRUTH, Icc, iccOfAdd, iccOfSubtract } from '../../core/iu/conditions.js';
import type { Cpu } from '../../core/iu/cpu.js';
import type { LoadStoreUnit } from './load-store.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Psr, Tbr } from '../../core/iu/psr.js';

/** Where control goes after an instruction. */
export enum ControlFlow {
  Next,
  /** To `target`, after the delay slot. */
  Taken,
  /** The delay slot is skipped. */
  Annulled,
  TakenAnnulled,
}

/** The last CALL or JMPL, from which the JIT learns where functions start and where jumps go. */
export interface Jump {
  instruction: DecodedInstruction | undefined;
  from: number;
  to: number;
}

/** What each instruction does (SPARC V8 manual, appendix B). One that traps changes nothing. */
export class Executor {
  /** Set by transfer instructions. */
  flow = ControlFlow.Next;
  private target = 0;
  readonly lastJump: Jump = { instruction: undefined, from: 0, to: 0 };
  private readonly slots: Int32Array;

  constructor(
    private readonly cpu: Cpu,
    private readonly fpu: FloatingPointUnit,
    private readonly memory: MemoryPort,
    private readonly loadStore: LoadStoreUnit,
  ) {
    this.slots = cpu.slots;
  }

  execute(instruction: DecodedInstruction): Trap {
    const { cpu } = this;
    const a = cpu.register(instruction.rs1) | 0;
    const b = (cpu.register(instruction.rs2) + instruction.immediate) | 0;
    return instruction.size === 0
      ? this.executeInRegisters(instruction, a, b)
      : this.loadStore.execute(instruction, a, b);
  }

  /** After the instruction at `pc`: where it jumps to, or else `otherwise`. It puts `flow` back to `Next`. */
  takeJump(instruction: DecodedInstruction, pc: number, otherwise: number): number {
    const { flow } = this;
    this.flow = ControlFlow.Next;
    if (flow === ControlFlow.Next || flow === ControlFlow.Annulled) return otherwise;
    if (instruction.op === Op.Jmpl || instruction.op === Op.Call) {
      this.lastJump.instruction = instruction;
      this.lastJump.from = pc;
      this.lastJump.to = this.target;
    }
    return this.target;
  }

  private executeInRegisters(instruction: DecodedInstruction, a: number, b: number): Trap {
    const { slots, cpu } = this;
    const { op, rd } = instruction;
    const setsIcc = (instruction.traits & Trait.SetsIcc) !== 0;
    let result: number;
    switch (op) {
      case Op.Bicc:
        return this.branch(instruction, ICC_TRUTH[instruction.cond] >> slots[Slot.Icc]);
      case Op.Call:
        cpu.setRegister(Reg.O7, slots[Slot.Pc]);
        return this.transferTo(slots[Slot.Pc] + b);
      case Op.Jmpl:
        if ((a + b) & 3) return Trap.Misaligned;
        cpu.setRegister(rd, slots[Slot.Pc]);
        return this.transferTo(a + b);
      case Op.Rett:
        return this.returnFromTrap(a + b);
      case Op.Ticc:
        return (ICC_TRUTH[instruction.cond] >> slots[Slot.Icc]) & 1 ? Trap.Software + ((a + b) & 0x7f) : Trap.None;
      case Op.FBfcc:
      case Op.FPop:
        return this.executeFp(instruction);
      case Op.Flush:
        this.memory.flush();
        return Trap.None;

      case Op.Save:
      case Op.Restore: {
        const cwp = (slots[Slot.Cwp] + (op === Op.Save ? -1 : 1)) & 7;
        if (slots[Slot.Wim] & (1 << cwp)) return op === Op.Save ? Trap.WindowOverflow : Trap.WindowUnderflow;
        slots[Slot.Cwp] = cwp;
        result = (a + b) | 0;
        break;
      }

      case Op.Addx:
      case Op.Subx: {
        const carry = slots[Slot.Icc] & Icc.C;
        result = (op === Op.Addx ? a + b + carry : a - b - carry) | 0;
        if (setsIcc) slots[Slot.Icc] = iccOf(op, a, b, result);
        break;
      }
      case Op.Tadd:
      case Op.Tsub:
      case Op.TaddTv:
      case Op.TsubTv: {
        const adds = op === Op.Tadd || op === Op.TaddTv;
        result = (adds ? a + b : a - b) | 0;
        const icc = (adds ? iccOfAdd(a, b, result) : iccOfSubtract(a, b, result)) | ((a | b) & 3 ? Icc.V : 0);
        if (icc & Icc.V && (op === Op.TaddTv || op === Op.TsubTv)) return Trap.TagOverflow;
        slots[Slot.Icc] = icc;
        break;
      }
      case Op.Mulscc:
        result = multiplyStep(slots, a, b);
        break;
      case Op.Umul:
      case Op.Smul:
        result = op === Op.Smul ? multiply(slots, a, b) : multiply(slots, a >>> 0, b >>> 0);
        if (setsIcc) slots[Slot.Icc] = iccOf(op, a, b, result);
        break;
      case Op.Udiv:
      case Op.Sdiv:
        if (b === 0) return Trap.DivisionByZero;
        result = divide(slots, a, b, op === Op.Sdiv, setsIcc);
        break;

      case Op.Rdasr:
        result = cpu.ancillary.read(instruction.rs1);
        break;
      case Op.Rdpsr:
        result = cpu.psr | 0;
        break;
      case Op.Rdwim:
        result = slots[Slot.Wim];
        break;
      case Op.Rdtbr:
        result = slots[Slot.Tbr];
        break;
      case Op.Wrasr:
        cpu.ancillary.write(rd, a ^ b);
        return Trap.None;
      case Op.Wrpsr:
        return this.writePsr(a ^ b);
      case Op.Wrwim:
        cpu.wim = a ^ b;
        return Trap.None;
      case Op.Wrtbr:
        slots[Slot.Tbr] = ((a ^ b) & Tbr.TBA) | (slots[Slot.Tbr] & Tbr.TT);
        return Trap.None;

      default:
        result = operate(op, a, b);
        if (setsIcc) slots[Slot.Icc] = iccOf(op, a, b, result);
    }
    cpu.setRegister(rd, result);
    return Trap.None;
  }

  /** The condition is bit 0 of `truth`. */
  private branch({ annul, cond, immediate }: DecodedInstruction, truth: number): Trap {
    this.target = (this.slots[Slot.Pc] + immediate) | 0;
    if (truth & 1) this.flow = annul && cond === Cond.Always ? ControlFlow.TakenAnnulled : ControlFlow.Taken;
    else if (annul) this.flow = ControlFlow.Annulled;
    return Trap.None;
  }

  private transferTo(target: number): Trap {
    this.flow = ControlFlow.Taken;
    this.target = target | 0;
    return Trap.None;
  }

  private executeFp(instruction: DecodedInstruction): Trap {
    const { fpu, slots } = this;
    const admission = fpu.admit(instruction, instruction.plan);
    if (admission === Admission.Trap) return Trap.FpException;
    if (instruction.op === Op.FBfcc) {
      this.branch(instruction, FCC_TRUTH[instruction.cond] >> ((slots[Slot.Fsr] >> FsrShift.Fcc) & 3));
    } else if (admission === Admission.Proceed) {
      fpu.operate(instruction, slots[Slot.Pc] >>> 0);
    }
    if (admission === Admission.Proceed) fpu.retire(instruction, instruction.plan, this.cpu.status.fetchWaits);
    return Trap.None;
  }

  /** The trap for a privileged instruction that may also be illegal, by the chip's order of priority. */
  private refusal(isIllegal: boolean): Trap {
    if (isIllegal && this.cpu.model.illegalOutranksPrivileged) return Trap.IllegalInstruction;
    if ((this.slots[Slot.Psr] & Psr.S) === 0) return Trap.PrivilegedInstruction;
    return isIllegal ? Trap.IllegalInstruction : Trap.None;
  }

  private writePsr(value: number): Trap {
    const { cpu } = this;
    const trap = this.refusal((value & Psr.CWP) > 7);
    if (trap !== Trap.None) return trap;
    cpu.psr = value;
    cpu.holdInterrupts(1 + cpu.model.interruptHoldCycles);
    return Trap.None;
  }

  private returnFromTrap(target: number): Trap {
    const { slots } = this;
    const psr = slots[Slot.Psr];
    const cwp = (slots[Slot.Cwp] + 1) & 7;
    const trap = this.refusal((psr & Psr.ET) !== 0);
    if (trap !== Trap.None) return trap;
    if (slots[Slot.Wim] & (1 << cwp)) return Trap.WindowUnderflow;
    if (target & 3) return Trap.Misaligned;
    slots[Slot.Cwp] = cwp;
    slots[Slot.Psr] = (psr & ~Psr.S) | Psr.ET | (psr & Psr.PS ? Psr.S : 0);
    this.cpu.noticeInterrupts();
    return this.transferTo(target);
  }
}
