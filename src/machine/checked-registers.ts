/**
 * `machine.cpu`, `.fpu` and `.mmu`: the real units behind checks of the arguments. The engines call the same methods
 * for each instruction, so they hold the units themselves and pay nothing.
 */
import type { Fpu } from '../core/fpu/fpu.js';
import type { Cpu } from '../core/iu/cpu.js';
import type { Mmu } from '../core/mmu/mmu.js';
import { TlbTag } from '../core/mmu/tlb.js';
import { registerName } from '../isa/decode.js';
import { WINDOW_COUNT } from '../state/state.js';
import * as check from '../text/arguments.js';
import type { Check } from '../text/arguments.js';
import { TLB_NAMES, tlbContents, walkAddress } from './mmu-inspection.js';
import type { FloatingPointUnit, IntegerUnit, MemoryManagementUnit } from './parts.js';

const REGISTER_COUNT = 32;

/** An object that passes every member on to `unit`. A member with `checks` has its arguments checked on the way. */
function inFrontOf<T extends object>(unit: T, checks: Readonly<Record<string, readonly Check<unknown>[]>>): T {
  const members = unit as Record<string, unknown>;
  const front = {};
  const descriptors = Object.getOwnPropertyDescriptors<object>(Object.getPrototypeOf(unit));
  for (const key of [...Object.keys(unit), ...Object.keys(descriptors)]) {
    const own = Object.hasOwn(checks, key) ? checks[key] : undefined;
    const method: unknown = descriptors[key]?.value;
    if (typeof method === 'function') {
      const name = `an argument of ${key}`;
      const checked = (...given: unknown[]): unknown =>
        method.apply(unit, own?.map((each, index) => each(given[index], name)) ?? given);
      Object.defineProperty(front, key, { value: checked, writable: true, configurable: true });
    } else {
      Object.defineProperty(front, key, {
        get: () => members[key],
        set: (value: unknown) => (members[key] = own ? own[0](value, key) : value),
        enumerable: true,
      });
    }
  }
  return front as T;
}

/** A register by its number, or by its name with or without the `%`. */
function register(numberOf: (name: string) => number, example: string): Check<number> {
  return (value, name) => {
    const given = check.numberIn(value);
    const number = typeof value === 'string' && Number.isNaN(given) ? numberOf(value.replace('%', '')) : given;
    if (Number.isInteger(number) && number >= 0 && number < REGISTER_COUNT) return number;
    return check.refuse(value, name, `a register from 0 to 31, or a name such as ${example}`);
  };
}

const ALIASES: Readonly<Record<string, string>> = { o6: 'sp', i6: 'fp' };

const integerRegister = register((name) => {
  const names = Array.from({ length: REGISTER_COUNT }, (_, number) => registerName(number).replace('%', ''));
  return names.findIndex((other) => other === name || other === ALIASES[name]);
}, '%o0');
const floatRegister = register((name) => Number(/^f(\d+)$/.exec(name)?.[1]), '%f0');
/** The windows form a ring, so a caller may count on from the current one in either direction. */
const inWindow = check.optional(check.integer(-WINDOW_COUNT, 2 * WINDOW_COUNT - 1));

export function checkedCpu(cpu: Cpu, address: Check<number>): Cpu {
  const word = [check.word];
  return inFrontOf(cpu, {
    pc: [address],
    npc: [address],
    psr: word,
    wim: word,
    tbr: [address],
    y: word,
    register: [integerRegister, inWindow],
    setRegister: [integerRegister, address, inWindow],
    jumpTo: [address],
  } satisfies Record<keyof IntegerUnit, unknown>);
}

export type CheckedMmu = Mmu & MemoryManagementUnit;

export function checkedMmu(mmu: Mmu, address: Check<number>): CheckedMmu {
  const context = check.optional(check.integer(0, TlbTag.Context));
  return Object.assign(inFrontOf(mmu, {}), {
    tlbEntries: (tlb: unknown) => tlbContents(mmu, check.oneOf(TLB_NAMES)(tlb, "tlbEntries's TLB")),
    walkAddress: (place: unknown, number?: unknown) =>
      walkAddress(mmu, address(place, "walkAddress's address"), context(number, "walkAddress's context")),
  });
}

export function checkedFpu(fpu: Fpu): Fpu {
  return inFrontOf(fpu, {
    readRegister: [floatRegister],
    writeRegister: [floatRegister, check.word],
  } satisfies Record<keyof FloatingPointUnit, unknown>);
}
