/** The machine's state as the disassembly and the registers show it. */
import { hex } from '../../text/numbers.js';
import type { Machine } from '../../index.js';
import { Reg, registerName } from '../../isa/decode.js';
import { disassemble } from '../../isa/disassemble.js';
import { WINDOW_COUNT } from '../../state/state.js';
import type { CodeLine, MachineView, Word } from '../protocol.js';

export const CODE_LINES = 96;

export function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

export function register(site: string, value: number): Word {
  return { site, label: `%${site}`, value: value >>> 0 };
}

export function placeOf({ program }: Machine, address: number): string {
  return program?.symbols.nameOf(address) ?? hex(address);
}

/** Moves the start of a range of `bytes` just enough to keep the range inside the address space. */
export function within(address: number, bytes: number): number {
  return Math.max(0, Math.min(address, 2 ** 32 - bytes));
}

export function codeView(machine: Machine, middle: number): CodeLine[] {
  const symbols = machine.program?.symbols;
  const start = within(middle - (middle % 4) - 2 * CODE_LINES, 4 * CODE_LINES);
  const lines = times(CODE_LINES, (index) => {
    const address = start + 4 * index;
    const word = machine.memory.holds(address, 4) ? machine.memory.readWord(address) : undefined;
    const symbol = symbols?.at(address);
    return {
      address,
      word,
      text: word === undefined ? '' : disassemble(word, address, symbols),
      label: symbol?.address === address ? symbols?.nameOf(address) : undefined,
    };
  });
  return lines.some(({ word }) => word !== undefined) ? lines.filter(({ word }) => word !== undefined) : lines;
}

export function registerViews(machine: Machine): Pick<MachineView, 'registers' | 'control' | 'frames'> {
  const { cpu } = machine;
  const frames = [{ window: cpu.cwp, place: placeOf(machine, cpu.pc) }];
  for (let callee = cpu.cwp; frames.length < WINDOW_COUNT; callee = (callee + 1) % WINDOW_COUNT) {
    const window = (callee + 1) % WINDOW_COUNT;
    if ((cpu.wim >> window) & 1) break;
    const call = cpu.register(Reg.I7, callee);
    frames.push({ window, place: call === 0 ? '' : placeOf(machine, call) });
  }
  const control = (name: keyof MachineView['control']): Word => register(name, cpu[name]);
  return {
    registers: times(32, (index) => register(registerName(index).slice(1), cpu.register(index))),
    control: {
      pc: control('pc'),
      npc: control('npc'),
      psr: control('psr'),
      wim: control('wim'),
      tbr: control('tbr'),
      y: control('y'),
    },
    frames,
  };
}
