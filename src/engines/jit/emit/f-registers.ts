/** The f registers in compiled code. A write goes to the slot at once; a local keeps the value for later reads. */
import { addressOfDouble, addressOfSingle } from '../../codegen/floats.js';
import { f32, f64 } from '../../../wasm/expressions.js';
import type { Code } from '../../../wasm/expressions.js';
import type { Local } from '../../../wasm/function.js';
import type { Emitter } from './emitter.js';

export function getSingle(e: Emitter, register: number): Local<'f32'> {
  const { flow } = e;
  const local = e.local(`f${register}`, 'f32');
  if (flow.singles & (1 << register)) return local;
  // `normals` has one bit for both readings of a register, so only one reading is kept.
  flow.doubles &= ~(1 << register);
  flow.normals &= ~(1 << register);
  flow.singles |= 1 << register;
  return e.f.set(local, f32.load(0, addressOfSingle(register)));
}

export function getDouble(e: Emitter, register: number): Local<'f64'> {
  const { flow } = e;
  const even = register & ~1;
  const local = e.local(`d${even}`, 'f64');
  if (flow.doubles & (1 << even)) return local;
  flow.singles &= ~(1 << even);
  flow.normals &= ~(1 << even);
  flow.doubles |= 1 << even;
  return e.f.set(local, f64.load(0, addressOfDouble(even)));
}

export function setSingle(e: Emitter, register: number, value: Code<'f32'>, isNormal = false): void {
  const { flow } = e;
  e.f.do(f32.store(0, addressOfSingle(register), e.f.set(e.local(`f${register}`, 'f32'), value)));
  flow.doubles &= ~(1 << (register & ~1));
  flow.singles |= 1 << register;
  flow.normals = isNormal ? flow.normals | (1 << register) : flow.normals & ~(1 << register);
}

export function setDouble(e: Emitter, register: number, value: Code<'f64'>, isNormal = false): void {
  const { flow } = e;
  const even = register & ~1;
  e.f.do(f64.store(0, addressOfDouble(even), e.f.set(e.local(`d${even}`, 'f64'), value)));
  flow.singles &= ~(3 << even);
  flow.doubles |= 1 << even;
  flow.normals = isNormal ? flow.normals | (1 << even) : flow.normals & ~(1 << even);
}
