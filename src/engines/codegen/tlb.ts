/** The TLBs in WebAssembly: the same steps as core/cache/timed-mmu.ts, for pages that are in the shadow page table. */
import { MmuClocks } from '../../core/mmu/mmu.js';
import { MmuRegister } from '../../core/mmu/registers.js';
import { LOOK_UPS_OFFSET, TlbField, TlbTag } from '../../core/mmu/tlb.js';
import type { TlbName } from '../../core/mmu/tlb.js';
import { Counter, Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionBuilder, FunctionIndex, Local } from '../../wasm/function.js';
import { count, setSlot, slotValue } from './engine-slots.js';
import { Mode } from './mode.js';
import type { ModuleContext } from './module-context.js';
import { WalkField } from './shadow-page-table.js';

const FIRST_SLOTS = { itlb: Slot.Itlb, dtlb: Slot.Dtlb };
const ENTRY_BYTES = 4 * TlbField.Count;

function tagOf(address: I32, pageMask: I32): I32 {
  return i32.or(i32.and(address, pageMask), i32.or(slotValue(Slot.Mmu + MmuRegister.Context), TlbTag.Valid));
}

/** An entry of a TLB, given by its byte offset from the first. */
class Entry {
  constructor(
    private readonly f: FunctionBuilder,
    private readonly tlb: TlbName,
    readonly offset: Local,
  ) {}

  get lookUps(): Slot {
    return FIRST_SLOTS[this.tlb] + LOOK_UPS_OFFSET;
  }

  get(field: TlbField): I32 {
    return i32.load(this.offset, 4 * (FIRST_SLOTS[this.tlb] + field));
  }

  set(field: TlbField, value: I32): void {
    this.f.do(i32.store(this.offset, 4 * (FIRST_SLOTS[this.tlb] + field), value));
  }

  lacks(address: I32): I32 {
    return i32.ne(this.get(TlbField.Tag), tagOf(address, this.get(TlbField.PageMask)));
  }

  touch(): void {
    const lookUps = this.f.keep(i32.add(slotValue(this.lookUps), 1));
    this.f.do(setSlot(this.lookUps, lookUps));
    this.set(TlbField.LastUse, lookUps);
  }
}

/** (now, address) -> the time after a search of the whole TLB, and after the walk if that finds nothing. */
function searchRoutine(context: ModuleContext, tlb: TlbName): FunctionIndex {
  return context.routine(`search ${tlb}`, { parameters: 2, results: 1 }, (f) => {
    const { shadow } = context.translation;
    const [now, address] = f.parameters;
    const [entry, oldest] = [0, 0].map((offset) => new Entry(f, tlb, f.keep(offset)));
    const longestIdle = f.keep(0);
    const finish = (found: Entry, clocks: I32): void => {
      found.touch();
      f.do(i32.store(...shadow.hintPlace(tlb, address), found.offset));
      f.do(count(Counter.MmuStallCycles, clocks));
      f.return(i32.add(now, clocks));
    };
    f.loop((again) => {
      f.ifSeldom(i32.eqz(entry.lacks(address)), () => finish(entry, MmuClocks.LookUp));
      const idle = f.keep(i32.sub(slotValue(entry.lookUps), entry.get(TlbField.LastUse)));
      f.set(oldest.offset, select(i32.gtU(idle, longestIdle), entry.offset, oldest.offset));
      f.set(longestIdle, select(i32.gtU(idle, longestIdle), idle, longestIdle));
      f.if(i32.ltU(f.set(entry.offset, i32.add(entry.offset, ENTRY_BYTES)), 4 * LOOK_UPS_OFFSET), () =>
        f.branch(again),
      );
    });
    const walk = (field: WalkField): I32 => shadow.field(address, field);
    oldest.set(TlbField.Tag, tagOf(address, walk(WalkField.PageMask)));
    oldest.set(TlbField.PageMask, walk(WalkField.PageMask));
    oldest.set(TlbField.Pte, walk(WalkField.Pte));
    oldest.set(TlbField.PteAddress, walk(WalkField.PteAddress));
    const busWait = f.keep(i32.sub(slotValue(Slot.BusFreeAt), now));
    const wait = select(i32.gtS(busWait, MmuClocks.LookUp), busWait, MmuClocks.LookUp);
    finish(oldest, f.keep(i32.add(wait, walk(WalkField.Clocks))));
  });
}

/** With the MMU on, moves `now` on by the look-up of an address. It tries the entry that the page had last time first. */
export function payForLookUp(context: ModuleContext, f: FunctionBuilder, tlb: TlbName, now: Local, address: I32): void {
  if (!context.has(Mode.Translates)) return;
  const entry = new Entry(f, tlb, f.keep(i32.load(...context.translation.shadow.hintPlace(tlb, address))));
  f.ifSeldom(
    entry.lacks(address),
    () => f.set(now, call<'i32'>(searchRoutine(context, tlb), now, address)),
    () => {
      entry.touch();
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
