/** Drivers for the UT699's links, with which a test takes the program's place. */
import { boardRig } from './board.js';

export const bytesOf = (text: string) => Uint8Array.from(Buffer.from(text.replace(/\s/g, ''), 'hex'));
export const hexOf = (bytes: ArrayLike<number>) => Buffer.from(Array.from(bytes)).toString('hex');

const IRQMP_PENDING = 0x80000204;
const IRQMP_CLEAR = 0x8000020c;

/** A UT699 at 100 MHz, so that a cycle is a bit at 100 Mbit/s. */
export function linkRig(options = {}) {
  const rig = boardRig({ chip: 'ut699', loaded: true, clockHz: 100e6, ...options });
  return {
    ...rig,
    /** What the chip sends on a link from now on, as its far end hears it. */
    listen(name: string) {
      const packets = [];
      rig.machine.link(name).onPacket((packet) => packets.push({ ...packet, hex: hexOf(packet.bytes) }));
      return packets;
    },
    /** An instrument's way to send, which does not wait for the program as the host's does. */
    instrument: (name: string) => rig.machine.link(name).attach({}).send,
    /** Whether the line has had a pulse since the last call. */
    wasInterrupted(line: number) {
      const isPending = ((rig.read(IRQMP_PENDING) as number) & (1 << line)) !== 0;
      rig.write(IRQMP_CLEAR, 1 << line);
      return isPending;
    },
  };
}

type Rig = ReturnType<typeof linkRig>;

/** A unit's registers, and two descriptor tables with a buffer for each descriptor. */
function dmaUnit(rig: Rig, base: number, area: number) {
  const { memory } = rig.machine;
  return {
    tables: { transmit: area, receive: area + 0x400 },
    used: { transmit: 0, receive: 0 },
    buffer: (direction: string, index: number) => area + (direction === 'transmit' ? 0x10000 : 0x80000) + index * 0x800,
    get: (offset: number) => rig.read(base + offset) as number,
    set: (offset: number, value: number) => rig.write(base + offset, value),
    putWords: (address: number, ...words: number[]) =>
      words.forEach((word, n) => memory.writeWord(address + 4 * n, word)),
  };
}

export function spacewire(rig: Rig, index: number) {
  const { memory } = rig.machine;
  const unit = dmaUnit(rig, 0x80000a00 + index * 0x100, 0x40100000 + index * 0x100000);
  const { tables, used, buffer, get, set, putWords } = unit;
  const enableDma = (bits: number) => set(0x20, (get(0x20) & ~0x1e0) | bits);
  set(0x24, 0x800);
  set(0x28, tables.transmit);
  set(0x2c, tables.receive);
  return {
    ...unit,
    linkState: () => (get(4) >> 21) & 7,
    /** Starts the link at 100 Mbit/s, and waits as long as that takes. */
    start(control = 0) {
      set(0x0c, 0);
      set(0, control | 2);
      rig.wait(2100);
    },
    /** Gives the descriptor's address. */
    transmit(bytes: ArrayLike<number>, { flags = 0, header = [], address = undefined } = {}) {
      const [descriptor, data] = [tables.transmit + 16 * used.transmit, buffer('transmit', used.transmit++)];
      memory.write(data, Uint8Array.from(bytes));
      memory.write(data + 0x700, Uint8Array.from(header));
      putWords(descriptor, 0x1000 | flags | header.length, data + 0x700, bytes.length, address ?? data);
      enableDma(1);
      return descriptor;
    },
    /** Enables a receive descriptor. Gives a function that tells what is in it: undefined while it is enabled. */
    offer({ flags = 0, address = undefined } = {}) {
      const [descriptor, data] = [tables.receive + 8 * used.receive, buffer('receive', used.receive++)];
      putWords(descriptor, (1 << 25) | flags, address ?? data);
      enableDma(0x802);
      return () => {
        const word = memory.readWord(descriptor);
        return word & (1 << 25) ? undefined : { hex: hexOf(memory.read(data, word & 0x1ffffff)), flags: word >>> 28 };
      };
    },
  };
}

export const MAC = '02000000000a';

export function ethernet(rig: Rig) {
  const { memory } = rig.machine;
  const unit = dmaUnit(rig, 0x80000e00, 0x40600000);
  const { tables, used, buffer, get, set, putWords } = unit;
  set(0x08, 0x0200);
  set(0x0c, 0x0a);
  set(0x14, tables.transmit);
  set(0x18, tables.receive);
  return {
    ...unit,
    transmit(bytes: Uint8Array, { flags = 0, length = bytes.length, address = undefined } = {}) {
      const [descriptor, data] = [tables.transmit + 8 * used.transmit, buffer('transmit', used.transmit++)];
      memory.write(data, bytes);
      putWords(descriptor, 0x800 | flags | length, address ?? data);
      set(0, get(0) | 1);
      return descriptor;
    },
    offer({ flags = 0, address = undefined } = {}) {
      const [descriptor, data] = [tables.receive + 8 * used.receive, buffer('receive', used.receive++)];
      putWords(descriptor, 0x800 | flags, address ?? data);
      set(0, get(0) | 2);
      return () => {
        const word = memory.readWord(descriptor);
        return word & 0x800 ? undefined : { hex: hexOf(memory.read(data, word & 0x7ff)), flags: word & ~0x7ff };
      };
    },
    /** Gives the whole MDIO register once the access is over. */
    mdio(register: number, value?: number, phy = 0) {
      set(0x10, ((value ?? 0) << 16) | (phy << 11) | (register << 6) | (value === undefined ? 2 : 1));
      while (get(0x10) & 8) rig.wait(1000);
      return get(0x10);
    },
  };
}

export function can(rig: Rig, index: number) {
  const base = 0xfff20000 + index * 0x100;
  const get = (offset: number) => (rig.read(base + offset, { size: 1 }) as number) & 0xff;
  const set = (offset: number, ...values: number[]) =>
    values.forEach((value, n) => rig.write(base + offset + n, value * 0x01010101, { size: 1 }));
  return {
    get,
    set,
    getAll: (offset: number, count: number) => hexOf(Array.from({ length: count }, (_, n) => get(offset + n))),
    /** PeliCAN at 1 Mbit/s, with every interrupt on. */
    start({ mode = 8, filter = [0, 0, 0, 0, 255, 255, 255, 255] } = {}) {
      set(0, 1);
      set(31, 0x80);
      set(6, 4, 0x25);
      set(16, ...filter);
      set(4, 0xef);
      set(0, mode);
      rig.wait(10);
    },
    transmit(buffer: string, command = 1) {
      set(16, ...bytesOf(buffer));
      set(1, command);
    },
  };
}
