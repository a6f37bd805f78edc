import * as check from '../text/arguments.js';
import { CHIP_NAMES } from '../boards/chips.js';
import type { ChipName } from '../boards/chips.js';
import { BOARD_SETTINGS } from '../boards/options.js';
import type { BoardOptions } from '../boards/options.js';
import type { CacheRules, WriteMissPolicy } from '../core/cache/model.js';
import type { FpuCycles } from '../core/fpu/cycle-counts.js';
import { InputError, quote } from '../text/input-error.js';
import type { DeviceSetup } from './device-setup.js';

export type Timing = 'accurate' | 'fast';
export type EngineName = 'jit' | 'interpreter';

/** All but `devices` is plain data, which a snapshot carries. */
export interface MachineOptions extends BoardOptions {
  readonly chip: ChipName;
  /** `fast` has no cache contents and a fixed cost for each kind of instruction. Default: `accurate`. */
  readonly timing?: Timing;
  /** Both give the same state and cycles. Default: `jit`. */
  readonly engine?: EngineName;
  /** Whom to follow where the UT699's cache note and the RTL differ. Default: `note` on `ut699`, `rtl` on `leon3`. */
  readonly cacheRules?: CacheRules;
  /** It wins over `cacheRules`, by which it is `allocate` for the note and `no-allocate` for the RTL. */
  readonly writeMiss?: WriteMissPolicy;
  /** Keeps both caches off whatever the program writes to their control register, for comparisons. */
  readonly cachesOff?: boolean;
  /** Which column of the TSC692E's cycle table applies. Default: `typical`. */
  readonly fpuCycles?: FpuCycles;
  /** ERC32: a second TSC692E checks the first, and tells the MEC if their outputs differ. */
  readonly fpuChecker?: boolean;
  /** Cables between the chip's own links, as in `spw0=loop,can0=can1`. */
  readonly links?: string;
  /** Devices of your own: see docs/guide/devices.md. */
  readonly devices?: readonly DeviceSetup[];
  /** @internal How often the interpreter runs a piece of code before the JIT compiles it. 1 compiles everything at once. */
  readonly compileThreshold?: number;
}

/** The valid values of each option that is a choice. */
export const CHOICES = {
  chip: CHIP_NAMES,
  timing: ['accurate', 'fast'],
  engine: ['jit', 'interpreter'],
  cacheRules: ['note', 'rtl'],
  writeMiss: ['allocate', 'no-allocate'],
  fpuCycles: ['typical', 'minimum', 'maximum', 'by-operand'],
} as const satisfies Partial<Record<keyof MachineOptions, readonly string[]>>;

const OPTION_NAMES: readonly string[] = [
  ...Object.keys(CHOICES),
  ...(['cachesOff', 'fpuChecker', 'links', 'devices', 'compileThreshold'] satisfies (keyof MachineOptions)[]),
  ...BOARD_SETTINGS.map(({ key }) => key),
];

/** Throws InputError for an unknown option or choice. The board checks the values of its own options. */
export function checkMachineOptions(options: MachineOptions): void {
  check.having<MachineOptions>("an object such as { chip: 'ut699' }")(options, "the machine's options");
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`there is no option ${quote(unknown)}`, { hint: 'see the type MachineOptions' });
  }
  for (const [name, choices] of Object.entries<readonly string[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value === undefined ? name === 'chip' : !choices.includes(value)) {
      throw new InputError(`${quote(String(value))} is no ${name}`, { hint: `choose from ${choices.join(', ')}` });
    }
  }
  for (const name of ['cachesOff', 'fpuChecker'] as const) check.optional(check.boolean)(options[name], name);
}
