import type { Check } from '../text/arguments.js';

type Checks<Parameters extends readonly unknown[]> = {
  readonly [Index in keyof Parameters]-?: readonly [name: string, check: Check<Parameters[Index]>];
};

/**
 * A function as the library exports it: with a name and a check for each parameter. radsparc's own code calls the
 * function itself, and pays for no check.
 */
export function checked<F extends (...parameters: never[]) => unknown>(inner: F, ...checks: Checks<Parameters<F>>): F {
  const list = checks as readonly (readonly [string, Check<never>])[];
  const names = list.map(([name]) => `${inner.name}'s ${name}`);
  const outer = (...given: unknown[]): unknown =>
    inner(...list.map(([, check], index) => check(given[index], names[index])));
  return Object.defineProperty(outer, 'name', { value: inner.name }) as unknown as F;
}
