import { PROM_TYPES } from '../devices/prom/model.js';
import type { PromType } from '../devices/prom/model.js';
import type { UartMode } from '../devices/serial-line.js';
import { byteSize, counted, grouped, hex } from '../text/numbers.js';
import { InputError, quote } from '../text/input-error.js';
import { parseAddress, parseDuration, parseFrequency, parseInteger, parseSize } from '../text/quantity.js';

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
  /** What is in the PROM's place: see docs/guide/flash.md. Default: `rom`. */
  readonly promType?: PromType;
  /** Of each EEPROM or flash chip: its bits, and the bytes of a sector or of an EEPROM's page. */
  readonly promChipWidth?: number;
  readonly promSectorSize?: number;
  /** How many microseconds a write and an erase take. */
  readonly promWriteUs?: number;
  readonly promEraseUs?: number;
  /** A flash's manufacturer code in the upper half, and its device code in the lower. */
  readonly promId?: number;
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

function parserOf(choices: readonly (UartMode | PromType)[], what: string): BoardSetting['parse'] {
  return (text, where) => {
    const choice = choices.find((name) => name === text.toLowerCase());
    if (choice !== undefined) return choice;
    throw new InputError(`${quote(text)} is not ${what}`, { file: where, hint: `use ${choices.join(', ')}` });
  };
}

function parseMicroseconds(text: string, where?: string): number {
  return Math.round(parseDuration(text, where) * 1e6);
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
const MODE = { value: 'mode', parse: parserOf(UART_MODES, 'a UART mode'), show: String };
const TYPE = { value: 'type', parse: parserOf(PROM_TYPES, 'a type of PROM'), show: String };
const TIME = { value: 'time', parse: parseMicroseconds, show: (microseconds: Value) => `${microseconds}us` };
const CODES = { ...COUNT, value: 'codes', show: (codes: Value) => `0x${codes.toString(16)}` };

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
  { key: 'promType',       name: 'prom-type',        ...TYPE,    help: 'rom (default), eeprom, amd-flash or intel-flash' },
  { key: 'promChipWidth',  name: 'prom-chip-width',  ...COUNT,   help: 'bits of each flash chip: 8, 16 (default, if the PROM is that wide) or 32' },
  { key: 'promSectorSize', name: 'prom-sector-size', ...SIZE,    help: "each chip's sector or page (default: 128 for eeprom, 64K for amd-flash, 128K for intel-flash)" },
  { key: 'promWriteUs',    name: 'prom-write-time',  ...TIME,    help: 'for a write (default: 10ms, 16us and 128us)' },
  { key: 'promEraseUs',    name: 'prom-erase-time',  ...TIME,    help: 'for an erase (default: 20ms, 512ms and 1024ms)' },
  { key: 'promId',         name: 'prom-id',          ...CODES,   help: "a flash's manufacturer and device codes, as in 0x000122d7" },
  { key: 'promWritable',   name: 'prom-writable',    ...SWITCH,  help: 'erc32: assert the ROMWRT pin (default: on for an EEPROM or a flash)' },
  { key: 'edac',           name: 'edac',             ...SWITCH,  help: 'whether the loader turns on EDAC (default: on, but off on leon3)' },
  { key: 'rtemsClock',     name: 'rtems-clock',      ...SWITCH,  help: 'erc32: whether the loader tells RTEMS the clock rate (default: on)' },
  { key: 'watchdogHz',     name: 'watchdog-clock',   ...RATE,    help: 'erc32: rate of WDCLK (default: a quarter of the clock)' },
  { key: 'watchdogResets', name: 'watchdog-resets',  ...SWITCH,  help: 'ut699: whether the WDOG pin resets the chip (default: on)' },
  { key: 'uartMode',       name: 'uart-mode',        ...MODE,    help: 'lossless (default), exact (can lose bytes) or instant (no baud rate)' },
  { key: 'fpu',            name: 'fpu',              ...SWITCH,  help: 'whether there is an FPU (default: on)' },
  { key: 'flushTraps',     name: 'flush-traps',      ...SWITCH,  help: 'erc32: tie IFT low, so that FLUSH is illegal (default: off)' },
];
