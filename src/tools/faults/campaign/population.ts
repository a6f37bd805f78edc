/** The bits and the cycles that a campaign draws from. */
import { TLB_ENTRIES } from '../../../core/mmu/tlb.js';
import type { TlbName } from '../../../core/mmu/tlb.js';
import type { Machine } from '../../../machine/machine.js';
import { Random } from '../../../math/random.js';
import { PAGE_BYTES, PAGE_WORDS } from '../../../memory/pages.js';
import { InputError, quote } from '../../../text/input-error.js';
import { grouped } from '../../../text/numbers.js';
import { parseCycle } from '../../../text/quantity.js';
import { locate } from '../locate.js';
import { findVariables } from '../outcome.js';
import { WAYS, cacheSite } from '../sites/caches.js';
import { findProcessorSite, findRange, siteChoices } from '../sites/find-site.js';
import { memorySite } from '../sites/memory.js';
import { controlSites, fpuSites, integerSites } from '../sites/registers.js';
import { SITE_GROUPS } from '../sites/site.js';
import type { Site, SiteGroup } from '../sites/site.js';
import { TLB_PARTS, tlbSite } from '../sites/tlbs.js';
import type { UpsetTarget } from '../upset.js';
import type { EligibleCycles } from './eligible-cycles.js';
import type { BurstWeight, Locator, Plan } from './plan.js';
import { WeightedChoice } from './weighted-choice.js';

/** Sites of one group and one width. They are made when they are drawn. */
interface Pool {
  readonly count: number;
  site(index: number): Site;
}

interface WeighedPool extends Pool {
  readonly group: SiteGroup;
  readonly bits: number;
  readonly weight: number;
}

interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly weight: number;
}

export interface GroupSize {
  readonly group: SiteGroup;
  readonly bits: number;
  /** Each bit times its weight. */
  readonly weighedBits: number;
}

const TLB_GROUPS: readonly SiteGroup[] = ['itlb-entries', 'dtlb-entries'];
const FAMILIES = new Map<string, readonly SiteGroup[]>([
  ['registers', ['integer-registers', 'control-registers', 'fp-registers']],
  ['caches', ['icache-tags', 'icache-data', 'dcache-tags', 'dcache-data']],
  ['tlb-entries', TLB_GROUPS],
  ...SITE_GROUPS.map((group) => [group, [group]] as const),
]);

function memoryPool(machine: Machine, address: number, count: number): Pool {
  const checkBits = machine.board.protectionAt(address) === 'none' ? 0 : machine.board.edac.code.width;
  return { count, site: (index) => memorySite(machine, address + 4 * index, checkBits) };
}

/** The pages that the program was loaded into, or has left data in. */
function usedPages(machine: Machine): number[] {
  const { banks } = machine.capture();
  const pages = new Set(
    machine.bus.banks.flatMap(({ name, start }) => [...banks[name].keys()].map((page) => start + page * PAGE_BYTES)),
  );
  for (const { address, size } of machine.program?.segments ?? []) {
    for (let page = address - (address % PAGE_BYTES); size > 0 && page < address + size; page += PAGE_BYTES)
      pages.add(page);
  }
  return [...pages].sort((a, b) => a - b);
}

function tlbPools(machine: Machine, tlb: TlbName): Pool[] {
  const { mmu } = machine;
  if (!mmu?.hasTlbs) return [];
  return TLB_PARTS.map((part) => ({
    count: TLB_ENTRIES,
    site: (index) => tlbSite(machine, mmu, { tlb, index, part }),
  }));
}

function groupPools(machine: Machine, group: SiteGroup): Pool[] {
  if (group === 'memory') return usedPages(machine).map((page) => memoryPool(machine, page, PAGE_WORDS));
  if (TLB_GROUPS.includes(group)) return tlbPools(machine, group === 'itlb-entries' ? 'itlb' : 'dtlb');
  if (!group.includes('cache')) {
    const sites = [...integerSites(machine), ...controlSites(machine), ...fpuSites(machine)];
    return sites.filter((site) => site.group === group).map((site) => ({ count: 1, site: () => site }));
  }
  const { caches } = machine;
  if (!caches?.holdsContents) return [];
  const cache = group.startsWith('icache') ? 'icache' : 'dcache';
  const { lineCount, lineWords } = caches[cache];
  const isTag = group.endsWith('tags');
  const site = (index: number): Site => {
    const [way, line] = [index % WAYS, Math.floor(index / WAYS) % lineCount];
    return cacheSite(machine, caches, {
      cache,
      way,
      line,
      word: isTag ? undefined : Math.floor(index / WAYS / lineCount),
    });
  };
  return [{ count: WAYS * lineCount * (isTag ? 1 : lineWords), site }];
}

function poolsNamed(machine: Machine, name: string): Pool[] {
  const poolsOf = (family: string): Pool[] =>
    FAMILIES.get(family)?.flatMap((group) => groupPools(machine, group)) ?? [];
  const pools = poolsOf(name);
  if (pools.length > 0) return pools;
  // A register's window is the one that is current when it is struck.
  if (findProcessorSite(machine, name)) return [{ count: 1, site: () => findProcessorSite(machine, name) as Site }];
  const range = findRange(machine, name);
  if (range) {
    const lane = range.address % 4;
    return [memoryPool(machine, range.address - lane, Math.ceil((lane + range.size) / 4))];
  }
  const families = [...FAMILIES.keys()].filter((family) => poolsOf(family).length > 0);
  throw new InputError(`${quote(name)} is no site of this machine`, {
    hint: `choose from ${families.join(', ')}, ${siteChoices(machine)}`,
  });
}

function poolsOfPlan(machine: Machine, { sites }: Plan, locator: Locator): WeighedPool[] {
  const weigh = (pool: Pool, weight: number): WeighedPool => {
    const { group, bits } = pool.site(0);
    return { ...pool, group, bits: pool.count * bits.length, weight };
  };
  if (sites.length === 0) {
    // The TLBs of a program that leaves the MMU off hold nothing.
    const groups = SITE_GROUPS.filter((group) => machine.mmu?.hasBeenOn || !TLB_GROUPS.includes(group));
    return groups.flatMap((group) => groupPools(machine, group)).map((pool) => weigh(pool, 1));
  }
  return sites.flatMap(({ name, weight }, index) =>
    locate(locator('sites', index), () => poolsNamed(machine, name)).map((pool) => weigh(pool, weight)),
  );
}

function stretchesOfPlan(machine: Machine, { times }: Plan, locator: Locator, cycles: number): Stretch[] {
  const { hertz } = machine.clock;
  return times.map(({ from, to, weight }, index) =>
    locate(locator('times', index), () => {
      const first = from === undefined ? 0 : parseCycle(from, hertz);
      const last = to === undefined ? Infinity : parseCycle(to, hertz);
      if (first >= last) throw new InputError('the stretch of time ends before it starts');
      if (first >= cycles)
        throw new InputError(`the stretch of time starts after the clean run's ${grouped(cycles)} cycles`);
      return { from: first, to: Math.min(last, cycles), weight };
    }),
  );
}

/** Throws InputError for whatever in a plan is wrong on this machine, as far as that is known before the clean run. */
export function checkPlan(machine: Machine, plan: Plan, locator: Locator): void {
  poolsOfPlan(machine, plan, locator);
  stretchesOfPlan(machine, plan, locator, Infinity);
  plan.result.forEach((name, index) => locate(locator('result', index), () => findVariables(machine, [name])));
  for (const key of ['sites', 'bursts', 'times'] as const) {
    const weights = plan[key].map(({ weight }) => weight);
    if (weights.length > 0 && !weights.some((weight) => weight > 0)) {
      throw new InputError(`all the weights of ${key} are 0`, locator(key, 0));
    }
  }
}

export class Population {
  readonly groups: readonly GroupSize[];
  private readonly pools: WeightedChoice<WeighedPool>;
  private readonly bursts: WeightedChoice<BurstWeight>;
  /** Their ends count eligible cycles only. */
  private readonly stretches: WeightedChoice<Stretch>;

  /** `machine` is at the end of its clean run. */
  constructor(
    machine: Machine,
    private readonly plan: Plan,
    locator: Locator,
    private readonly eligible: EligibleCycles,
  ) {
    const pools = poolsOfPlan(machine, plan, locator).filter(({ weight }) => weight > 0);
    this.pools = new WeightedChoice(pools, ({ bits, weight }) => bits * weight);
    this.bursts = new WeightedChoice(plan.bursts, ({ weight }) => weight);
    const stretches = stretchesOfPlan(machine, plan, locator, machine.cycles).map(({ from, to, weight }) => ({
      from: eligible.before(from),
      to: eligible.before(to),
      weight,
    }));
    if (!stretches.some(({ from, to, weight }) => to > from && weight > 0)) {
      const hint = "check the names, the plan's times and the time limit; an inlined function does not run as itself";
      throw new InputError(`the clean run spends no time in ${plan.during?.join(', ')}`, {
        ...locator('during', 0),
        hint,
      });
    }
    this.stretches = new WeightedChoice(stretches, ({ from, to, weight }) => (to - from) * weight);
    this.groups = SITE_GROUPS.flatMap((group) => {
      const own = pools.filter((pool) => pool.group === group);
      const bits = own.reduce((sum, pool) => sum + pool.bits, 0);
      return bits === 0
        ? []
        : { group, bits, weighedBits: own.reduce((sum, pool) => sum + pool.bits * pool.weight, 0) };
    });
  }

  /** The share of the clean run's time to which the plan confines the upsets. */
  get timeShare(): number {
    return this.eligible.share;
  }

  /** Depends on the seed and its arguments alone. Ask for the target once the machine has reached the cycle. */
  draw(run: number, attempt = 0): { cycle: number; target(): UpsetTarget } {
    const random = attempt === 0 ? new Random(this.plan.seed, run) : new Random(this.plan.seed, run, attempt);
    const { from, to } = this.stretches.draw(random);
    const cycle = this.eligible.at(from + random.below(to - from));
    const pool = this.pools.draw(random);
    const index = random.below(pool.count);
    const burst = this.bursts.draw(random).bits;
    const first = random.below(pool.bits / pool.count - burst + 1);
    return {
      cycle,
      target() {
        const site = pool.site(index);
        return { site, bits: site.bits.slice(first, first + burst) };
      },
    };
  }
}
