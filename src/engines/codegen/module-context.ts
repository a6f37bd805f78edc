/** One module in the making, for one machine in one `Mode`. */
import type { Bank } from '../../memory/bank.js';
import type { FunctionBuilder, FunctionIndex, Signature } from '../../wasm/function.js';
import { ModuleBuilder } from '../../wasm/module.js';
import type { Target } from './mode.js';

export class ModuleContext {
  readonly ram: Bank;
  readonly module: ModuleBuilder;
  /** `Observer.cacheMiss`, in the mode that tells of misses. */
  cacheMiss: FunctionIndex = -1;
  /** `CacheLog.drain`, in the mode that writes the log. */
  drainLog: FunctionIndex = -1;
  private readonly routines = new Map<string, FunctionIndex>();

  constructor(
    readonly target: Target,
    readonly mode: number,
  ) {
    this.ram = target.cpu.bus.ram;
    this.module = new ModuleBuilder(target.state.memory);
  }

  /** Whether the CPU pays wait states itself, as one without caches does. */
  get paysWaits(): boolean {
    return this.target.isAccurate && this.target.caches === undefined;
  }

  /** A function that the module's code shares. It is built when it is first asked for. */
  routine(name: string, signature: Signature, build: (f: FunctionBuilder) => void): FunctionIndex {
    const known = this.routines.get(name);
    if (known !== undefined) return known;
    const [index, f] = this.module.declare(signature);
    this.routines.set(name, index);
    build(f);
    return index;
  }
}
