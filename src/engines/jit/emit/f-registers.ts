/** The f registers in compiled code. A write goes to the slot at once; a local keeps the value for later reads. */
import { addressOfDouble, addressOfSingle } from '../../codegen/floats.js';
import { f32, f64 } from '../../../wasm/expressions.js';
import type { Code } from '../../../wasm/expressions.js';
import type { Local } from '../../../wasm/function.js';
import type { Emitter } from './emitter.js';

export function getSingle(e: Emitter, register: number): Local<'f32'> {
  const { path } = e;
  const local = e.local(`f${register}`, 'f32');
  if (path.singles & (1 << register)) return local;
  // `normals` has one bit for both readings of a register, so only one reading is kept.
  path.doubles &= ~(1 << register);
  path.normals &= ~(1 << register);
  path.singles |= 1 << register;
  return e.f.set(local, f32.load(0, addressOfSingle(register)));
}

export function getDouble(e: Emitter, register: number): Local<'f64'> {
  const { path } = e;
  const even = register & ~1;
  const local = e.local(`d${even}`, 'f64');
  if (path.doubles & (1 << even)) return local;
  path.singles &= ~(1 << even);
  path.normals &= ~(1 << even);
  path.doubles |= 1 << even;
  return e.f.set(local, f64.load(0, addressOfDouble(even)));
}

export function setSingle(e: Emitter, register: number, value: Code<'f32'>, isNormal = false): void {
  const { path } = e;
  e.f.do(f32.store(0, addressOfSingle(register), e.f.set(e.local(`f${register}`, 'f32'), value)));
  path.doubles &= ~(1 << (register & ~1));
  path.singles |= 1 << register;
  path.normals = isNormal ? path.normals | (1 << register) : path.normals & ~(1 << register);
}

export function setDouble(e: Emitter, register: number, value: Code<'f64'>, isNormal = false): void {
  const { path } = e;
  const even = register & ~1;
  e.f.do(f64.store(0, addressOfDouble(even), e.f.set(e.local(`d${even}`, 'f64'), value)));
  path.singles &= ~(3 << even);
  path.doubles |= 1 << even;
  path.normals = isNormal ? path.normals | (1 << even) : path.normals & ~(1 << even);
}
