/** Generated code with the MMU on. It finds its pages in the shadow page table, and calls JavaScript to fill that. */
import type { TimedMmu } from '../../core/cache/timed-mmu.js';
import { Psr } from '../../core/iu/psr.js';
import { MmuClocks } from '../../core/mmu/mmu.js';
import type { Mmu } from '../../core/mmu/mmu.js';
import { MmuAccess } from '../../core/mmu/page-tables.js';
import { MmuRegister } from '../../core/mmu/registers.js';
import { LOOK_UPS_OFFSET, TlbField, TlbTag } from '../../core/mmu/tlb.js';
import type { TlbName } from '../../core/mmu/tlb.js';
import type { Bank } from '../../memory/bank.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import type { ModuleBuilder } from '../../wasm/module.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { count, setSlot, slotValue } from './engine-slots.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { PageFlag, waitsRowOf } from './page-table.js';
import { Right, ShadowEntry } from './shadow-page-table.js';
import type { ShadowPageTable } from './shadow-page-table.js';

/** The calls that a module imports. */
export interface TranslationImports {
  readonly mapData: FunctionIndex;
  readonly mapCode: FunctionIndex;
  /** (now, address, is it a fetch) -> the time after a look-up that the hint did not serve. */
  readonly lookUp: FunctionIndex;
}

/** The bit of a shadow entry that gives this right to the supervisor or the user. */
export function rightFor(right: Right, isSupervisor: I32 = i32.and(slotValue(Slot.Psr), Psr.S)): I32 {
  return select(isSupervisor, right << 1, right);
}

/** Everything of a machine that only the MMU needs. */
export class Translation {
  readonly mmu: Mmu;

  constructor(
    private readonly timed: TimedMmu,
    readonly shadow: ShadowPageTable,
  ) {
    this.mmu = timed.mmu;
  }

  importInto(module: ModuleBuilder): TranslationImports {
    const { shadow, mmu } = this;
    return {
      mapData: module.importFunction({ parameters: 1, results: 1 }, (address) => shadow.mapData(address)),
      mapCode: module.importFunction({ parameters: 1, results: 1 }, (address) => shadow.mapCode(address)),
      lookUp: module.importFunction({ parameters: 3, results: 1 }, (now, address, isFetch) => {
        mmu.slots[Slot.Tick] = now;
        // A store is like a load here, since a page is writable in the shadow page table only once M is set.
        this.timed.lookUp(address, isFetch ? MmuAccess.Fetch : MmuAccess.Load);
        shadow.noteTlbEntry(isFetch ? 'itlb' : 'dtlb', address);
        return mmu.slots[Slot.Tick];
      }),
    };
  }
}

/** With the MMU on, moves `now` on by the TLB's look-up of an address whose page is in the shadow page table. */
export function payForLookUp(context: ModuleContext, f: FunctionBuilder, tlb: TlbName, now: Local, address: I32): void {
  if (!context.has(Mode.Translates)) return;
  const { shadow, imports } = context.translation;
  const first = tlb === 'itlb' ? Slot.Itlb : Slot.Dtlb;
  const entry = f.keep(shadow.hintFor(tlb, address));
  const field = (name: TlbField): I32 => i32.load(entry, 4 * (first + name));
  const tagBits = i32.or(slotValue(Slot.Mmu + MmuRegister.Context), TlbTag.Valid);
  f.ifSeldom(
    i32.ne(field(TlbField.Tag), i32.or(i32.and(address, field(TlbField.PageMask)), tagBits)),
    () => f.set(now, call<'i32'>(imports.lookUp, now, address, Number(tlb === 'itlb'))),
    () => {
      const lookUps = f.keep(i32.add(slotValue(first + LOOK_UPS_OFFSET), 1));
      f.do(setSlot(first + LOOK_UPS_OFFSET, lookUps));
      f.do(i32.store(entry, 4 * (first + TlbField.LastUse), lookUps));
      f.do(count(Counter.MmuStallCycles, MmuClocks.LookUp));
      f.set(now, i32.add(now, MmuClocks.LookUp));
    },
  );
}

/** (now, address) -> the time after `payForLookUp` for data. */
export function lookUpRoutine(context: ModuleContext): FunctionIndex {
  return context.routine('look up', { parameters: 2, results: 1 }, (f) => {
    const [now, address] = f.parameters;
    payForLookUp(context, f, 'dtlb', now, address);
    f.return(now);
  });
}

/** Exits unless the access is aligned, and its page is in the shadow page table with the right. */
export function checkDataPage(m: Backend, address: I32, size: number, right: I32): void {
  const { shadow, imports } = m.context.translation;
  const isMisaligned = size === 1 ? 0 : i32.and(address, size - 1);
  const isRefusedBy = (entry: I32): I32 => i32.or(i32.eqz(i32.and(entry, right)), isMisaligned);
  const retry = (): void => m.exitIf(isRefusedBy(call<'i32'>(imports.mapData, address)), ExitReason.Address);
  m.ifSeldom(isRefusedBy(shadow.field(address, ShadowEntry.Data)), retry, true);
}

/** Whether the code at `pc` is not in this bank, or may not be fetched now. */
export function isRefusedCode(context: ModuleContext, f: FunctionBuilder, bank: Bank, pc: I32): I32 {
  const { shadow, imports } = context.translation;
  const right = f.keep(rightFor(Right.ReadOrExecute));
  const wanted = i32.or(right, waitsRowOf(context.target.cpu.bus, bank));
  const isRefusedBy = (entry: I32): I32 => i32.ne(i32.and(entry, i32.or(right, PageFlag.WaitsRow)), wanted);
  const isRefused = f.keep(isRefusedBy(shadow.field(pc, ShadowEntry.Code)));
  f.ifSeldom(isRefused, () => f.set(isRefused, isRefusedBy(call<'i32'>(imports.mapCode, pc))));
  return isRefused;
}

/** With the MMU on, the page must be in the shadow page table. */
export function physicalPc(context: ModuleContext, pc: I32): I32 {
  if (!context.has(Mode.Translates)) return pc;
  return i32.add(pc, i32.and(context.translation.shadow.field(pc, ShadowEntry.Code), -PAGE_BYTES));
}
