import { Psr } from '../../core/iu/psr.js';
import { Reg, decode } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { Slot, WINDOW_COUNT, physicalRegister } from '../../state/state.js';
import type { Machine } from '../machine.js';
import { loadedWordAt } from './image.js';

/** The registers as they were at some moment of a run, with the memory of now. */
export class Context {
  constructor(
    readonly machine: Machine,
    readonly slots: Int32Array = machine.cpu.slots,
  ) {}

  get pc(): number {
    return this.slots[Slot.Pc] >>> 0;
  }

  get cwp(): number {
    return this.slots[Slot.Cwp];
  }

  /** `window` may lie outside 0 to 7: it wraps around. */
  register(register: number, window = this.cwp): number {
    return this.slots[physicalRegister(register, window & (WINDOW_COUNT - 1))] >>> 0;
  }

  /** Whether the WIM marks the window, whose registers are then on the stack. */
  isInvalid(window: number): boolean {
    return ((this.slots[Slot.Wim] >> (window & (WINDOW_COUNT - 1))) & 1) !== 0;
  }

  /** Where the MMU leads an address now; undefined if nowhere. */
  physicalOf(address: number): number | undefined {
    return address < 2 ** 32 ? this.machine.iu.peekTranslation(address) : undefined;
  }

  /** From RAM or PROM only, and corrected where EDAC would do so. */
  wordAt(address: number): number | undefined {
    const { bus, board } = this.machine;
    const at = address % 4 === 0 ? this.physicalOf(address) : undefined;
    if (at === undefined) return undefined;
    const bank = bus.bankAt(at);
    return bank && (board.edac.peek(bank, at, board.protectionAt(at)) ?? bank.read(at)) >>> 0;
  }

  /** The word that the program's file put where the address leads, if it put one there. */
  loadedWordAt(address: number): number | undefined {
    const physical = this.physicalOf(address);
    return physical === undefined ? undefined : loadedWordAt(this.machine.program, physical);
  }

  instructionAt(address: number): Instruction | undefined {
    const word = this.wordAt(address);
    return word === undefined ? undefined : decode(word);
  }

  isCallAt(address: number): boolean {
    const instruction = this.instructionAt(address);
    return instruction?.op === Op.Call || (instruction?.op === Op.Jmpl && instruction.rd === Reg.O7);
  }

  /** The same registers, at another instruction. */
  at(pc: number): Context {
    const slots = this.slots.slice(0, Slot.Tick);
    slots[Slot.Pc] = pc;
    return new Context(this.machine, slots);
  }

  /** The context that the trap into `window` interrupted. */
  beforeTrapInto(window: number): Context {
    const slots = this.slots.slice(0, Slot.Tick);
    slots[Slot.Pc] = this.register(Reg.L1, window);
    slots[Slot.Npc] = this.register(Reg.L2, window);
    slots[Slot.Psr] |= Psr.ET;
    slots[Slot.Cwp] = (window + 1) & (WINDOW_COUNT - 1);
    return new Context(this.machine, slots);
  }
}
