/** The machine's state as the panels show it. */
import { cacheMode } from '../../tools/register-text.js';
import { hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { disassemble } from '../../index.js';
import type { Machine } from '../../index.js';
import { Reg, registerName } from '../../isa/decode.js';
import { WINDOW_COUNT } from '../../state/state.js';
import type { CacheName, CacheView, CodeLine, FpuView, MachineView, MemoryView, Word } from '../protocol.js';

export const CODE_LINES = 96;
const MEMORY_ROWS = 48;
const ROW_WORDS = 4;
const ROW_BYTES = 4 * ROW_WORDS;

function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

function register(site: string, value: number): Word {
  return { site, label: `%${site}`, value: value >>> 0 };
}

export function placeOf({ program }: Machine, address: number): string {
  return program?.symbols.nameOf(address) ?? hex(address);
}

/** The first address of `bytes` that begin as near `address` as the address space allows. */
function within(address: number, bytes: number): number {
  return Math.max(0, Math.min(address, 2 ** 32 - bytes));
}

export function codeView(machine: Machine, middle: number, breakpoints: ReadonlyMap<number, unknown>): CodeLine[] {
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
      label: symbol?.address === address ? printable(symbol.name) : undefined,
      breakpoint: breakpoints.has(address),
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

export function cacheView(machine: Machine, name: CacheName): CacheView | undefined {
  const { caches } = machine;
  const counts = machine.statistics()[name];
  if (!caches || !counts) return undefined;
  const word = (site: string, value: number): Word => ({ site, label: site, value });
  const lines = times(caches[name].lineCount, (line) => {
    const contents = [0, 1].map((way) => caches[name].line(way, line));
    const ways = contents.map(({ tag, words }, way) => ({
      tag: word(`${name}.way${way}.line${line}.tag`, tag),
      words: words.map((value, index) => word(`${name}.way${way}.line${line}.word${index}`, value)),
    }));
    return { lru: contents.findIndex(({ isLeastRecentlyUsed }) => isLeastRecentlyUsed), ways };
  });
  return { name, mode: cacheMode(caches, name), hits: counts.hits, misses: counts.misses, lines };
}

export function fpuView(machine: Machine): FpuView {
  const { fpu } = machine;
  return {
    registers: times(32, (index) => register(`f${index}`, fpu.readRegister(index))),
    fsr: register('fsr', fpu.core.fsr),
    mode: fpu.mode,
    queue: fpu.queue.map(({ address, word }) => ({
      place: placeOf(machine, address),
      text: disassemble(word, address),
    })),
  };
}

export function memoryView(machine: Machine, wanted: number): MemoryView {
  const start = within(wanted - (wanted % ROW_BYTES), MEMORY_ROWS * ROW_BYTES);
  const symbols = machine.program?.symbols;
  const rows = times(MEMORY_ROWS, (row) => {
    const address = start + row * ROW_BYTES;
    const words = times(ROW_WORDS, (index) => {
      const site = hex(address + 4 * index);
      const value = machine.memory.readWord(address + 4 * index);
      return value === undefined ? undefined : { site, label: site, value };
    });
    const names = times(ROW_BYTES, (byte) => {
      const symbol = symbols?.at(address + byte);
      return symbol?.address === address + byte ? printable(symbol.name) : [];
    });
    return { address, words, label: names.flat().join(' ') };
  });
  return { address: start, rows };
}
