/** The integer unit's control registers as storage: which bits they hold, and which instructions use them. */
import { Cond } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import { WINDOW_COUNT } from '../../state/state.js';
import { Asr } from './ancillary.js';
import type { CpuModel } from './model.js';
import { PsrShift, Tbr } from './psr.js';

/** Each is a property of `Cpu`. */
export const CONTROL_REGISTERS = ['psr', 'wim', 'tbr', 'y', 'pc', 'npc'] as const;
export type ControlRegister = (typeof CONTROL_REGISTERS)[number];

export const ICC_BITS = 15 << PsrShift.Icc;
const WORD_ADDRESS = ~3;

/** The bits that are flip-flops. The others are wired. */
export function storedBits(register: ControlRegister, model: CpuModel): number {
  const psr = ICC_BITS | model.writablePsr | (WINDOW_COUNT - 1);
  const wim = (1 << WINDOW_COUNT) - 1;
  return { psr, wim, tbr: Tbr.TBA | Tbr.TT, y: -1, pc: WORD_ADDRESS, npc: WORD_ADDRESS }[register];
}

/** Every instruction uses the PCs and the PSR but for icc. Every trap uses the TBR. */
export function reads({ op, cond }: Instruction, register: ControlRegister | 'icc'): boolean {
  switch (register) {
    case 'icc':
      if (op === Op.Bicc || op === Op.Ticc) return cond !== Cond.Always && cond !== Cond.Never;
      return op === Op.Addx || op === Op.Subx || op === Op.Mulscc || op === Op.Rdpsr;
    case 'wim':
      return op === Op.Save || op === Op.Restore || op === Op.Rett || op === Op.Rdwim;
    case 'tbr':
      return op === Op.Rdtbr;
    case 'y':
      return op === Op.Rdasr || op === Op.Mulscc || op === Op.Udiv || op === Op.Sdiv;
    default:
      return true;
  }
}

export function writes({ op, traits, rd }: Instruction, register: ControlRegister | 'icc', model: CpuModel): boolean {
  switch (register) {
    case 'icc':
      return (traits & Trait.SetsIcc) !== 0 || op === Op.Wrpsr;
    case 'wim':
      return op === Op.Wrwim;
    case 'tbr':
      return op === Op.Wrtbr;
    case 'y':
      return op === Op.Umul || op === Op.Smul || (op === Op.Wrasr && (rd === Asr.Y || model.asr17 === undefined));
    default:
      return false;
  }
}
