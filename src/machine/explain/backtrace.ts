/** Calls in progress, from the register windows and then from the stack (SPARC V8 manual, appendix D). */
import { Reg } from '../../isa/decode.js';
import { Op } from '../../isa/instructions.js';
import { WINDOW_COUNT } from '../../state/state.js';
import type { Context } from './context.js';

/** A window is saved at its %sp: the locals, then the ins. */
const SAVED_FP = 4 * (Reg.FP - Reg.L0);
const SAVED_I7 = 4 * (Reg.I7 - Reg.L0);

const MOST_FRAMES = 10_000;
/** A function that has not made a frame within so many bytes makes none. */
const PROLOGUE_BYTES = 1024;

/** Whether %o7 holds the caller, because the function at the PC has no window of its own, or not yet. */
function isInLeaf(context: Context): boolean {
  const { pc } = context;
  const caller = context.register(Reg.O7);
  if (!context.isCallAt(caller)) return false;
  // A call through a bad pointer.
  if (!context.wordAt(pc) && context.machine.program?.symbols.at(pc) === undefined) return true;

  const symbol = context.machine.program?.symbols.at(pc);
  const call = context.instructionAt(caller);
  const callee = call?.op === Op.Call ? (caller + call.immediate) >>> 0 : symbol?.address;
  const start = symbol?.kind === 'function' ? symbol.address : callee;
  if (start === undefined || start > pc || (caller >= start && caller < pc)) return false;
  if (symbol?.kind !== 'function' && pc - start > PROLOGUE_BYTES) return false;
  for (let address = start; address < Math.min(pc, start + PROLOGUE_BYTES); address += 4) {
    if (context.instructionAt(address)?.op === Op.Save) return false;
  }
  return true;
}

/** The return address of each window, innermost first. */
function* returnAddresses(context: Context): Generator<number> {
  let window = context.cwp;
  yield context.register(Reg.I7, window);
  while (!context.isInvalid(window + 1) && window + 1 < context.cwp + WINDOW_COUNT) {
    if (context.register(Reg.FP, window) === 0) return;
    yield context.register(Reg.I7, ++window);
  }
  for (let sp = context.register(Reg.FP, window); ;) {
    const [fp, i7] = [context.wordAt(sp + SAVED_FP), context.wordAt(sp + SAVED_I7)];
    if (sp === 0 || fp === undefined || i7 === undefined) return;
    yield i7;
    if (fp <= sp) return;
    sp = fp;
  }
}

/** The PC, then the address of each call that led there. It ends at the first that is no call instruction. */
export function backtrace(context: Context): number[] {
  const addresses = isInLeaf(context) ? [context.pc, context.register(Reg.O7)] : [context.pc];
  for (const address of returnAddresses(context)) {
    if (!context.isCallAt(address) || addresses.push(address) >= MOST_FRAMES) break;
  }
  return addresses;
}
