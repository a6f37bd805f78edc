/** Chooses the regions that go into one module, and compiles them. */
import { isSupported } from '../codegen/supported-instructions.js';
import { Trap } from '../../isa/traps.js';
import type { HostFunction } from '../../wasm/module.js';
import { REGION, identityOf } from './convention.js';
import type { Entry } from './convention.js';
import { emitRegion } from './emit/region.js';
import { JitModule } from './emit/jit-module.js';
import type { JitModuleSetting } from './emit/jit-module.js';
import type { Candidate, CompilePolicy } from './compile-policy.js';
import { RegionFinder, canBeSlot } from './region.js';
import type { Block } from './region.js';
import type { CodeReader } from './code-reader.js';

const MOST_BATCH_INSTRUCTIONS = 50_000;
/** A region may hold no instruction at all, and hosts limit the functions of a module. */
const MOST_BATCH_REGIONS = 4000;

export interface Batch {
  readonly entries: readonly Entry[];
  /** One for each entry. */
  readonly functions: readonly HostFunction[];
  readonly instructionCount: number;
  readonly byteCount: number;
}

export interface BatchRequest {
  readonly hot: Candidate;
  readonly policy: CompilePolicy;
  readonly reader: CodeReader;
  /** Whether there is a region at this address already. */
  hasRegion(entry: Entry): boolean;
  /** Whether any region of this mode holds the instruction at this address. */
  isCovered(pc: number): boolean;
}

class Selection {
  readonly regions = new Map<number, { entry: Entry; first: Block }>();
  readonly covered = new Set<number>();
  instructionCount = 0;

  constructor(private readonly request: BatchRequest) {}

  /** A re-entry leads back into code that is compiled already, as after an interrupt. It ends where it meets a region. */
  add({ pc, hazards, isDelaySlot }: Entry, isReentry = false): void {
    const { reader, policy } = this.request;
    const entry = { pc, hazards: reader.hazardsThatMatter(hazards, pc), isDelaySlot };
    if (this.has(entry) || !this.canStart(entry)) return;
    const finder = new RegionFinder(reader, {
      targetsOf: (jmpl) => policy.profile.targetsOf(jmpl),
      isWarm: (place) => policy.isWarm(place),
      stopsAt: (place) => isReentry && this.has({ pc: place.pc, hazards: place.hazards, isDelaySlot: false }),
    });
    const first = finder.find(entry);
    this.regions.set(identityOf(entry), { entry, first });
    this.instructionCount += finder.instructionCount;
    for (const address of finder.addresses) this.covered.add(address);
  }

  private has(entry: Entry): boolean {
    return this.regions.has(identityOf(entry)) || this.request.hasRegion(entry);
  }

  /** A region may start with an exit: the code after that is then counted, and compiled in its turn. */
  private canStart({ pc, isDelaySlot }: Entry): boolean {
    const { reader } = this.request;
    const instruction = reader.instruction(pc);
    if (instruction && instruction.supervisorTrap !== Trap.None) return false;
    if (!isDelaySlot) return reader.target.cpu.bus.decodedBankAt(pc) !== undefined;
    return instruction !== undefined && isSupported(reader.target, instruction) && canBeSlot(instruction);
  }
}

/** Whole functions first, then the hot place wherever it is, then the warm places that those do not serve. */
function select(request: BatchRequest): Selection {
  const { hot, policy, isCovered } = request;
  const selection = new Selection(request);
  const hasRoom = (): boolean =>
    selection.instructionCount < MOST_BATCH_INSTRUCTIONS && selection.regions.size < MOST_BATCH_REGIONS;
  const take = (candidate: Candidate, isReentry = false): boolean => {
    if (!hasRoom()) return false;
    selection.add(candidate, isReentry);
    return true;
  };
  policy.offerWarm(hot.mode, (candidate) => candidate.isFunction && take(candidate));
  selection.add(hot, !hot.isFunction && (isCovered(hot.pc) || selection.covered.has(hot.pc)));
  policy.offerWarm(hot.mode, (candidate, isNearlyHot) => {
    if (candidate.isDelaySlot) return take(candidate);
    if (isCovered(candidate.pc)) return isNearlyHot && take(candidate, true);
    // The interpreter will come here no more once the code around it is compiled.
    return selection.covered.has(candidate.pc) || take(candidate);
  });
  policy.restart(hot.pc, !hasRoom());
  return selection;
}

/** Undefined if there is nothing that can be compiled. */
export function compileBatch(setting: JitModuleSetting, request: BatchRequest): Batch | undefined {
  const { regions, instructionCount } = select(request);
  if (regions.size === 0) return undefined;
  const context = new JitModule(setting, request.reader);
  const builders = [...regions.keys()].map((identity) => {
    const [index, builder] = context.module.declare(REGION);
    context.regions.set(identity, index);
    context.module.export(index);
    return builder;
  });
  const found = [...regions.values()];
  found.forEach(({ entry, first }, index) => emitRegion(context, builders[index], entry, first));
  const functions = context.module.instantiate();
  return { entries: found.map(({ entry }) => entry), functions, instructionCount, byteCount: context.module.byteCount };
}
