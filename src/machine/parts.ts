/** The parts of a machine as the library shows them. Inside radsparc, the same fields have their whole types. */
import type { GpioPins } from '../devices/grlib/grgpio.js';
import type { LinkPort } from '../devices/links/link-port.js';

/** A number, or a symbol of the loaded program with or without an offset: `main`, `table+8`. */
export type Address = number | string;

/** All values are unsigned. */
export interface IntegerUnit {
  pc: number;
  npc: number;
  psr: number;
  wim: number;
  tbr: number;
  y: number;
  /** `register` is 0 to 31, where `%o0` is 8, or a name. The window is the current one unless another is given. */
  register(register: number | string, window?: number): number;
  setRegister(register: number | string, value: number, window?: number): void;
  /** Sets the PC, and nPC to the word after it. */
  jumpTo(address: Address): void;
}

export interface FloatingPointUnit {
  /** The 32 bits of `%f0` to `%f31`, as a signed integer. */
  readRegister(register: number | string): number;
  writeRegister(register: number | string, bits: number): void;
}

/**
 * Memory as a debugger reaches it: past the caches and the write protection, and in no time. While the MMU is on,
 * addresses are virtual ones of the current context.
 */
export interface Memory {
  /** Fewer bytes than asked for if the range runs into nothing. */
  read(address: Address, length: number): Uint8Array;
  /** The unsigned word that holds `address`, from memory or a device register; undefined if there is none. */
  readWord(address: Address): number | undefined;
  /** Cached copies follow, so the program sees the change. Throws InputError if the range is not all in memory. */
  write(address: Address, bytes: Uint8Array): void;
  writeWord(address: Address, word: number): void;
  /** The same memory by its physical addresses, whether or not the MMU is on. */
  readonly physical: Memory;
}

/** What a PTE says of its page. */
export interface PageMapping {
  /** Of the page's first byte. */
  readonly virtualAddress: number;
  readonly physicalAddress: number;
  /** In bytes. */
  readonly size: number;
  /** `rwx`, or fewer letters. */
  readonly userRights: string;
  readonly supervisorRights: string;
  readonly isCacheable: boolean;
  readonly isModified: boolean;
  readonly isReferenced: boolean;
}

/** A valid entry of a TLB. */
export interface TlbContents extends PageMapping {
  /** 0 to 15. */
  readonly index: number;
  readonly context: number;
  /** The TLB's copy of the PTE, and the physical address that it came from. */
  readonly pte: number;
  readonly pteAddress: number;
  /** 0 for the entry that was used last, up to 15 for the one that is replaced next. */
  readonly age: number;
}

/** A word of the page tables. Level 0 is the context's own entry. */
export interface TableEntry {
  readonly level: number;
  /** Physical. */
  readonly address: number;
  /** Absent if it is unreadable. */
  readonly value?: number;
  readonly kind: 'descriptor' | 'page' | 'invalid' | 'reserved' | 'unreadable';
}

export interface AddressWalk {
  /** The words that a walk reads, in order. */
  readonly entries: readonly TableEntry[];
  /** Both are absent if the address is not mapped. */
  readonly page?: PageMapping;
  readonly physicalAddress?: number;
}

/** Looking at it changes nothing, not even a referenced bit. */
export interface MemoryManagementUnit {
  readonly isOn: boolean;
  readonly context: number;
  /** The valid entries. There are none while the MMU is off, or with fast timing. */
  tlbEntries(tlb: 'itlb' | 'dtlb'): TlbContents[];
  /** Follows an address through the page tables in memory, of the current context unless another is given. */
  walkAddress(address: Address, context?: number): AddressWalk;
}

/** The host's end of a UART. */
export interface SerialPort {
  readonly name: string;
  /** Offers bytes to the guest, from now on. They wait until the UART takes them. Text is sent as UTF-8. */
  send(bytes: Uint8Array | string): void;
  /**
   * `replayed` is true for a byte that was sent before the machine was restored to an earlier time. Returns a
   * function that removes the listener.
   */
  onOutput(listener: (byte: number, replayed: boolean) => void): () => void;
}

export interface MachineParts {
  readonly clock: { readonly hertz: number };
  readonly cpu: IntegerUnit;
  readonly fpu: FloatingPointUnit;
  readonly memory: Memory;
  /** Undefined on the ERC32. */
  readonly mmu: MemoryManagementUnit | undefined;
  readonly console: SerialPort;
  /** The UARTs, and then SpaceWire, CAN and Ethernet if the chip has them. */
  readonly links: readonly LinkPort[];
  readonly board: {
    /** The console comes first. */
    readonly serialLines: readonly SerialPort[];
    /** Undefined on the ERC32. */
    readonly gpio?: GpioPins;
  };
}
