/** Chooses the regions that go into one module, and compiles them. */
import { Trap } from '../../isa/traps.js';
import type { HostFunction } from '../../wasm/module.js';
import { isSupported } from '../codegen/supported-instructions.js';
import type { Target } from '../codegen/target.js';
import { CodeReader } from './code-reader.js';
import type { CodeForMode, CodeSpace } from './code-space.js';
import type { Candidate, CompilePolicy } from './compile-policy.js';
import { REGION, identityOf, tableKeyOf } from './convention.js';
import type { Entry } from './convention.js';
import { JitModule } from './emit/jit-module.js';
import type { JitModuleSetting } from './emit/jit-module.js';
import { emitRegion } from './emit/region.js';
import { RegionFinder, canBeSlot } from './region.js';
import type { Block } from './region.js';

const MOST_BATCH_INSTRUCTIONS = 50_000;
/** A region may hold no instruction at all, and hosts limit the functions of a module. */
const MOST_BATCH_REGIONS = 4000;

export interface Batch {
  readonly entries: readonly Entry[];
  /** One for each entry. */
  readonly functions: readonly HostFunction[];
  /** They know the words that the code depends on. */
  readonly readers: readonly CodeReader[];
  readonly instructionCount: number;
  readonly byteCount: number;
}

export interface BatchRequest {
  readonly hot: Candidate;
  readonly policy: CompilePolicy;
  readonly version: CodeForMode;
}

class Selection {
  readonly regions = new Map<number, { entry: Entry; first: Block }>();
  readonly readers = new Map<CodeSpace, CodeReader>();
  instructionCount = 0;
  /** The addresses of these regions' instructions, as in keys. */
  private readonly covered = new Set<number>();

  constructor(
    private readonly target: Target,
    private readonly request: BatchRequest,
  ) {}

  /** A re-entry leads back into code that is compiled already, as after an interrupt. It ends where it meets a region. */
  add({ space, pc, hazards, isDelaySlot }: Entry, isReentry = false): void {
    const { policy } = this.request;
    const reader = this.readerOf(space);
    const entry = { space, pc, hazards: reader.hazardsThatMatter(hazards, pc), isDelaySlot };
    if (this.has(entry) || !this.canStart(entry)) return;
    const finder = new RegionFinder(reader, {
      targetsOf: (jmpl) => policy.profile.targetsOf(jmpl),
      isWarm: (place) => policy.isWarm({ space, pc: place }),
      stopsAt: (edge) => !space.contains(edge.pc) || (isReentry && this.has({ ...edge, space, isDelaySlot: false })),
    });
    const first = finder.find(entry);
    this.regions.set(identityOf(entry), { entry, first });
    this.instructionCount += finder.instructionCount;
    for (const address of finder.addresses) this.covered.add((address + space.keyOffset) | 0);
  }

  covers({ pc, space }: Entry): boolean {
    return this.covered.has((pc + space.keyOffset) | 0);
  }

  readerOf(space: CodeSpace): CodeReader {
    let reader = this.readers.get(space);
    if (reader === undefined) this.readers.set(space, (reader = new CodeReader(this.target, space)));
    return reader;
  }

  private has(entry: Entry): boolean {
    return (
      this.regions.has(identityOf(entry)) || this.request.version.table.find(tableKeyOf(entry), entry.hazards) !== 0
    );
  }

  /** A region may start with an exit: the code after that is then counted, and compiled in its turn. */
  private canStart({ space, pc, isDelaySlot }: Entry): boolean {
    const reader = this.readerOf(space);
    const instruction = reader.instruction(pc);
    if (instruction && instruction.supervisorTrap !== Trap.None) return false;
    if (!isDelaySlot) return reader.bankAt(pc) !== undefined;
    return instruction !== undefined && isSupported(reader.target, instruction) && canBeSlot(instruction);
  }
}

/** Whole functions first, then the hot place wherever it is, then the warm places that those do not serve. */
function select(target: Target, request: BatchRequest): Selection {
  const { hot, policy, version } = request;
  const isCovered = ({ space, pc }: Entry): boolean => space.covers(version, pc);
  const selection = new Selection(target, request);
  const hasRoom = (): boolean =>
    selection.instructionCount < MOST_BATCH_INSTRUCTIONS && selection.regions.size < MOST_BATCH_REGIONS;
  const take = (candidate: Candidate, isReentry = false): boolean => {
    if (!hasRoom()) return false;
    selection.add(candidate, isReentry);
    return true;
  };
  policy.offerWarm(hot.mode, (candidate) => candidate.isFunction && take(candidate));
  selection.add(hot, !hot.isFunction && (isCovered(hot) || selection.covers(hot)));
  policy.offerWarm(hot.mode, (candidate, isNearlyHot) => {
    if (candidate.isDelaySlot) return take(candidate);
    if (isCovered(candidate)) return isNearlyHot && take(candidate, true);
    // The interpreter will come here no more once the code around it is compiled.
    return selection.covers(candidate) || take(candidate);
  });
  policy.restart(hot, !hasRoom());
  return selection;
}

/** Undefined if there is nothing that can be compiled. */
export function compileBatch(setting: JitModuleSetting, request: BatchRequest): Batch | undefined {
  const selection = select(setting.target, request);
  const { regions, instructionCount } = selection;
  if (regions.size === 0) return undefined;
  const context = new JitModule(setting, selection.readerOf(request.hot.space));
  const builders = [...regions.keys()].map((identity) => {
    const [index, builder] = context.module.declare(REGION);
    context.regions.set(identity, index);
    context.module.export(index);
    return builder;
  });
  const found = [...regions.values()];
  found.forEach(({ entry, first }, index) => {
    context.reader = selection.readerOf(entry.space);
    emitRegion(context, builders[index], entry, first);
  });
  const functions = context.module.instantiate();
  const readers = [...selection.readers.values()];
  return {
    entries: found.map(({ entry }) => entry),
    functions,
    readers,
    instructionCount,
    byteCount: context.module.byteCount,
  };
}
