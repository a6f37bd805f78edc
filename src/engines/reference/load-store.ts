import { Admission } from '../../core/fpu/contract.js';
import type { FloatingPointUnit } from '../../core/fpu/contract.js';
import { Form, Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { Asi } from '../../memory/port.js';
import type { DataPort, PortStatus } from '../../memory/port.js';
import { Slot } from '../../state/state.js';
import { WatchedAccess } from '../../core/iu/ancillary.js';
import type { Cpu } from '../../core/iu/cpu.js';
import type { AccessListener } from '../../core/observers/observer.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { Psr } from '../../core/iu/psr.js';

/** The bytes at `address` of the big-endian word that holds them, zero-extended. */
function extract(word: number, address: number, size: number): number {
  return size >= 4 ? word : (word << ((address & 3) * 8)) >>> (32 - size * 8);
}

/** A narrow store drives its data on every byte lane. */
function replicate(value: number, size: number): number {
  if (size >= 4) return value | 0;
  return size === 1 ? Math.imul(value & 0xff, 0x01010101) : Math.imul(value & 0xffff, 0x00010001);
}

function watchedAccessesOf({ row, op }: DecodedInstruction): number {
  if (row.form === Form.Store) return WatchedAccess.Store;
  return row.form === Form.Load && op !== Op.Ldstub ? WatchedAccess.Load : WatchedAccess.Load | WatchedAccess.Store;
}

/** Loads, stores and atomics, for both register files (SPARC V8 manual, B.1 to B.8). */
export class LoadStoreUnit {
  /** The interpreter sets these before it runs. */
  listener: AccessListener | undefined = undefined;
  checksWatchpoints = false;
  private readonly status: PortStatus;

  constructor(
    private readonly cpu: Cpu,
    private readonly fpu: FloatingPointUnit,
    private readonly memory: DataPort,
    private readonly alternateSpaces: DataPort,
  ) {
    this.status = cpu.status;
  }

  execute(instruction: DecodedInstruction, a: number, b: number): Trap {
    const { cpu, status } = this;
    const { op, rd } = instruction;
    const address = op === Op.Casa ? a : (a + b) | 0;
    if (this.checksWatchpoints && cpu.ancillary.hitsWatchpoint(address, watchedAccessesOf(instruction))) {
      return Trap.Watchpoint;
    }
    if (address & (instruction.size - 1)) return Trap.Misaligned;
    if (instruction.traits & Trait.Fp) return this.executeFp(instruction, address);

    if (instruction.row.form === Form.Store) {
      if (op === Op.Std) this.store(instruction, address, cpu.register(rd & ~1) | 0, cpu.register(rd | 1) | 0);
      else this.store(instruction, address, cpu.register(rd) | 0, 0);
      return this.outcome();
    }

    let value = this.load(instruction, address);
    if (status.failed) return this.outcome();
    if (op === Op.Ldsb) value = (value << 24) >> 24;
    else if (op === Op.Ldsh) value = (value << 16) >> 16;
    else if (op === Op.Ldstub) this.store(instruction, address, 0xff, 0);
    else if (op === Op.Swap || (op === Op.Casa && value === b))
      this.store(instruction, address, cpu.register(rd) | 0, 0);
    if (status.failed) return this.outcome();

    if (op === Op.Ldd) cpu.setRegister(rd | 1, status.low);
    cpu.setRegister(op === Op.Ldd ? rd & ~1 : rd, value);
    return Trap.None;
  }

  private executeFp(instruction: DecodedInstruction, address: number): Trap {
    const { fpu, status } = this;
    const { op, rd, plan } = instruction;
    const admission = fpu.admit(instruction, plan);
    if (admission !== Admission.Proceed) return admission === Admission.Trap ? Trap.FpException : Trap.None;

    let value = 0;
    if (op === Op.Stf) this.store(instruction, address, fpu.readRegister(rd), 0);
    else if (op === Op.Stdf) this.store(instruction, address, fpu.readRegister(rd & ~1), fpu.readRegister(rd | 1));
    else if (op === Op.Stfsr) this.store(instruction, address, this.cpu.slots[Slot.Fsr], 0);
    else if (op === Op.Stdfq) this.store(instruction, address, fpu.readQueue(0), fpu.readQueue(1));
    else value = this.load(instruction, address);
    if (status.failed) return this.outcome();

    if (op === Op.Ldf) {
      fpu.writeRegister(rd, value);
    } else if (op === Op.Lddf) {
      fpu.writeRegister(rd & ~1, value);
      fpu.writeRegister(rd | 1, status.low);
    } else if (op === Op.Ldfsr) {
      fpu.loadFsr(value);
    } else if (op === Op.Stdfq) {
      fpu.popQueue();
    }
    fpu.retire(instruction, plan, status.fetchWaits);
    return Trap.None;
  }

  private load({ size, access, traits, asi }: DecodedInstruction, address: number): number {
    const word =
      traits & Trait.Alternate
        ? this.alternateSpaces.load(address, size, access, asi)
        : this.memory.load(address, size, access, this.ordinaryAsi());
    const value = extract(word, address, size);
    if (this.listener !== undefined) this.report(address, size, false, value, this.status.low);
    return value;
  }

  private store({ size, access, traits, asi }: DecodedInstruction, address: number, value: number, low: number): void {
    const word = replicate(value, size);
    if (traits & Trait.Alternate) this.alternateSpaces.store(address, size, access, asi, word, low | 0);
    else this.memory.store(address, size, access, this.ordinaryAsi(), word, low | 0);
    if (this.listener !== undefined) this.report(address, size, true, extract(word, address, size), low);
  }

  private ordinaryAsi(): Asi {
    return this.cpu.slots[Slot.Psr] & Psr.S ? Asi.SupervisorData : Asi.UserData;
  }

  private report(address: number, size: number, write: boolean, value: number, low: number): void {
    if (this.status.failed) return;
    this.listener?.(address >>> 0, Math.min(size, 4), write, value >>> 0);
    if (size === 8) this.listener?.((address + 4) >>> 0, 4, write, low >>> 0);
  }

  private outcome(): Trap {
    if (!this.status.failed) return Trap.None;
    this.status.failed = false;
    return Trap.DataAccess;
  }
}
