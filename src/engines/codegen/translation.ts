/** Generated code with the MMU on. It finds its pages in the shadow page table, and calls JavaScript to fill that. */
import { Psr } from '../../core/iu/psr.js';
import type { Mmu } from '../../core/mmu/mmu.js';
import type { Bank } from '../../memory/bank.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex } from '../../wasm/function.js';
import type { ModuleBuilder } from '../../wasm/module.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { slotValue } from './engine-slots.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { PageFlag, waitsRowOf } from './page-table.js';
import { Right, ShadowEntry } from './shadow-page-table.js';
import type { ShadowPageTable } from './shadow-page-table.js';

/** The calls that a module imports. */
export interface TranslationImports {
  readonly mapData: FunctionIndex;
  readonly mapCode: FunctionIndex;
}

/** The bit of a shadow entry that gives this right to the supervisor or the user. */
export function rightFor(right: Right, isSupervisor: I32 = i32.and(slotValue(Slot.Psr), Psr.S)): I32 {
  return select(isSupervisor, right << 1, right);
}

/** Everything of a machine that only the MMU needs. */
export class Translation {
  constructor(
    readonly mmu: Mmu,
    readonly shadow: ShadowPageTable,
  ) {}

  importInto(module: ModuleBuilder): TranslationImports {
    const { shadow } = this;
    return {
      mapData: module.importFunction({ parameters: 1, results: 1 }, (address) => shadow.mapData(address)),
      mapCode: module.importFunction({ parameters: 1, results: 1 }, (address) => shadow.mapCode(address)),
    };
  }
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
