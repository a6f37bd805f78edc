/** Words of RAM and PROM, as sites. */
import { bypassesMmu } from '../../../core/mmu/debug-translation.js';
import { hex } from '../../../text/numbers.js';
import type { AccessListener } from '../../../core/observers/observer.js';
import type { Machine } from '../../../machine/machine.js';
import { laneMask } from '../../../memory/access.js';
import { PAGE_BYTES } from '../../../memory/pages.js';
import { filesOf } from '../../../formats/executables/program.js';
import { linkedAddressOf } from './linked-addresses.js';
import { memoryPlace } from './places.js';
import { bitsOf, masksOf } from './site.js';
import type { Site, Use } from './site.js';

const MOST_CHECK_BITS = 8;
const BITS_BY_CHECK_BITS = Array.from({ length: MOST_CHECK_BITS + 1 }, (_, count) => bitsOf(-1, count));

interface FlippedValue {
  readonly address: number;
  readonly word: number;
  readonly flipped: number;
}

/**
 * Tells when the CPU fetches or loads the flipped bits of `word` from `address`, or stores over them. It goes by the
 * value, since a cache may hold a copy that the upset did not touch.
 */
export function watchValue(
  machine: Machine,
  value: FlippedValue & { readonly isCode: boolean },
  listener: (use: Use) => void,
): () => void {
  const { address, word, isCode } = value;
  if (isCode) {
    return machine.observe({
      beforeInstruction: (pc, instruction) =>
        void (pc === address && instruction.word === (word | 0) && listener('read')),
    });
  }
  return machine.watch(address, 4, usesOf(value, listener));
}

/** The same for a physical address while the MMU is on. Any virtual address may lead there, so every access is looked at. */
function watchTranslated(machine: Machine, value: FlippedValue, listener: (use: Use) => void): () => void {
  const hear = usesOf(value, listener);
  let isPhysical = false;
  const leadsThere = (at: number): boolean =>
    ((at ^ value.address) & (PAGE_BYTES - 4)) === 0 &&
    (isPhysical ? at - (at % 4) : machine.iu.peekTranslation(at - (at % 4))) === value.address;
  return machine.observe({
    beforeInstruction(pc, instruction) {
      isPhysical = false;
      if (instruction.word === (value.word | 0) && leadsThere(pc)) listener('read');
      isPhysical = bypassesMmu(instruction);
    },
    access: (at, ...rest) => void (leadsThere(at) && hear(at, ...rest)),
  });
}

/** Watches the CPU's uses of a physical word: the quick way until the MMU is turned on. */
function watchPhysical(machine: Machine, value: FlippedValue, listener: (use: Use) => void): () => void {
  const { mmu } = machine;
  if (mmu?.isOn) return watchTranslated(machine, value, listener);
  const kinds = mayBeCode(machine, linkedAddressOf(machine, value.address)) ? [false, true] : [false];
  let ends = kinds.map((isCode) => watchValue(machine, { ...value, isCode }, listener));
  const end = (): void => {
    mmu?.turnOnListeners.delete(translate);
    for (const each of ends) each();
  };
  const translate = (): void => {
    end();
    ends = [watchTranslated(machine, value, listener)];
  };
  mmu?.turnOnListeners.add(translate);
  return end;
}

/** The same for reads and writes by DMA, which go to memory and never to a cache. */
function watchDma(machine: Machine, value: FlippedValue, listener: (use: Use) => void): () => void {
  const hear = usesOf(value, listener);
  return machine.observe({
    dma: (_master, at, ...rest) => void (at - (at % 4) === value.address && hear(at, ...rest)),
  });
}

function usesOf({ word, flipped }: FlippedValue, listener: (use: Use) => void): AccessListener {
  return (at, size, write, value) => {
    const seen = laneMask(at, size) & flipped;
    const inPlace = value << (8 * (4 - size - (at & 3)));
    if (write && seen === flipped) listener('overwritten');
    else if (!write && seen !== 0 && ((inPlace ^ word) & seen) === 0) listener('read');
  };
}

function mayBeCode({ program }: Machine, address: number): boolean {
  const sections = (program ? filesOf(program) : []).flatMap((file) => [...file.sections.values()]);
  if (sections.length === 0) return true;
  return sections.some(
    (section) => section.executable && address - section.address >= 0 && address - section.address < section.size,
  );
}

/** `address` is the physical one of a word in a bank. */
export function memorySite(machine: Machine, address: number, checkBits = machine.board.edac.code.width): Site {
  const { board, bus, caches } = machine;
  const { edac } = board;
  const wordNow = (): number => bus.peek(address) ?? 0;
  return {
    name: hex(address),
    group: 'memory',
    bits: BITS_BY_CHECK_BITS[checkBits],
    place: memoryPlace(address),
    address: () => linkedAddressOf(machine, address),
    flip(bits, isProtected) {
      const { data, check } = masksOf(bits);
      const following = edac.code.checkBits(wordNow()) ^ edac.code.checkBits(wordNow() ^ data);
      edac.flip(address, data, isProtected ? check : following);
      if (caches?.holdsContents) caches.review('icache', caches.icache.lineOf(address));
    },
    explains: (error) => error.unit === 'memory' && error.address === address,
    watch(bits, listener) {
      // The memory controller sees each use of a word whose check bits are wrong.
      if (edac.damagedAddresses.includes(address)) {
        return edac.onError(
          (at, outcome) => void (at === address && listener(outcome === 'overwritten' ? outcome : 'read')),
        );
      }
      const flipped = masksOf(bits).data;
      const value = { address, word: wordNow(), flipped };
      const ends = flipped === 0 ? [] : [watchPhysical, watchDma].map((watch) => watch(machine, value, listener));
      return () => ends.forEach((end) => end());
    },
  };
}
