/** One module in the making, for one machine in one `Mode`. */
import type { FunctionBuilder, FunctionIndex, Signature } from '../../wasm/function.js';
import { ModuleBuilder } from '../../wasm/module.js';
import { Mode } from './mode.js';
import type { ShadowPageTable } from './shadow-page-table.js';
import type { Target } from './target.js';
import type { TranslationImports } from './translation.js';

export class ModuleContext {
  readonly module: ModuleBuilder;
  /** `Observer.cacheMiss`, in the mode that tells of misses. */
  cacheMiss: FunctionIndex = -1;
  /** `CacheLog.drain`, in the mode that writes the log. */
  drainLog: FunctionIndex = -1;
  private readonly translationImports: TranslationImports | undefined;
  private readonly routines = new Map<string, FunctionIndex>();

  constructor(
    readonly target: Target,
    readonly mode: number,
  ) {
    this.module = new ModuleBuilder(target.state.memory);
    if (mode & Mode.Translates) this.translationImports = target.translation?.importInto(this.module);
  }

  /** Only in `Mode.Translates`. */
  get translation(): { shadow: ShadowPageTable; imports: TranslationImports } {
    const [shadow, imports] = [this.target.translation?.shadow, this.translationImports];
    if (shadow === undefined || imports === undefined) throw new Error('This code is for a machine whose MMU is off');
    return { shadow, imports };
  }

  has(mode: Mode): boolean {
    return (this.mode & mode) !== 0;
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
