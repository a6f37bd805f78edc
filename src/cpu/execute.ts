import { Admission } from '../fpu/contract.js';
import type { FloatingPointUnit } from '../fpu/contract.js';
import { Cond, Reg } from '../isa/decode.js';
import { Op, Trait } from '../isa/instructions.js';
import { Trap } from '../isa/traps.js';
import type { MemoryPort } from '../memory/port.js';
import { Slot, physicalRegister } from '../state/state.js';
import { divide, multiply, multiplyStep } from './arithmetic.js';
import { FCC_TRUTH, ICC_TRUTH, Icc, iccOfAdd, iccOfLogic, iccOfSubtract } from './conditions.js';
import type { Cpu } from './cpu.js';
import type { LoadStoreUnit } from './load-store.js';
import type { Prepared } from './prepare.js';
import { Psr, Tbr } from './psr.js';

/** Where control goes after an instruction. */
export enum Flow {
  Next,
  /** To `target`, after the delay slot. */
  Taken,
  /** The delay slot is skipped. */
  Annulled,
  TakenAnnulled,
}

export const FSR_FCC_SHIFT = 10;

/** What each instruction does (SPARC V8 manual, appendix B). One that traps changes nothing. */
export class Executor {
  /** Set by transfer instructions, for the interpreter to act on and put back to `Next`. */
  flow = Flow.Next;
  target = 0;
  private readonly slots: Int32Array;

  constructor(
    private readonly cpu: Cpu,
    private readonly fpu: FloatingPointUnit,
    private readonly memory: MemoryPort,
    private readonly loadStore: LoadStoreUnit,
  ) {
    this.slots = cpu.slots;
  }

  /** The instructions that programs spend their time in. Kept small, so that V8 inlines it into the main loop. */
  execute(instruction: Prepared): Trap {
    const { slots } = this;
    const cwp = slots[Slot.Cwp];
    const a = slots[physicalRegister(instruction.rs1, cwp)];
    const b = instruction.rs2 === 0 ? instruction.immediate : slots[physicalRegister(instruction.rs2, cwp)];
    if (instruction.size !== 0) return this.loadStore.execute(instruction, a, b);

    let result: number;
    // prettier-ignore
    switch (instruction.op) {
      case Op.Sethi: result = b; break;
      case Op.Add: result = (a + b) | 0; break;
      case Op.Sub: result = (a - b) | 0; break;
      case Op.And: result = a & b; break;
      case Op.Andn: result = a & ~b; break;
      case Op.Or: result = a | b; break;
      case Op.Orn: result = a | ~b; break;
      case Op.Xor: result = a ^ b; break;
      case Op.Xnor: result = a ^ ~b; break;
      case Op.Sll: result = a << b; break;
      case Op.Srl: result = (a >>> b) | 0; break;
      case Op.Sra: result = a >> b; break;
      case Op.Bicc: return this.branch(instruction, ICC_TRUTH[instruction.cond] >> slots[Slot.Icc]);
      default: return this.executeOther(instruction, a, b);
    }
    if (instruction.traits & Trait.SetsIcc) this.setIcc(instruction.op, a, b, result);
    if (instruction.rd !== Reg.G0) slots[physicalRegister(instruction.rd, cwp)] = result;
    return Trap.None;
  }

  private executeOther(instruction: Prepared, a: number, b: number): Trap {
    const { slots, cpu } = this;
    const { op, rd } = instruction;
    const setsIcc = (instruction.traits & Trait.SetsIcc) !== 0;
    let result: number;
    switch (op) {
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
        if (setsIcc) this.setIcc(op, a, b, result);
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
        if (setsIcc) this.setIcc(op, a, b, result);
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
        return Trap.IllegalInstruction;
    }
    cpu.setRegister(rd, result);
    return Trap.None;
  }

  private setIcc(op: Op, a: number, b: number, result: number): void {
    if (op === Op.Sub || op === Op.Subx) this.slots[Slot.Icc] = iccOfSubtract(a, b, result);
    else this.slots[Slot.Icc] = op === Op.Add || op === Op.Addx ? iccOfAdd(a, b, result) : iccOfLogic(result);
  }

  /** The condition is bit 0 of `truth`. */
  private branch({ annul, cond, immediate }: Prepared, truth: number): Trap {
    this.target = (this.slots[Slot.Pc] + immediate) | 0;
    if (truth & 1) this.flow = annul && cond === Cond.Always ? Flow.TakenAnnulled : Flow.Taken;
    else if (annul) this.flow = Flow.Annulled;
    return Trap.None;
  }

  private transferTo(target: number): Trap {
    this.flow = Flow.Taken;
    this.target = target | 0;
    return Trap.None;
  }

  private executeFp(instruction: Prepared): Trap {
    const { fpu, slots } = this;
    const admission = fpu.admit(instruction, instruction.plan);
    if (admission === Admission.Trap) return Trap.FpException;
    if (instruction.op === Op.FBfcc) {
      this.branch(instruction, FCC_TRUTH[instruction.cond] >> ((slots[Slot.Fsr] >> FSR_FCC_SHIFT) & 3));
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
    const { cpu, slots } = this;
    const trap = this.refusal((value & Psr.CWP) > 7);
    if (trap !== Trap.None) return trap;
    cpu.psr = value;
    slots[Slot.InterruptsHeldUntil] = slots[Slot.Tick] + 1 + cpu.model.interruptHoldCycles;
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
