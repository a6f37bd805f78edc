/** What a snapshot keeps of the program, so that a restored run is explained in the same words. */
import type { RefusedAccess } from '../../core/mmu/mmu.js';
import { LAST_LEVEL, MmuAccess, MmuFaultType } from '../../core/mmu/page-tables.js';
import { TlbTag } from '../../core/mmu/tlb.js';
import { LIMITS } from '../../text/limits.js';
import { SymbolTable } from '../../formats/executables/program.js';
import type { Program, ProgramSymbol } from '../../formats/executables/program.js';
import type { Fault, Machine } from '../machine.js';
import { Slot } from '../../state/state.js';
import type { Field } from '../../formats/json-field.js';
import { restoreRegisters, saveRegisters } from './processor.js';

const KINDS: readonly ProgramSymbol['kind'][] = ['function', 'object', 'label', 'constant'];
/** Symbols that would crowd the machine itself out of the description are left out. */
const MOST_SYMBOL_CHARACTERS = LIMITS.snapshotDescriptionBytes.max / 4;

export function saveProgram({ name, entry, segments, symbols }: Program): object {
  const rows = symbols.all.map(({ name, address, size, kind, global }) => [name, address, size, kind, global]);
  return {
    name,
    entry,
    segments: segments.map(({ address, bytes, size }) => ({ address, length: bytes.length, size })),
    symbols: JSON.stringify(rows).length <= MOST_SYMBOL_CHARACTERS ? rows : [],
  };
}

/** The segments' bytes are those that memory holds now. */
export function readProgram(saved: Field, machine: Machine): Program {
  let room = LIMITS.loadedBytes.max;
  const segments = saved
    .at('segments')
    .list(0, LIMITS.segments.max)
    .map((segment) => {
      const address = segment.at('address').word() >>> 0;
      const size = segment.at('size').integer();
      const length = segment.at('length').integer(0, Math.min(size, room));
      room -= length;
      if (size > 0 && !machine.memory.physical.holds(address, size)) segment.refuse('is outside memory');
      let bytes: Uint8Array | undefined;
      return {
        address,
        size,
        get bytes() {
          return (bytes ??= machine.memory.physical.read(address, length));
        },
      };
    });
  const symbols = saved
    .at('symbols')
    .list()
    .map((row): ProgramSymbol => {
      const [name, address, size, kind, global] = row.list(5);
      return {
        name: name.text(),
        address: address.word() >>> 0,
        size: size.integer(),
        kind: kind.oneOf(KINDS),
        global: global.flag(),
      };
    });
  const [name, entry] = [saved.at('name').text(), saved.at('entry').word() >>> 0];
  return { name, entry, segments, symbols: new SymbolTable(symbols), sections: new Map() };
}

export function saveFault({ tt, cycle, slots, fpQueue, refusal }: Fault): object {
  return { tt, cycle, registers: saveRegisters(slots), fpQueue, refusal };
}

function readRefusal(saved: Field): RefusedAccess {
  const word = (name: string): number => saved.at(name).word() >>> 0;
  return {
    type: saved.at('type').integer(MmuFaultType.InvalidAddress, MmuFaultType.BusError),
    access: saved.at('access').integer(MmuAccess.Load, MmuAccess.Fetch),
    supervisor: saved.at('supervisor').flag(),
    level: saved.at('level').integer(0, LAST_LEVEL),
    pc: word('pc'),
    address: word('address'),
    context: saved.at('context').integer(0, TlbTag.Context),
    isFromTlb: saved.at('isFromTlb').flag(),
    entry: word('entry'),
    entryAddress: word('entryAddress'),
    entryLevel: saved.at('entryLevel').integer(0, LAST_LEVEL),
  };
}

export function readFault(saved: Field): Fault {
  const slots = new Int32Array(Slot.Tick);
  restoreRegisters(saved.at('registers'), slots);
  const fpQueue = saved
    .at('fpQueue')
    .list()
    .map((entry) => ({ address: entry.at('address').word(), word: entry.at('word').word() }));
  const refusal = saved.at('refusal').isPresent ? readRefusal(saved.at('refusal')) : undefined;
  return { tt: saved.at('tt').word(0xff), cycle: saved.at('cycle').integer(), slots, fpQueue, refusal };
}
