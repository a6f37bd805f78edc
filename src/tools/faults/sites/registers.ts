/** The integer unit's and the FPU's registers and latches, as sites. */
import { CONTROL_REGISTERS, ICC_BITS, reads, storedBits, writes } from '../../../core/iu/control-registers.js';
import type { ControlRegister } from '../../../core/iu/control-registers.js';
import { FIRST_F_REGISTER } from '../../../core/observers/register-marks.js';
import { FpuSlot } from '../../../core/fpu/core.js';
import { FsrMask, Ftt } from '../../../core/fpu/fsr.js';
import type { Latch } from '../../../core/fpu/latches.js';
import { registerName } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/instructions.js';
import type { Machine } from '../../../machine/machine.js';
import { INTEGER_REGISTER_COUNT } from '../../../state/state.js';
import { StorageIndex } from './places.js';
import { bitsOf, masksOf } from './site.js';
import type { Site, Use } from './site.js';

const GLOBALS = 8;
/** A window's outs and locals. Its ins are the next window's outs. */
const WINDOW_REGISTERS = 16;
const CONTROL_PLACES: Partial<Record<ControlRegister, StorageIndex>> = {
  wim: StorageIndex.Wim,
  tbr: StorageIndex.Tbr,
  y: StorageIndex.Y,
};

function watchRegister({ cpu }: Machine, register: number, listener: (use: Use) => void): () => void {
  const watcher = { read: () => listener('read'), written: () => listener('overwritten') };
  cpu.marks.add(register, watcher);
  return () => cpu.marks.remove(register, watcher);
}

function physicalName(register: number): string {
  if (register < GLOBALS) return registerName(register).slice(1);
  const offset = register - GLOBALS;
  const name = registerName(GLOBALS + (offset % WINDOW_REGISTERS)).slice(1);
  return `w${Math.floor(offset / WINDOW_REGISTERS)}.${name}`;
}

/** `register` is numbered as by `physicalRegister`. */
export function integerSite(machine: Machine, register: number): Site {
  const { registers } = machine.protection;
  return {
    name: physicalName(register),
    group: 'integer-registers',
    bits: bitsOf(-1, registers?.scheme.code.width),
    place: register,
    flip(bits, isProtected) {
      const { data, check } = masksOf(bits);
      if (isProtected && registers) registers.flip(register, data, check);
      else machine.cpu.slots[register] ^= data;
    },
    explains: (error) => error.unit === 'register' && error.register === register,
    watch: (_, listener) => watchRegister(machine, register, listener),
  };
}

/** All but %g0, which is wired to zero. */
export function integerSites(machine: Machine): Site[] {
  return Array.from({ length: INTEGER_REGISTER_COUNT - 1 }, (_, index) => integerSite(machine, index + 1));
}

function controlSite(machine: Machine, register: ControlRegister): Site {
  const { cpu, protection } = machine;
  return {
    name: register,
    group: 'control-registers',
    bits: bitsOf(storedBits(register, cpu.model)),
    place: CONTROL_PLACES[register],
    flip(bits, isProtected) {
      if (isProtected && protection.control) protection.control.flip(register, masksOf(bits).data);
      else cpu[register] ^= masksOf(bits).data;
    },
    explains: (error) => error.unit === 'control' && error.register === register,
    watch(bits, listener) {
      const field = register === 'psr' && (masksOf(bits).data & ~ICC_BITS) === 0 ? 'icc' : register;
      return machine.observe({
        beforeInstruction(_, instruction) {
          if (reads(instruction, field)) listener('read');
          else if (writes(instruction, field, cpu.model)) listener('overwritten');
        },
        trap: () => void (register === 'tbr' && listener('read')),
      });
    },
  };
}

export function controlSites(machine: Machine): Site[] {
  return CONTROL_REGISTERS.map((register) => controlSite(machine, register));
}

function useOfLatch({ name, group }: Latch, { op }: Instruction): Use | undefined {
  if (group === 'data path') return op === Op.FPop ? 'read' : undefined;
  if (name !== 'fsr') return op === Op.Stdfq ? 'read' : undefined;
  if (op === Op.Ldfsr) return 'overwritten';
  return op === Op.FPop || op === Op.FBfcc || op === Op.Stfsr ? 'read' : undefined;
}

function latchSite(machine: Machine, latch: Latch, index: number): Site {
  const { name, width, checkBits } = latch;
  const register = latch.group === 'register file' ? FIRST_F_REGISTER + index : undefined;
  const storedFsr = machine.fpu.core.personality.loadableFsr | FsrMask.Ftt;
  const strike = (bits: readonly number[], isProtected: boolean): void => {
    for (const bit of bits) {
      if (isProtected || bit < width) latch.flip(bit);
      // Two check bits take the even and the odd bits in turn.
      if (!isProtected && bit < width && checkBits > 0) latch.flip(width + (bit % checkBits));
    }
  };
  return {
    name,
    group: register === undefined ? 'fpu-latches' : 'fp-registers',
    bits: name === 'fsr' ? bitsOf(storedFsr, checkBits) : Array.from({ length: width + checkBits }, (_, bit) => bit),
    place: register,
    flip(bits, isProtected) {
      const { checker } = machine.protection;
      if (isProtected && checker) checker.spare(() => strike(bits, true));
      else strike(bits, isProtected);
    },
    explains: (error) => error.unit === 'checker' || (error.unit === 'fpu' && error.ftt !== Ftt.DataBus),
    watch(_, listener) {
      if (register !== undefined) return watchRegister(machine, register, listener);
      const isEmpty =
        latch.group === 'data path'
          ? machine.cpu.slots[FpuSlot.Upset] === 0
          : name !== 'fsr' && !machine.fpu.queue.length;
      if (isEmpty) return () => {};
      return machine.observe({
        beforeInstruction(_, instruction) {
          const use = useOfLatch(latch, instruction);
          if (use) listener(use);
        },
      });
    },
  };
}

/** The f registers first. */
export function fpuSites(machine: Machine): Site[] {
  return machine.fpu.latches().map((latch, index) => latchSite(machine, latch, index));
}
