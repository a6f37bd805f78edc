/**
 * Brings the description in an older snapshot up to today's format, so that the readers know only that one. A new
 * device, or a new field of a device, needs no step here: it starts in its power-on state.
 */
import type { Field } from '../../formats/json-field.js';

/** Changes a description in place. It reads through `Field`, so a damaged file is refused by name here too. */
type Step = (saved: Field) => void;

/** Version 1 saved a clock gate for the `leon3`, which has none. */
function dropAbsentClockGate(saved: Field): void {
  if (saved.at('options').at('chip').value === 'leon3') saved.at('devices').set('clock-gate', undefined);
}

/**
 * The steps from version 1 to 2, then from 2 to 3, and so on. Until a version is released, add to its steps. After
 * that, start a new list when a release would write what the last one misreads.
 */
const MIGRATIONS: readonly (readonly Step[])[] = [[dropAbsentClockGate]];

export const SNAPSHOT_VERSION = MIGRATIONS.length + 1;

export function migrate(saved: Field, version: number): void {
  for (const step of MIGRATIONS.slice(version - 1).flat()) step(saved);
}
