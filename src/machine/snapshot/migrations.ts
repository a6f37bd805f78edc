/**
 * Brings the description in an older snapshot up to today's format, so that the readers know only that one. A new
 * device, or a new field of a device, needs no step here: it starts in its power-on state.
 */
import { Hazard, HazardKind, HazardShift } from '../../core/iu/interlocks.js';
import type { Field } from '../../formats/json-field.js';

/** Changes a description in place. It reads through `Field`, so a damaged file is refused by name here too. */
type Step = (saved: Field) => void;

/** Version 1 saved a clock gate for the `leon3`, which has none. */
function dropAbsentClockGate(saved: Field): void {
  if (saved.at('options').at('chip').value === 'leon3') saved.at('devices').set('clock-gate', undefined);
}

/** Version 1 kept two hazards of a byte each. In that of a LEON3, these flags stood for icc and Y. */
enum OldHazard {
  Status = 0x60,
  Icc = 1,
  Y = 2,
}

/** The waits that a hazard of version 1 leaves, `age` steps after its instruction. */
function renewedHazard(old: number, age: 0 | 1): number {
  if ((old & OldHazard.Status) === OldHazard.Status) {
    const steps = 2 - age;
    return (old & OldHazard.Icc ? steps << HazardShift.Icc : 0) | (old & OldHazard.Y ? steps << HazardShift.Y : 0);
  }
  const register = (old & Hazard.Register) | (old & HazardKind.LoadPair ? 1 : 0);
  return age === 0 ? old : register << HazardShift.OlderLoad;
}

/** Version 1 had a simpler timing, which remembered no fill and no transfer. The machine goes on with today's. */
function renewPipeline(saved: Field): void {
  const [registers, times] = [saved.at('registers'), saved.at('busyFor')];
  const old = registers.at('hazards').word(0x7f7f);
  const [last, older] = [renewedHazard(old & 0xff, 0), renewedHazard(old >> 8, 1)];
  const replaced = (last & Hazard.Icc ? Hazard.Icc : 0) | (last & Hazard.Y ? Hazard.Y : 0);
  registers.set('hazards', last | (older & ~replaced));
  const never = -Number.MAX_SAFE_INTEGER;
  for (const name of ['fillEnds', 'nextWord']) times.set(name, never);
  times.set('recentStores', new Array(4).fill(never));
  times.set('recentLoads', new Array(16).fill(never));
}

/** Version 1 had no MMU. */
function addMmuStalls(saved: Field): void {
  saved.at('counters').set('mmuStallCycles', 0);
}

/**
 * The steps from version 1 to 2, then from 2 to 3, and so on. Until a version is released, add to its steps. After
 * that, start a new list when a release would write what the last one misreads.
 */
const MIGRATIONS: readonly (readonly Step[])[] = [[dropAbsentClockGate, renewPipeline, addMmuStalls]];

export const SNAPSHOT_VERSION = MIGRATIONS.length + 1;

export function migrate(saved: Field, version: number): void {
  for (const step of MIGRATIONS.slice(version - 1).flat()) step(saved);
}
