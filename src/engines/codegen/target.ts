import type { Caches } from '../../core/cache/control.js';
import type { FloatingPointUnit } from '../../core/fpu/contract.js';
import type { Cpu } from '../../core/iu/cpu.js';
import type { State } from '../../state/state.js';
import type { ReferenceInterpreter } from '../reference/reference-interpreter.js';
import type { PageTable } from './page-table.js';

/** The machine that code is compiled for. */
export interface Target {
  readonly state: State;
  readonly cpu: Cpu;
  readonly fpu: FloatingPointUnit;
  /** Undefined unless they hold contents. */
  readonly caches: Caches | undefined;
  readonly reference: ReferenceInterpreter;
  readonly pageTable: PageTable;
  readonly isAccurate: boolean;
}
