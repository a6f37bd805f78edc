/** Loads, stores and atomics in generated code (SPARC V8 manual, B.1 to B.8). memory-path.ts has their timing. */
import { AsiRoute } from '../../core/iu/asi-routes.js';
import { MEMORY_ACCESSES } from '../../core/iu/decoded-instruction.js';
import { FpType, Op, Trait } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Access } from '../../memory/access.js';
import { f32, f64, i32, i64 } from '../../wasm/expressions.js';
import type { Code, I32 } from '../../wasm/expressions.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { integerAt, integerWriter, pairWriter, swapHalves } from './host-memory.js';
import type { HostAddress } from './host-memory.js';
import { DataAccess } from './memory-path.js';
import type { StoreData } from './memory-path.js';
import { loadMmuRegister, storeMmuRegister } from './mmu-registers.js';

function readInto(m: Backend, op: Op, host: HostAddress): void {
  const [index, base] = host;
  if (op === Op.Ldf) return m.setFloat(FpType.Single, f32.load(index, base));
  if (op === Op.Lddf) return m.setFloat(FpType.Double, f64.fromBits(swapHalves(i64.load(index, base))));
  m.setRd(integerAt(op, host));
  if (op === Op.Ldd) m.setRd(i32.load(index, base + 4), 'odd');
}

/** Reads the store's data now. */
function dataOf(m: Backend, op: Op, size: number): StoreData {
  if (op === Op.Stf) {
    const value = m.float('rd', FpType.Single) as Code<'f32'>;
    return { writeTo: ([index, base]) => f32.store(index, base, value) };
  }
  if (op === Op.Stdf) {
    const value = swapHalves(f64.bits(m.float('rd', FpType.Double) as Code<'f64'>));
    return { writeTo: ([index, base]) => i64.store(index, base, value) };
  }
  return op === Op.Std ? { writeTo: pairWriter(m.rd(), m.rd('odd')) } : integerData(m.rd(), size);
}

function integerData(integer: I32, size: number): StoreData {
  return { integer, writeTo: integerWriter(integer, size) };
}

/** Undefined if the address is known to be a bad one. The instruction has then exited. */
function accessOf(m: Backend, { op, traits }: InstructionRow): DataAccess | undefined {
  const [size, kind] = MEMORY_ACCESSES[op] ?? [0, Access.Load];
  const route = traits & Trait.Alternate ? m.route : AsiRoute.Cached;
  const access = new DataAccess(m, m.a, op === Op.Casa ? 0 : m.b, size, kind, route);
  if (!access.isAlwaysRefused) return access;
  m.exitIf(1, ExitReason.Address);
  return undefined;
}

function reachesMmuRegister(m: Backend, { op, traits }: InstructionRow): I32 {
  return traits & Trait.Alternate && (op === Op.Ld || op === Op.St) ? i32.eq(m.route, AsiRoute.MmuRegister) : 0;
}

export function load(m: Backend, row: InstructionRow): void {
  m.f.if(
    reachesMmuRegister(m, row),
    () => loadMmuRegister(m),
    () => accessOf(m, row)?.load((host) => readInto(m, row.op, host)),
  );
}

export function store(m: Backend, row: InstructionRow): void {
  m.f.if(
    reachesMmuRegister(m, row),
    () => storeMmuRegister(m),
    () => storeInMemory(m, row),
  );
}

function storeInMemory(m: Backend, row: InstructionRow): void {
  const access = accessOf(m, row);
  if (access === undefined) return;
  access.checkStore();
  m.issue();
  access.write(dataOf(m, row.op, access.size));
}

/** LDSTUB, SWAP and CASA. */
export function exchange(m: Backend, row: InstructionRow): void {
  const { op } = row;
  const access = accessOf(m, row);
  if (access === undefined) return;
  access.checkStore();
  m.issue();
  const old = m.holdAs('old', 'i32', 0);
  access.read((host) => m.f.set(old, integerAt(op === Op.Ldstub ? Op.Ldub : Op.Ld, host)));
  const data = integerData(op === Op.Ldstub ? 0xff : m.rd(), access.size);
  m.when(op === Op.Casa ? i32.eq(old, m.b) : 1, () => access.write(data));
  m.setRd(old);
}
