import type { UartMode } from '../devices/serial-line.js';
import { byteSize, counted, grouped, hex } from '../text/numbers.js';
import { InputError, quote } from '../text/input-error.js';
import { parseAddress, parseFrequency, parseInteger, parseSize } from '../text/quantity.js';

/** What users may set about a board: see docs/guide/chips.md. Plain data: a snapshot carries it. */
export interface BoardOptions {
  readonly clockHz?: number;
  /** In bytes. */
  readonly ramSize?: number;
  readonly promSize?: number;
  readonly ramStart?: number;
  /** UT699 and LEON3: a second RAM at 0x60000000, beside the first. */
  readonly sdramSize?: number;
  /** The wait states that the loader sets. An image in PROM sets its own. */
  readonly ramReadWaits?: number;
  readonly ramWriteWaits?: number;
  readonly promReadWaits?: number;
  readonly promWriteWaits?: number;
  /** In bits. */
  readonly promWidth?: number;
  /** ERC32: the ROMWRT pin. */
  readonly promWritable?: boolean;
  /** Whether the loader turns on EDAC. */
  readonly edac?: boolean;
  /** ERC32: whether the loader writes the clock rate into an RTEMS image. */
  readonly rtemsClock?: boolean;
  /** ERC32: the rate of WDCLK. */
  readonly watchdogHz?: number;
  /** UT699: whether the WDOG pin resets the chip. */
  readonly watchdogResets?: boolean;
  readonly uartMode?: UartMode;
  /** Whether there is an FPU. */
  readonly fpu?: boolean;
  /** ERC32: the IFT pin is low, so FLUSH is an illegal instruction. */
  readonly flushTraps?: boolean;
}

export type BoardOptionKey = keyof BoardOptions;
export type Value = NonNullable<BoardOptions[BoardOptionKey]>;

/** One option, as flags and board files write it. */
export interface BoardSetting {
  readonly key: BoardOptionKey;
  /** The flag without its dashes, and the key in a board file. */
  readonly name: string;
  /** Stands for the value in help. */
  readonly value: string;
  readonly help: string;
  parse(text: string, where?: string): Value;
  show(value: Value): string;
}

function parseSwitch(text: string, where?: string): boolean {
  if (/^(on|true|yes)$/i.test(text)) return true;
  if (/^(off|false|no)$/i.test(text)) return false;
  throw new InputError(`${quote(text)} is neither on nor off`, { file: where });
}

export const UART_MODES: readonly UartMode[] = ['lossless', 'exact', 'instant'];

function parseUartMode(text: string, where?: string): UartMode {
  const mode = UART_MODES.find((name) => name === text.toLowerCase());
  if (mode !== undefined) return mode;
  throw new InputError(`${quote(text)} is not a UART mode`, { file: where, hint: `use ${UART_MODES.join(', ')}` });
}

/** Rounded, a size that is refused could read as one that is allowed. */
function exactSize(bytes: number): string {
  const unit = 1024 ** Math.floor(Math.log2(bytes) / 10);
  return bytes % unit === 0 ? byteSize(bytes) : counted(bytes, 'byte');
}

const RATE = { value: 'rate', parse: parseFrequency, show: (hertz: Value) => `${grouped(Number(hertz))} Hz` };
const SIZE = { value: 'size', parse: parseSize, show: (bytes: Value) => exactSize(Number(bytes)) };
const ADDRESS = { value: 'address', parse: parseAddress, show: (address: Value) => hex(Number(address)) };
const COUNT = { value: 'n', parse: (text: string, where?: string) => parseInteger(text, where), show: String };
const SWITCH = { value: 'on|off', parse: parseSwitch, show: (on: Value) => (on ? 'on' : 'off') };
const MODE = { value: 'mode', parse: parseUartMode, show: String };

// prettier-ignore
export const BOARD_SETTINGS: readonly BoardSetting[] = [
  { key: 'clockHz',        name: 'clock',            ...RATE,    help: 'clock rate (default: 14MHz on erc32, 66MHz on ut699, 50MHz on leon3)' },
  { key: 'ramSize',        name: 'ram-size',         ...SIZE,    help: 'RAM that is fitted (default: 16M on erc32, else 64M)' },
  { key: 'promSize',       name: 'prom-size',        ...SIZE,    help: 'PROM that is fitted (default: 16M)' },
  { key: 'ramStart',       name: 'ram-start',        ...ADDRESS, help: 'ut699, leon3: 0x60000000 for a board whose only RAM is SDRAM there' },
  { key: 'sdramSize',      name: 'sdram-size',       ...SIZE,    help: 'ut699, leon3: a second RAM at 0x60000000, beside the first (default: none)' },
  { key: 'ramReadWaits',   name: 'ram-read-waits',   ...COUNT,   help: 'RAM read wait states that the loader sets (default: 0)' },
  { key: 'ramWriteWaits',  name: 'ram-write-waits',  ...COUNT,   help: 'the same for RAM writes' },
  { key: 'promReadWaits',  name: 'prom-read-waits',  ...COUNT,   help: 'the same for PROM reads' },
  { key: 'promWriteWaits', name: 'prom-write-waits', ...COUNT,   help: 'the same for PROM writes' },
  { key: 'promWidth',      name: 'prom-width',       ...COUNT,   help: 'bits of PROM: 8 (default) or 40 on erc32, else 8, 16 or 32 (default)' },
  { key: 'promWritable',   name: 'prom-writable',    ...SWITCH,  help: 'erc32: assert the ROMWRT pin (default: off)' },
  { key: 'edac',           name: 'edac',             ...SWITCH,  help: 'whether the loader turns on EDAC (default: on, but off on leon3)' },
  { key: 'rtemsClock',     name: 'rtems-clock',      ...SWITCH,  help: 'erc32: whether the loader tells RTEMS the clock rate (default: on)' },
  { key: 'watchdogHz',     name: 'watchdog-clock',   ...RATE,    help: 'erc32: rate of WDCLK (default: a quarter of the clock)' },
  { key: 'watchdogResets', name: 'watchdog-resets',  ...SWITCH,  help: 'ut699: whether the WDOG pin resets the chip (default: on)' },
  { key: 'uartMode',       name: 'uart-mode',        ...MODE,    help: 'lossless (default), exact (can lose bytes) or instant (no baud rate)' },
  { key: 'fpu',            name: 'fpu',              ...SWITCH,  help: 'whether there is an FPU (default: on)' },
  { key: 'flushTraps',     name: 'flush-traps',      ...SWITCH,  help: 'erc32: tie IFT low, so that FLUSH is illegal (default: off)' },
];
