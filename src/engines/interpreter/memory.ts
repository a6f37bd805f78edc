/** The WebAssembly interpreter's loads and stores. Whatever is not a plain access to RAM goes to `ReferenceInterpreter.step`. */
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
  hostAddress,
  integerAt,
  integerWriter,
  isMarkedLoad,
  isMarkedStore,
  isOutsideRam,
  pairWriter,
  swapHalves,
} from '../codegen/ram.js';
import type { HostAddress, Writer } from '../codegen/ram.js';
import { count } from '../codegen/engine-slots.js';
import { F_REGISTERS, admit, fRegister, retire } from './fpu.js';
import type { InterpreterEmitter } from './emitter.js';
import { RecordField, FpField } from './decode-cache.js';

function readInto(e: InterpreterEmitter, op: Op, place: HostAddress): void {
  const [index, base] = place;
  if (op === Op.Ldf) return e.f.do(i32.store(fRegister(e, FpField.Rd), F_REGISTERS, i32.load(index, base)));
  if (op === Op.Lddf)
    return e.f.do(i64.store(fRegister(e, FpField.Rd), F_REGISTERS, swapHalves(i64.load(index, base))));
  e.setRegister(integerAt(op, place));
  if (op === Op.Ldd) e.setRegister(i32.load(index, base + 4), RecordField.OddRd);
}

function dataOf(e: InterpreterEmitter, op: Op, size: number): Writer {
  if (op === Op.Stf) return integerWriter(i32.load(fRegister(e, FpField.Rd), F_REGISTERS), size);
  if (op === Op.Stdf) {
    return ([index, base]) => i64.store(index, base, swapHalves(i64.load(fRegister(e, FpField.Rd), F_REGISTERS)));
  }
  const value = e.f.keep(e.register(RecordField.Rd));
  return op === Op.Std ? pairWriter(value, e.register(RecordField.OddRd)) : integerWriter(value, size);
}

export function loadOrStore(
  e: InterpreterEmitter,
  { op, form, traits }: InstructionRow,
  size: number,
  access: Access,
): void {
  const { f, context, now } = e;
  const { ram, target } = context;
  const isCached = e.has(Mode.DcacheOn);
  const isStore = form === Form.Store;
  const address = f.keep(i32.add(e.a, e.b));
  const offset = f.keep(i32.sub(address, ram.start));
  const place = isCached ? f.keep(placeOf(address, size)) : 0;
  const inRam = hostAddress(offset, ram.words.byteOffset, size);

  e.leaveIf(isOutsideRam(ram, offset, size));
  if (isStore) e.leaveIf(isMarkedStore(ram, offset, size));
  else if (e.has(Mode.ChecksMarks)) e.leaveIf(isMarkedLoad(ram, offset, size));
  if (isCached && e.has(Mode.ChecksMarks)) e.leaveIf(missesSuspectLine(address, place, size));
  const held = traits & Trait.Fp ? admit(e) : undefined;

  if (isCached) f.do(count(isStore ? Counter.DcacheWrites : Counter.DcacheReads, 1));
  if (target.caches && (isStore || !isCached)) e.stall(Counter.WriteBufferStallCycles, busWait(f, now));
  if (isStore) {
    const writeTo = dataOf(e, op, size);
    if (isCached) storeInCache(context, f, now, { address, place, size }, writeTo);
    f.do(writeTo(inRam));
    if (target.caches) e.setSlot(Slot.BusFreeAt, i32.add(now, (size === 8 ? 2 : 1) + ram.waits[access]));
  } else if (isCached) {
    f.ifSeldom(lacks(address, place, size), () =>
      f.set(now, call<'i32'>(loadRoutine(context, size === 8 ? 8 : 4), now, address)),
    );
    readInto(e, op, cachedPlace(address, place, size));
  } else {
    readInto(e, op, inRam);
  }
  const goesByBus = !target.caches || (!isStore && !isCached);
  if (target.isAccurate && goesByBus) e.stall(Counter.WaitStateCycles, ram.waits[access]);
  if (held !== undefined) retire(e, held);
}
