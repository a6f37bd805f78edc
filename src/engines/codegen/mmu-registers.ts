/** The MMU's registers in generated code. Linux reads the fault status, and sets NF, for each window that it saves. */
import { FaultStatus, MMU_WRITABLE_BITS, MmuControl, MmuRegister } from '../../core/mmu/registers.js';
import { Slot } from '../../state/state.js';
import { i32, select } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { ExitReason } from './backend.js';
import type { Backend } from './backend.js';
import { setSlot, slotValue } from './engine-slots.js';

/** The number of the register. It exits unless the address is aligned and the number is below `limit`. */
function registerOf(m: Backend, limit: MmuRegister): I32 {
  const address = m.hold('address', i32.add(m.a, m.b));
  const register = m.hold('place', i32.and(i32.shrU(address, 8), 7));
  m.exitIf(i32.or(i32.and(address, 3), i32.geU(register, limit)), ExitReason.Instruction);
  return register;
}

/** As `Mmu.read`. */
export function loadMmuRegister(m: Backend): void {
  const register = registerOf(m, MmuRegister.Count);
  m.issue();
  const stored = i32.load(i32.shl(register, 2), 4 * Slot.Mmu);
  const value = m.hold('result', i32.or(stored, select(register, 0, MmuControl.Configuration)));
  m.f.if(i32.eq(register, MmuRegister.FaultStatus), () =>
    m.f.do(setSlot(Slot.Mmu + MmuRegister.FaultStatus, i32.and(value, ~FaultStatus.FAV))),
  );
  m.setRd(value);
}

/** As `Mmu.write`, for a store that changes at most NF in the control register. */
export function storeMmuRegister(m: Backend): void {
  registerOf(m, MmuRegister.Control + 1);
  const control = Slot.Mmu + MmuRegister.Control;
  const value = m.hold('result', i32.and(m.rd(), MMU_WRITABLE_BITS[MmuRegister.Control]));
  m.exitIf(i32.and(i32.xor(value, slotValue(control)), ~MmuControl.NF), ExitReason.Instruction);
  m.issue();
  m.f.do(setSlot(control, value));
}
