import { Pipeline } from '../../core/cache/bus-timing.js';
import { wordsLeftInLine } from '../../core/cache/streaming.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { MmuClocks } from '../../core/mmu/mmu.js';
import { LAST_LEVEL } from '../../core/mmu/page-tables.js';
import { decode } from '../../isa/decode.js';
import { FP_OPERATIONS, Op, Trait } from '../../isa/instructions.js';
import { Access } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import { Mode } from '../codegen/mode.js';
import type { Target } from '../codegen/target.js';

const FPOP1 = 0x81a00000;
/** No count of the TSC692E's Table 7 passes its typical one by more than this. */
const MOST_EXTRA_FP_CYCLES = 32;
/** No load or store of a LEON3 needs more clocks than these beside its wait states. */
const MOST_OVERHEAD = 4;
/** The same for a fill, with the transfers that it overtakes. */
const MOST_FILL_OVERHEAD = 12;
/** A check for the deadline asks for at least this many cycles, so that checks are few. */
const LEAST_CREDIT = 160;

/** The most cycles that things can take. With these, compiled code stops short of a deadline and never passes it. */
export class CycleBounds {
  /** The longest that a store from compiled code keeps the bus. */
  readonly busCycles: number;
  /** What one check for the deadline secures. */
  readonly checkInterval: number;
  /** Kept in hand besides, so that the interpreter runs the last two instructions and leaves the exact hazards. */
  readonly tailCycles: number;
  private readonly dataCycles: number;
  /** A look-up that walks the tables. Compiled code makes no write-back. */
  private readonly mmuCycles: number;
  private readonly fpCycles: number;

  constructor(
    private readonly target: Target,
    private readonly mode: number,
  ) {
    const { cpu, fpu, caches, isAccurate } = target;
    const banks = mode & (Mode.AllBanks | Mode.BankByInstruction | Mode.Translates) ? cpu.bus.banks : [cpu.bus.ram];
    const longestAccess = isAccurate ? Math.max(...banks.flatMap(({ waits }) => [...waits])) : 0;
    const claims = FP_OPERATIONS.flatMap(({ opf }) => fpu.plan(decode(FPOP1 | (opf << 5))).claims);
    const extra = fpu.traits.plansAreComplete ? 0 : MOST_EXTRA_FP_CYCLES;
    this.busCycles = caches ? longestAccess + MOST_OVERHEAD : 0;
    const longestRead = MmuClocks.PerRead + Math.max(...banks.map(({ waits }) => waits[Access.Load]));
    const longestWalk = MmuClocks.LookUp + MmuClocks.Walk + (LAST_LEVEL + 1) * longestRead;
    this.mmuCycles = caches && mode & Mode.Translates ? longestWalk : 0;
    this.dataCycles = caches ? 2 * this.busCycles + this.mmuCycles : longestAccess;
    this.fpCycles = Math.max(0, ...claims.map(({ delay }) => delay)) + extra;
    const longestFetch = this.fetchCycles(cpu.bus.ram);
    this.checkInterval = Math.max(LEAST_CREDIT, 3 * this.fpCycles) + 4 * longestFetch;
    this.tailCycles = isAccurate
      ? longestFetch + 2 * this.dataCycles + this.fpCycles + (cpu.model.cycles[Op.Udiv] ?? 4)
      : 0;
  }

  /** For a fetch from this bank that does not hit a cache. */
  fetchCycles({ waits }: Bank, pc = 0): number {
    if (this.target.caches === undefined) return this.target.isAccurate ? 2 * waits[Access.Fetch] : 0;
    // Past the cache, a fetch may also wait for the end of the burst before it.
    const words =
      this.mode & Mode.IcacheOn ? this.burstWords(pc) : this.mode & Mode.Bursts ? 1 + Pipeline.WordsPastStop : 1;
    return this.busCycles + this.mmuCycles + MOST_FILL_OVERHEAD + words * waits[Access.Fetch];
  }

  /**
   * A fill is charged less the steps that stream, and whatever stops the stream gives those back. So a check for the
   * deadline, which may come in between, keeps this much in hand at `pc`.
   */
  streamCycles({ waits }: Bank, pc = 0): number {
    if (this.target.caches === undefined || (this.mode & Mode.Bursts) === 0) return 0;
    const words = this.mode & Mode.IcacheOn ? this.burstWords(pc) - 1 : Pipeline.WordsPastStop;
    return words * waits[Access.Fetch] + Pipeline.DataStage;
  }

  /** For an instruction, without its fetch and its interlock. */
  executeCycles({ cycles, size, traits, plan, op }: DecodedInstruction): number {
    const mayWait = traits & Trait.Fp && (op === Op.FPop || plan.waitsFor.length + plan.holdsFor.length > 0);
    const transfers = size === 0 ? 0 : traits & Trait.Exchanges ? 2 : 1;
    return cycles + plan.freeze + transfers * this.dataCycles + (mayWait ? this.fpCycles : 0);
  }

  private burstWords(pc: number): number {
    return this.mode & Mode.Bursts ? wordsLeftInLine(pc) : 1;
  }
}
