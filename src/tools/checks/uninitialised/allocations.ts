/** Follows the calls of allocators, which are known by their names, and marks each new block as unwritten. */
import { Reg } from '../../../isa/decode.js';
import { backtrace } from '../../../machine/explain/backtrace.js';
import { Context } from '../../../machine/explain/context.js';
import type { Machine } from '../../../machine/machine.js';
import type { Origins } from './origins.js';
import type { ShadowMemory } from './shadow-memory.js';

/** Which argument is the size, and for one that resizes, which is the old block. Each returns its block. */
interface Allocator {
  readonly name: string;
  readonly size: number;
  readonly old?: number;
}

/** `calloc`, `posix_memalign` and C++'s `new` call one of these. */
const ALLOCATORS: readonly Allocator[] = [
  { name: 'malloc', size: 0 },
  { name: 'realloc', size: 1, old: 0 },
  { name: 'memalign', size: 1 },
  { name: 'aligned_alloc', size: 1 },
  { name: '_malloc_r', size: 1 },
  { name: '_realloc_r', size: 2, old: 1 },
  { name: '_memalign_r', size: 2 },
  { name: 'rtems_malloc', size: 0 },
  { name: '_Heap_Allocate_aligned_with_boundary', size: 1 },
  { name: 'pvPortMalloc', size: 0 },
];

interface Call {
  readonly returnAddress: number;
  readonly bytes: number;
  /** How many bytes at the start keep their state. */
  readonly kept: number;
  readonly origin: number;
}

export class Allocations {
  private readonly entries = new Map<number, Allocator>();
  /** The calls under way, in any task, by their stack pointers. */
  private readonly calls = new Map<number, Call>();
  private readonly sizes = new Map<number, number>();

  constructor(
    private readonly machine: Machine,
    private readonly memory: ShadowMemory,
    private readonly origins: Origins,
  ) {
    for (const allocator of ALLOCATORS) {
      const symbol = machine.program?.symbols.linkedAs(allocator.name);
      if (symbol?.kind === 'function' || symbol?.kind === 'label') this.entries.set(symbol.address | 0, allocator);
    }
  }

  get any(): boolean {
    return this.entries.size > 0;
  }

  /** A call or a jump has arrived at `pc`, which is signed. */
  arrive(pc: number): void {
    const allocator = this.entries.get(pc);
    if (allocator) this.enter(allocator);
    else if (this.calls.size > 0) this.leave(pc >>> 0);
  }

  forgetCalls(): void {
    this.calls.clear();
  }

  private enter({ name, size, old }: Allocator): void {
    const { iu } = this.machine;
    const [sp, link, bytes] = [Reg.SP, Reg.O7, Reg.O0 + size].map((register) => iu.register(register));
    // One allocator has handed over to another, in a tail call.
    if (this.calls.get(sp)?.returnAddress === link + 8) return;
    const oldBlock = old === undefined ? 0 : iu.register(Reg.O0 + old);
    const kept = oldBlock === 0 ? 0 : (this.sizes.get(oldBlock) ?? bytes);
    const calls = backtrace(new Context(this.machine)).slice(1);
    const origin = this.origins.ofBlock(name, bytes, calls.length > 0 ? calls : [link]);
    this.calls.set(sp, { returnAddress: link + 8, bytes, kept, origin });
  }

  private leave(pc: number): void {
    const { iu } = this.machine;
    const sp = iu.register(Reg.SP);
    const call = this.calls.get(sp);
    if (call?.returnAddress !== pc) return;
    this.calls.delete(sp);
    const block = iu.register(Reg.O0);
    if (block === 0) return;
    this.sizes.set(block, call.bytes);
    this.memory.markUnwritten(block + call.kept, call.bytes - call.kept, call.origin);
  }
}
