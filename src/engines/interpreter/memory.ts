/** The sprint's loads and stores. Whatever is not a plain access to RAM goes to `Interpreter.step`. */
import { Form, Op, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import type { Access } from '../../memory/bank.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, i64 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import { cachedPlace, lacks, loadRoutine, missesSuspectLine, placeOf, storeInCache } from '../codegen/data-cache.js';
import { busWait } from '../codegen/misses.js';
import { Mode } from '../codegen/mode.js';
import {
  hostPlace,
  integerAt,
  integerWriter,
  isMarkedLoad,
  isMarkedStore,
  isOutsideRam,
  pairWriter,
  swapHalves,
} from '../codegen/ram.js';
import type { Place, Writer } from '../codegen/ram.js';
import { count } from '../codegen/engine-slots.js';
import { F_REGISTERS, admit, fRegister, retire } from './fpu.js';
import type { Lap } from './emitter.js';
import { Field, FpField } from './decode-cache.js';

function readInto(lap: Lap, op: Op, place: Place): void {
  const [index, base] = place;
  if (op === Op.Ldf) return lap.f.do(i32.store(fRegister(lap, FpField.Rd), F_REGISTERS, i32.load(index, base)));
  if (op === Op.Lddf)
    return lap.f.do(i64.store(fRegister(lap, FpField.Rd), F_REGISTERS, swapHalves(i64.load(index, base))));
  lap.setRegister(integerAt(op, place));
  if (op === Op.Ldd) lap.setRegister(i32.load(index, base + 4), Field.OddRd);
}

function dataOf(lap: Lap, op: Op, size: number): Writer {
  if (op === Op.Stf) return integerWriter(i32.load(fRegister(lap, FpField.Rd), F_REGISTERS), size);
  if (op === Op.Stdf) {
    return ([index, base]) => i64.store(index, base, swapHalves(i64.load(fRegister(lap, FpField.Rd), F_REGISTERS)));
  }
  const value = lap.f.keep(lap.register(Field.Rd));
  return op === Op.Std ? pairWriter(value, lap.register(Field.OddRd)) : integerWriter(value, size);
}

export function loadOrStore(lap: Lap, { op, form, traits }: InstructionRow, size: number, access: Access): void {
  const { f, unit, now } = lap;
  const { ram, target } = unit;
  const isCached = lap.has(Mode.DcacheOn);
  const isStore = form === Form.Store;
  const address = f.keep(i32.add(lap.a, lap.b));
  const offset = f.keep(i32.sub(address, ram.start));
  const place = isCached ? f.keep(placeOf(address, size)) : 0;
  const inRam = hostPlace(offset, ram.words.byteOffset, size);

  lap.leaveIf(isOutsideRam(ram, offset, size));
  if (isStore) lap.leaveIf(isMarkedStore(ram, offset, size));
  else if (lap.has(Mode.Guarded)) lap.leaveIf(isMarkedLoad(ram, offset, size));
  if (isCached && lap.has(Mode.Guarded)) lap.leaveIf(missesSuspectLine(address, place, size));
  const held = traits & Trait.Fp ? admit(lap) : undefined;

  if (isCached) f.do(count(isStore ? Counter.DcacheWrites : Counter.DcacheReads, 1));
  if (target.caches && (isStore || !isCached)) lap.stall(Counter.WriteBufferStallCycles, busWait(f, now));
  if (isStore) {
    const writeTo = dataOf(lap, op, size);
    if (isCached) storeInCache(unit, f, now, { address, place, size }, writeTo);
    f.do(writeTo(inRam));
    if (target.caches) lap.setSlot(Slot.BusFreeAt, i32.add(now, (size === 8 ? 2 : 1) + ram.waits[access]));
  } else if (isCached) {
    f.ifSeldom(lacks(address, place, size), () =>
      f.set(now, call<'i32'>(loadRoutine(unit, size === 8 ? 8 : 4), now, address)),
    );
    readInto(lap, op, cachedPlace(address, place, size));
  } else {
    readInto(lap, op, inRam);
  }
  const goesByBus = !target.caches || (!isStore && !isCached);
  if (target.isAccurate && goesByBus) lap.stall(Counter.WaitStateCycles, ram.waits[access]);
  if (held !== undefined) retire(lap, held);
}
