/** The parts of a machine as the library shows them. Inside radsparc, the same fields have their whole types. */
import type { GpioPins } from '../devices/grlib/grgpio.js';

/** All values are unsigned. */
export interface IntegerUnit {
  pc: number;
  npc: number;
  psr: number;
  wim: number;
  tbr: number;
  y: number;
  /** `register` is 0 to 31: `%o0` is 8. The window is the current one unless another is given. */
  register(register: number, window?: number): number;
  setRegister(register: number, value: number, window?: number): void;
  /** Sets the PC, and nPC to the word after it. */
  jumpTo(address: number): void;
}

export interface FloatingPointUnit {
  /** The 32 bits of `%f0` to `%f31`, as a signed integer. */
  readRegister(register: number): number;
  writeRegister(register: number, bits: number): void;
}

/** Memory as a debugger reaches it: past the caches and the write protection, and in no time. */
export interface Memory {
  /** Fewer bytes than asked for if the range runs into nothing. */
  read(address: number, length: number): Uint8Array;
  /** The unsigned word that holds `address`, from memory or a device register; undefined if there is none. */
  readWord(address: number): number | undefined;
  /** Cached copies follow, so the program sees the change. Throws InputError if the range is not all in memory. */
  write(address: number, bytes: Uint8Array): void;
  writeWord(address: number, word: number): void;
}

/** The host's end of a UART. */
export interface SerialPort {
  readonly name: string;
  /** Offers bytes to the guest, from now on. They wait until the UART takes them. */
  send(bytes: Uint8Array): void;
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
  readonly console: SerialPort;
  readonly board: {
    /** The console comes first. */
    readonly serialLines: readonly SerialPort[];
    /** Undefined on the ERC32. */
    readonly gpio?: GpioPins;
  };
}
