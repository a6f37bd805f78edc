/** Loads and stores in compiled code. Whatever is not a plain access to RAM, or a cache hit, goes to the interpreter. */
import type { DecodedInstruction } from '../../../core/iu/decoded-instruction.js';
import { cachedPlace, lacks, loadRoutine, missesSuspectLine, placeOf, storeInCache } from '../../codegen/data-cache.js';
import { Mode } from '../../codegen/mode.js';
import { useBus } from '../../codegen/misses.js';
import {
  integerAt,
  integerWriter,
  isMarkedLoad,
  isMarkedStore,
  isOutsideRam,
  pairWriter,
  ramIndex,
  swapHalves,
} from '../../codegen/ram.js';
import type { HostAddress, Writer } from '../../codegen/ram.js';
import { setSlot } from '../../codegen/engine-slots.js';
import { Form, Op, Trait } from '../../../isa/instructions.js';
import { Access } from '../../../memory/bank.js';
import { Counter, Slot } from '../../../state/state.js';
import { f32, f64, i32, i64 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { FunctionIndex } from '../../../wasm/function.js';
import { ExitReason } from '../path-counters.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';
import { getDouble, getSingle, setDouble, setSingle } from './f-registers.js';
import { issue } from './issue.js';
import { admit, claim, retire, waitFor } from './scoreboard.js';
import type { JitModule } from './jit-module.js';

function readInto(e: Emitter, { instruction: { op, rd } }: Step, [index, base]: HostAddress): void {
  const { registers } = e;
  // prettier-ignore
  switch (op) {
    case Op.Ldf: return setSingle(e, rd, f32.load(index, base));
    case Op.Lddf: return setDouble(e, rd, f64.fromBits(swapHalves(i64.load(index, base))));
    case Op.Ldd:
      registers.set(rd & ~1, i32.load(index, base));
      return registers.set(rd | 1, i32.load(index, base + 4));
    default: return registers.set(rd, integerAt(op, [index, base]));
  }
}

/** Reads the store's data now, and returns how to write it to a place. */
function dataOf(e: Emitter, { instruction: { op, rd, size } }: Step): Writer {
  if (op === Op.Stf) {
    const value = getSingle(e, rd);
    return ([index, base]) => f32.store(index, base, value);
  }
  if (op === Op.Stdf) {
    const value = swapHalves(f64.bits(getDouble(e, rd)));
    return ([index, base]) => i64.store(index, base, value);
  }
  if (op === Op.Std) return pairWriter(e.registers.get(rd & ~1), e.registers.get(rd | 1));
  return integerWriter(e.registers.get(rd), size);
}

/** An address in the making. With the cache on, `place` is its place in a way. */
interface Operand {
  readonly address: I32;
  /** See `ramIndex`. */
  readonly offset: I32;
  readonly place: I32;
}

function checkSuspectLine(e: Emitter, { address, place }: Operand, size: number): void {
  if (e.has(Mode.ChecksMarks) && e.has(Mode.DcacheOn)) {
    e.exitIf(missesSuspectLine(address, place, size), ExitReason.Marked);
  }
}

function notifyAccess(e: Emitter, address: I32, write: boolean): void {
  if (e.has(Mode.NotifiesCacheAccesses | Mode.NotifiesCacheMisses)) e.publish();
  if (e.has(Mode.NotifiesCacheMisses | Mode.LogsCaches)) e.f.do(setSlot(Slot.Pc, e.exitPoint.pc));
  if (e.has(Mode.NotifiesCacheAccesses)) {
    e.f.do(call(e.context.imported.cacheAccess, e.exitPoint.pc, address, Number(write)));
  }
}

function emitLoad(e: Emitter, step: Step, operand: Operand): void {
  const { ram, target } = e.context;
  const { size, access, plan } = step.instruction;
  const { address, offset, place } = operand;
  // A hit proves the address good, so the test can wait for a miss, if nothing before that has an effect.
  const testsOnMiss =
    e.has(Mode.DcacheOn) &&
    e.has(Mode.IcacheOn) &&
    !e.skipsQuickTest('dcache') &&
    !e.has(Mode.ChecksMarks | Mode.NotifiesCacheAccesses) &&
    plan.waitsFor.length + plan.holdsFor.length === 0;
  if (!testsOnMiss) e.exitIf(isOutsideRam(e.context.ram, offset, size), ExitReason.Address);
  if (e.has(Mode.ChecksMarks)) {
    e.exitIf(isMarkedLoad(ram, offset, size), ExitReason.Marked);
    checkSuspectLine(e, operand, size);
  }
  issue(e, step);
  const held = admit(e, plan);

  if (e.has(Mode.DcacheOn)) {
    e.record(Counter.DcacheReads, 1);
    notifyAccess(e, address, false);
    const routine = loadRoutine(e.context, size === 8 ? 8 : 4);
    if (e.skipsQuickTest('dcache')) {
      e.passTimeIn(routine, address);
    } else {
      const isBad = testsOnMiss ? isOutsideRam(e.context.ram, offset, size) : 0;
      if (isBad !== 0) e.registers.save();
      e.f.ifSeldom(lacks(address, place, size), () => {
        e.exitIf(isBad, ExitReason.Address);
        e.stallIn(routine, address);
      });
    }
    e.path.unknownStalls++;
    readInto(e, step, cachedPlace(address, place, size));
  } else {
    if (target.caches) waitFor(e, [Slot.BusFreeAt], Counter.WriteBufferStallCycles);
    if (target.isAccurate) e.spend(ram.waits[access], Counter.WaitStateCycles);
    readInto(e, step, [offset, ram.words.byteOffset]);
  }
  retire(e, plan, held);
}

/** The store itself, once it is known to be a plain one. */
function writeThrough(e: Emitter, { size, access }: DecodedInstruction, operand: Operand, writeTo: Writer): void {
  const { ram, target } = e.context;
  const { address, offset, place } = operand;
  if (target.caches) waitFor(e, [Slot.BusFreeAt], Counter.WriteBufferStallCycles);
  if (e.has(Mode.DcacheOn)) {
    notifyAccess(e, address, true);
    storeInCache(
      e.context,
      e.f,
      e.now,
      { address, place, size },
      writeTo,
      e.skipsQuickTest('dcache') ? 'call' : 'test',
    );
  }
  e.f.do(writeTo([offset, ram.words.byteOffset]));
  if (target.caches) claim(e, [Slot.BusFreeAt], (access === Access.StoreDouble ? 2 : 1) + ram.waits[access]);
  else if (target.isAccurate) e.spend(ram.waits[access], Counter.WaitStateCycles);
}

/** (now, address, value) -> the time after the store. For an integer of up to a word, with the cache on. */
function writeThroughRoutine(context: JitModule, { size, access }: DecodedInstruction): FunctionIndex {
  return context.routine(`write through ${size}`, { parameters: 3, results: 1 }, (f) => {
    const { ram } = context;
    const [start, address, value] = f.parameters;
    const writeTo = integerWriter(value, size);
    const now = useBus(f, start, 0, Counter.WaitStateCycles);
    storeInCache(context, f, now, { address, place: placeOf(address, size), size }, writeTo, 'inline');
    f.do(writeTo([ramIndex(ram, address, 0, size), ram.words.byteOffset]));
    f.do(setSlot(Slot.BusFreeAt, i32.add(now, 1 + ram.waits[access])));
    f.return(now);
  });
}

function emitStore(e: Emitter, step: Step, operand: Operand): void {
  const { instruction } = step;
  const { size, plan, traits, rd } = instruction;
  e.exitIf(isOutsideRam(e.context.ram, operand.offset, size), ExitReason.Address);
  e.exitIf(isMarkedStore(e.context.ram, operand.offset, size), ExitReason.MarkedStore);
  checkSuspectLine(e, operand, size);
  issue(e, step);
  const held = admit(e, plan);

  if (e.has(Mode.DcacheOn)) e.record(Counter.DcacheWrites, 1);
  if (e.has(Mode.DcacheOn) && e.skipsQuickTest('dcache') && size <= 4 && !(traits & Trait.Fp)) {
    notifyAccess(e, operand.address, true);
    e.passTimeIn(writeThroughRoutine(e.context, instruction), operand.address, e.registers.get(rd));
    e.path.readiness = new Map();
  } else {
    writeThrough(e, instruction, operand, dataOf(e, step));
  }
  retire(e, plan, held);
}

function cachedOperand(e: Emitter, address: I32, size: number): Operand {
  return { address, offset: ramIndex(e.context.ram, address, 0, size), place: e.hold('place', placeOf(address, size)) };
}

export function emitMemoryAccess(e: Emitter, step: Step, a: I32, b: I32): void {
  const { size, row } = step.instruction;
  const { start } = e.context.ram;
  const known = typeof a === 'number' && typeof b === 'number' ? a + b - start : undefined;
  if (known !== undefined && isOutsideRam(e.context.ram, known, size) !== 0) return e.exit(ExitReason.Address);

  let operand: Operand;
  if (e.has(Mode.DcacheOn)) {
    operand = cachedOperand(e, e.hold('address', i32.add(a, b)), size);
  } else {
    operand = { address: 0, offset: e.hold('offset', ramIndex(e.context.ram, a, b, size)), place: 0 };
  }
  if (row.form === Form.Store) emitStore(e, step, operand);
  else emitLoad(e, step, operand);
}
