/** The latches of the pin-level TSC692E: the core's, and those of its buffers, stages and control logic. */
import { FpuMode, FpuSlot } from '../../core/fpu/core.js';
import { coreLatches, datapathLatches } from '../../core/fpu/latches.js';
import type { Latch } from '../../core/fpu/latches.js';
import type { Tsc692e } from './chip.js';
import type { Word } from './stages.js';

/** Enough for the longest count of Table 7. */
const COUNTER_BITS = 7;

/** `find` gives nothing while the latch is empty; a flip then does no harm. */
function wordLatch(name: string, find: () => Word | undefined): Latch {
  return {
    name,
    group: 'temporaries',
    width: 32,
    checkBits: 1,
    flip(bit) {
      const word = find();
      word?.set(bit < 32 ? word.value ^ (1 << bit) : word.value, !word.wrong);
    },
  };
}

/** The manual leaves 2% of the latches without parity (4.2.1) and does not say which. We take them to be these. */
function controlLatch(name: string, flip: (bit: number) => unknown, width = 1): Latch {
  return { name, group: 'temporaries', width, checkBits: 0, flip };
}

export function chipLatches(chip: Tsc692e): Latch[] {
  const { core, pipeline } = chip;
  const { stages, unit, d1, d2 } = pipeline;
  const load = (half: number): Word | undefined => stages.all().find((each) => each.isUnwrittenLoad)?.data[half];
  return [
    ...coreLatches(core),
    ...datapathLatches(core),
    wordLatch('dda', () => pipeline.dda),
    wordLatch('d1', () => d1.word),
    wordLatch('da1', () => d1.address),
    wordLatch('d2', () => d2.word),
    wordLatch('da2', () => d2.address),
    wordLatch('e.instruction', () => stages.e?.word),
    wordLatch('e.address', () => stages.e?.address),
    wordLatch('w.instruction', () => stages.w?.word),
    wordLatch('w.address', () => stages.w?.address),
    wordLatch('load.first', () => load(0)),
    wordLatch('load.second', () => load(1)),
    wordLatch('store', () => pipeline.storeData),
    { ...controlLatch('reset', () => (chip.resetRailsDisagree = !chip.resetRailsDisagree)), checkBits: 1 },
    controlLatch('counter', (bit) => (unit.elapsed ^= 1 << bit), COUNTER_BITS),
    controlLatch('fexc', () => (core.slots[FpuSlot.Mode] = pipeline.fexc ? FpuMode.Execution : FpuMode.Pending)),
    controlLatch('fhold', () => (pipeline.loadWait ^= 1)),
    controlLatch('fccv', () => (pipeline.fccv = !pipeline.fccv)),
    controlLatch('fnull', () => (pipeline.fnull = !pipeline.fnull)),
    controlLatch('fipar', () => (pipeline.fipar ^= 1)),
  ];
}
