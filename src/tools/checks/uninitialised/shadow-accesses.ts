/** Loads and stores, which copy shadows between registers and memory. */
import { FsrMask } from '../../../core/fpu/fsr.js';
import { AsiRoute, leon3Route } from '../../../core/iu/asi-routes.js';
import type { Cpu } from '../../../core/iu/cpu.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op, Trait } from '../../../isa/instructions.js';
import { physicalRegister } from '../../../state/state.js';
import { POWER_ON } from './origins.js';
import type { Origins } from './origins.js';
import type { ShadowBank, ShadowMemory } from './shadow-memory.js';
import { Shadow } from './shadow-registers.js';
import type { ShadowRegisters } from './shadow-registers.js';

export class ShadowAccesses {
  /** Of the access under way. `bank` is undefined for a PROM or a device. */
  private bank: ShadowBank | undefined;
  private pc = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly registers: ShadowRegisters,
    private readonly memory: ShadowMemory,
    private readonly origins: Origins,
    /** Hears of a store of unwritten bits to anything but RAM. */
    private readonly onDeviceStore: (pc: number, register: number, address: number) => void,
  ) {}

  /** The instruction has completed. `b` is its second operand. */
  follow(pc: number, instruction: Instruction, address: number, b: number, cwp: number): void {
    const { op, rd, traits } = instruction;
    const isControl = (traits & Trait.Alternate) !== 0 && this.isControlSpace(instruction.asi);
    this.bank = isControl ? undefined : this.memory.bankAt(address);
    this.pc = pc;
    const data = traits & Trait.Fp ? Shadow.F + rd : physicalRegister(rd, cwp);
    switch (op) {
      case Op.Ld:
      case Op.Ldf:
        return this.load(data, address, 4, false);
      case Op.St:
      case Op.Stf:
        return this.store(data, address, 4);
      case Op.Ldub:
      case Op.Ldsb:
        return this.load(data, address, 1, op === Op.Ldsb);
      case Op.Lduh:
      case Op.Ldsh:
        return this.load(data, address, 2, op === Op.Ldsh);
      case Op.Stb:
      case Op.Sth:
        return this.store(data, address, op === Op.Stb ? 1 : 2);
      case Op.Ldd:
      case Op.Lddf:
        this.load(data & ~1, address, 4, false);
        return this.load(data | 1, address + 4, 4, false);
      case Op.Std:
      case Op.Stdf:
        this.store(data & ~1, address, 4);
        return this.store(data | 1, address + 4, 4);
      default:
        return this.followRare(instruction, data, address, b);
    }
  }

  private followRare({ op, rd }: Instruction, data: number, address: number, b: number): void {
    const { registers } = this;
    if (op === Op.Ldfsr) {
      this.load(Shadow.Fcc, address, 4, false);
      registers.unwritten[Shadow.Fcc] &= FsrMask.Fcc;
    } else if (op === Op.Stfsr) {
      this.store(Shadow.Fcc, address, 4);
    } else if (op === Op.Stdfq) {
      this.bank?.mark(address >>> 0, 8);
    } else {
      // The register now has the word that was in memory, which for CASA says whether the store took place.
      const stores = op !== Op.Casa || rd === 0 || (this.cpu.register(rd) | 0) === b;
      const size = op === Op.Ldstub ? 1 : 4;
      this.load(Shadow.Exchanged, address, size, false);
      if (stores) this.store(op === Op.Ldstub ? 0 : data, address, size);
      registers.copy(data, Shadow.Exchanged);
    }
  }

  private isControlSpace(asi: number): boolean {
    return this.cpu.model.asr17 !== undefined && leon3Route(asi) === AsiRoute.Control;
  }

  private load(register: number, address: number, size: number, isSigned: boolean): void {
    const { bank, registers } = this;
    const index = bank === undefined ? 0 : ((address - bank.start) | 0) >> 2;
    const word = bank === undefined ? 0 : ~bank.written[index];
    if (word === 0 || bank === undefined) return void (registers.unwritten[register] = 0);
    const lanes = word << (8 * (address & 3));
    const origin = bank.origins[index];
    registers.set(
      register,
      isSigned ? lanes >> (32 - 8 * size) : lanes >>> (32 - 8 * size),
      origin === POWER_ON ? this.origins.ofUntouched(this.pc, address) : origin,
    );
  }

  private store(register: number, address: number, size: number): void {
    const { bank, registers } = this;
    const unwritten = registers.unwritten[register] << (32 - 8 * size);
    if (bank === undefined) return unwritten === 0 ? undefined : this.onDeviceStore(this.pc, register, address >>> 0);
    const index = ((address - bank.start) | 0) >> 2;
    const shift = 8 * (address & 3);
    bank.written[index] = (bank.written[index] | ((-1 << (32 - 8 * size)) >>> shift)) & ~(unwritten >>> shift);
    if (unwritten !== 0) bank.origins[index] = registers.origins[register];
  }
}
