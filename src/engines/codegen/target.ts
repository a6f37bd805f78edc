import type { Caches } from '../../core/cache/control.js';
import type { Code } from '../../core/cache/streaming.js';
import type { FloatingPointUnit } from '../../core/fpu/contract.js';
import type { Cpu } from '../../core/iu/cpu.js';
import type { State } from '../../state/state.js';
import type { ReferenceInterpreter } from '../reference/reference-interpreter.js';
import { Mode } from './mode.js';
import type { PageTable } from './page-table.js';
import type { Translation } from './translation.js';
import type { WordDependencies } from './word-dependencies.js';

/** The machine that code is compiled for. */
export interface Target {
  readonly state: State;
  readonly cpu: Cpu;
  readonly fpu: FloatingPointUnit;
  /** Undefined unless they hold contents. */
  readonly caches: Caches | undefined;
  /** The code in memory, for the timing rules that look ahead in it. */
  readonly code: Code;
  readonly reference: ReferenceInterpreter;
  readonly pageTable: PageTable;
  readonly dependencies: WordDependencies;
  /** Undefined on a chip without an MMU. */
  readonly translation: Translation | undefined;
  readonly isAccurate: boolean;
}

/** Must come before generated code runs in this mode. */
export function updatePageTables({ pageTable, translation }: Target, mode: number): void {
  // The shadow page table uses the physical one's rows of wait states.
  if (mode & (Mode.AllBanks | Mode.Translates)) pageTable.update();
  if (mode & Mode.Translates) translation?.shadow.update();
}
