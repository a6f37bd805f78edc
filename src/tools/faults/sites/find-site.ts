/** Sites by the names that users give them. */
import { TLB_ENTRIES } from '../../../core/mmu/tlb.js';
import { PAGE_BYTES } from '../../../memory/pages.js';
import { hex } from '../../../text/numbers.js';
import { InputError, quote } from '../../../text/input-error.js';
import { parseAddress } from '../../../text/quantity.js';
import { Reg } from '../../../isa/decode.js';
import type { Machine } from '../../../machine/machine.js';
import { WINDOW_COUNT, physicalRegister } from '../../../state/state.js';
import { WAYS, cacheSite } from './caches.js';
import { physicalAddressOf } from './linked-addresses.js';
import { memorySite } from './memory.js';
import { controlSites, fpuSites, integerSite } from './registers.js';
import type { Site } from './site.js';
import { tlbSite } from './tlbs.js';
import { chipChoices } from '../../../boards/chips.js';

const INTEGER = /^(?:w(\d+)\.)?(?:([goli])([0-7])|(sp|fp))$/;
const CACHE_WORD = /^([id]cache)\.way(\d+)\.line(\d+)\.(?:tag|word(\d+))$/;
const TLB_WORD = /^[id]tlb\.entry(\d+)\.(tag|pte)$/;
/** `mem.` tells a symbol from a register of the same name. The `+` in an operator's name starts no offset. */
const MEMORY = /^(?:mem\.)?((?:[^+]|(?<=operator\+?|")\+)+)(?:\+(.+))?$/s;

/** What the machine has, for a message. */
export function siteChoices(machine: Machine): string {
  const latches = [...controlSites(machine), ...fpuSites(machine)].filter(({ group }) => group !== 'fp-registers');
  const caches = machine.caches?.holdsContents ? ['icache.way0.line5.tag', 'dcache.way1.line9.word3'] : [];
  const tlbs = machine.mmu?.hasTlbs ? ['itlb.entry0.tag', 'dtlb.entry15.pte'] : [];
  const names = ['g1 to i7', 'w3.l0', 'f0 to f31', ...latches.map(({ name }) => name), ...caches, ...tlbs];
  return `${names.join(', ')}, an address, or a symbol with or without +OFFSET`;
}

function integerRegister(machine: Machine, name: string): Site | undefined {
  const match = INTEGER.exec(name);
  if (!match) return undefined;
  const [, window, bank, number, alias] = match;
  const register = alias ? (alias === 'sp' ? Reg.SP : Reg.FP) : 'goli'.indexOf(bank) * 8 + Number(number);
  if (register === Reg.G0) throw new InputError('g0 is wired to zero', { hint: 'choose another register' });
  const cwp = window === undefined ? machine.cpu.cwp : Number(window);
  if (cwp >= WINDOW_COUNT)
    throw new InputError(`there is no window ${window}`, { hint: `use w0 to w${WINDOW_COUNT - 1}` });
  return integerSite(machine, physicalRegister(register, cwp));
}

function cacheWord(machine: Machine, name: string): Site | undefined {
  if (!/^[id]cache\./.test(name)) return undefined;
  const { caches } = machine;
  if (!caches?.holdsContents) {
    const hint = `caches need --chip ${chipChoices(({ caches }) => caches !== undefined)}, and --timing accurate`;
    throw new InputError(`this machine has no ${quote(name)}`, { hint });
  }
  const cache = name[0] === 'i' ? 'icache' : 'dcache';
  const { lineCount, lineWords } = caches[cache];
  const [, , way, line, word] = CACHE_WORD.exec(name) ?? [];
  if (!(Number(way) < WAYS && Number(line) < lineCount && Number(word ?? 0) < lineWords)) {
    const hint = `write ${cache}.wayW.lineL.tag or .wordN, with W below ${WAYS}, L below ${lineCount} and N below ${lineWords}`;
    throw new InputError(`the cache has no ${quote(name)}`, { hint });
  }
  const spot = {
    cache,
    way: Number(way),
    line: Number(line),
    word: word === undefined ? undefined : Number(word),
  } as const;
  return cacheSite(machine, caches, spot);
}

function tlbEntry(machine: Machine, name: string): Site | undefined {
  if (!/^[id]tlb\.entry/.test(name)) return undefined;
  const { mmu } = machine;
  if (!mmu?.hasTlbs) {
    const hint = `TLBs need --chip ${chipChoices(({ caches }) => caches !== undefined)}, and --timing accurate`;
    throw new InputError(`this machine has no ${quote(name)}`, { hint });
  }
  const tlb = name[0] === 'i' ? 'itlb' : 'dtlb';
  const [, index, part] = TLB_WORD.exec(name) ?? [];
  if (!(Number(index) < TLB_ENTRIES)) {
    const hint = `write ${tlb}.entryN.tag or .pte, with N below ${TLB_ENTRIES}`;
    throw new InputError(`the TLB has no ${quote(name)}`, { hint });
  }
  return tlbSite(machine, mmu, { tlb, index: Number(index), part: part === 'tag' ? 'tag' : 'pte' });
}

/** Where a variable is in memory. Throws InputError if the MMU has scattered its pages. */
function physicalStart(machine: Machine, text: string, linked: number, size: number): number {
  const start = physicalAddressOf(machine, linked);
  for (let offset = PAGE_BYTES - (linked % PAGE_BYTES); offset < size; offset += PAGE_BYTES) {
    if (physicalAddressOf(machine, linked + offset) === start + offset) continue;
    const hint = 'name its words with +OFFSET, or by their physical addresses';
    throw new InputError(`the pages of ${quote(text)} do not follow one another in memory`, { hint });
  }
  return start;
}

/**
 * The bytes that a physical address or a symbol stands for: a whole variable, or one word. The result is physical too.
 * Undefined for an unknown name.
 */
export function findRange(machine: Machine, text: string): { address: number; size: number } | undefined {
  const [, base = '', offset] = MEMORY.exec(text) ?? [];
  const symbol = machine.program?.symbols.named(base);
  if (!symbol && !/^\d/.test(base)) return undefined;
  const named = (symbol?.address ?? parseAddress(base)) + (offset === undefined ? 0 : parseAddress(offset));
  const size = offset === undefined && symbol?.size ? symbol.size : 4 - (named % 4);
  const address = symbol ? physicalStart(machine, text, named, size) : named;
  if (address >= 2 ** 32 || !machine.memory.physical.holds(address, size)) {
    const banks = machine.bus.banks.map(({ name, start, size }) => `${name} at ${hex(start)}-${hex(start + size - 1)}`);
    const hint = `${machine.mmu?.isOn ? 'give a physical address: ' : ''}this board has ${banks.join(', ')}`;
    throw new InputError(`there is no memory at ${hex(address)}`, { hint });
  }
  return { address, size };
}

/** A register, latch, cache word or TLB entry. A register without a window is in the current one. */
export function findProcessorSite(machine: Machine, text: string): Site | undefined {
  const name = text.replace(/^%/, '').toLowerCase();
  // Registers may be written in capitals, unless that is the name of a symbol.
  if (text !== text.toLowerCase() && machine.program?.symbols.linkedAs(text)) return undefined;
  const named = [...controlSites(machine), ...fpuSites(machine)].find((site) => site.name === name);
  return named ?? integerRegister(machine, name) ?? cacheWord(machine, name) ?? tlbEntry(machine, name);
}

export interface NamedSite {
  readonly site: Site;
  /** For a variable that is narrower than its word: where its bit 0 lies there, and how many bits it has. */
  readonly field?: { readonly low: number; readonly width: number };
}

export function findSite(machine: Machine, text: string): NamedSite {
  const site = findProcessorSite(machine, text);
  if (site) return { site };
  const range = findRange(machine, text);
  if (!range) throw new InputError(`${quote(text)} is no site`, { hint: `choose from ${siteChoices(machine)}` });
  const lane = range.address % 4;
  const word = memorySite(machine, range.address - lane);
  if (lane === 0 && range.size >= 4) return { site: word };
  const bytes = range.size === 2 && lane % 2 === 0 ? 2 : 1;
  return { site: word, field: { low: 8 * (4 - lane - bytes), width: 8 * bytes } };
}
