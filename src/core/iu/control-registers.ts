/** The integer unit's control registers as storage: which bits they hold, and which instructions use them. */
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

type Operand = ControlRegister | 'icc';

const READERS: Partial<Record<Operand, Trait>> = {
  icc: Trait.ReadsIcc,
  wim: Trait.ReadsWim,
  tbr: Trait.ReadsTbr,
  y: Trait.ReadsY,
};
const WRITERS: Partial<Record<Operand, Trait>> = {
  icc: Trait.SetsIcc,
  wim: Trait.WritesWim,
  tbr: Trait.WritesTbr,
  y: Trait.WritesY,
};

/** Every instruction uses the PCs and the PSR but for icc. Every trap uses the TBR. */
export function reads({ traits }: Instruction, register: Operand): boolean {
  const reader = READERS[register];
  return reader === undefined || (traits & reader) !== 0;
}

export function writes({ op, traits, rd }: Instruction, register: Operand, model: CpuModel): boolean {
  // On a LEON3 the other ASRs are registers of their own.
  if (op === Op.Wrasr && rd !== Asr.Y && model.asr17 !== undefined) return false;
  return (traits & (WRITERS[register] ?? 0)) !== 0;
}
