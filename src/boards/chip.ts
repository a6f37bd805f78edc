import type { CacheModel } from '../core/cache/model.js';
import type { Personality } from '../core/fpu/personalities.js';
import type { CpuModel } from '../core/iu/model.js';
import type { RegisterScheme } from '../core/protection/register-protection.js';
import type { System } from '../devices/system.js';
import type { BankPlan } from '../memory/bank.js';
import type { Board } from './board.js';
import type { BoardOptions } from './options.js';

/** How the processor guards against upsets. Memory and the caches have guards of their own. */
export interface Guards {
  readonly registers?: RegisterScheme;
  readonly hasControlParity?: boolean;
  readonly takesFpuChecker?: boolean;
}

/** Every fact about a chip. The rest of radsparc asks this record, and keeps no list of chips by name. */
export interface Chip<Name extends string = string> {
  /** As `--chip` takes it. */
  readonly name: Name;
  /** As its maker writes it. */
  readonly title: string;
  readonly cpu: CpuModel;
  readonly fpu: Personality;
  /** Undefined where there are none. */
  readonly caches: CacheModel | undefined;
  readonly guards: Guards;
  /** The storage of the processor that campaigns cannot strike, as their summaries list it. */
  readonly notStruck: readonly string[];
  readonly defaultClockHz: number;
  /** Where RAM can be. Assembly source is placed at its start, and a program that is linked there suggests this chip. */
  readonly ramArea: { readonly start: number; readonly end: number };
  /** All memory, with the main RAM first. Throws InputError for options that the chip cannot have. */
  banks(options: BoardOptions): readonly BankPlan[];
  /** Builds the devices, in their power-on state, and gives the bus its controller. */
  wire(system: System, options: BoardOptions): Board;
}
