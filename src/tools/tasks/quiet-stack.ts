import type { Machine } from '../../machine/machine.js';

type Range = readonly [low: number, high: number];

const wishes = new WeakMap<Machine, Map<object, Range>>();

/**
 * Says between which addresses a tool need not hear of moves of %sp; with no range, that the tool is done. The CPU has
 * one such range, so it gets the part that all tools agree on.
 */
export function setQuietStack(machine: Machine, tool: object, range?: Range): void {
  const ranges = wishes.get(machine) ?? new Map<object, Range>();
  wishes.set(machine, ranges);
  if (range) ranges.set(tool, range);
  else ranges.delete(tool);
  let [low, high] = range ?? ranges.values().next().value ?? [1, 0];
  for (const other of ranges.values()) [low, high] = [Math.max(low, other[0]), Math.min(high, other[1])];
  machine.iu.hooks.setQuietStack(low, Math.max(high, low - 1));
}
