import type { Caches } from '../../core/cache/control.js';
import type { Code } from '../../core/cache/streaming.js';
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
  /** The code in memory, for the timing rules that look ahead in it. */
  readonly code: Code;
  readonly reference: ReferenceInterpreter;
  readonly pageTable: PageTable;
  readonly isAccurate: boolean;
}
