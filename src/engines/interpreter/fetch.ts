/** The WebAssembly interpreter's instruction fetches. */
import { Cond, isTransfer } from '../../isa/decode.js';
import { INSTRUCTIONS, Op } from '../../isa/instructions.js';
import type { InstructionRow } from '../../isa/instructions.js';
import { Mark } from '../../memory/bank.js';
import { Counter } from '../../state/state.js';
import { i32 } from '../../wasm/expressions.js';
import type { I32 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionIndex, Local } from '../../wasm/function.js';
import {
  LINE_BYTES,
  cachedWord,
  fetchMisses,
  fillClocks,
  isSuspectFill,
  lineRoutine,
  uncachedRoutine,
} from '../codegen/instruction-cache.js';
import { Mode } from '../codegen/mode.js';
import { count } from '../codegen/engine-slots.js';
import type { InterpreterEmitter } from './emitter.js';

interface WordPattern {
  readonly mask: number;
  readonly bits: number;
}

/** By format: the bits that tell its instructions apart. */
const CODE_FIELDS = [
  { mask: 7, shift: 22 },
  { mask: 0, shift: 0 },
  { mask: 0x3f, shift: 19 },
];

function patternOf({ format, code }: InstructionRow): WordPattern {
  const { mask, shift } = CODE_FIELDS[format];
  return { mask: (3 << 30) | (mask << shift), bits: (format << 30) | (code << shift) };
}

function offsetOf({ bank }: InterpreterEmitter, pc: I32): I32 {
  return i32.sub(pc, bank.start);
}

/** Whether a fetch that gets past the cache is one for `ReferenceInterpreter.step`. */
export function mayFailToFetch(e: InterpreterEmitter, pc: I32): I32 {
  const { bank, f } = e;
  const isOutside = i32.geU(offsetOf(e, pc), bank.decoded);
  if (!e.has(Mode.ChecksMarks)) return isOutside;
  const fails = f.keep(isOutside);
  const isSuspect = i32.and(i32.load8U(i32.shrU(offsetOf(e, pc), 2), bank.marks.byteOffset), Mark.NeedsCheck);
  f.if(i32.eqz(fails), () => f.set(fails, e.has(Mode.IcacheOn) ? isSuspectFill(bank, pc) : isSuspect));
  return fails;
}

/** (now, pc, next pc) -> the time after a fetch that the recent way cannot serve. See `streamedWords`. */
function missRoutine({ context, bank }: InterpreterEmitter): FunctionIndex {
  return context.routine('miss', { parameters: 3, results: 1 }, (f) => {
    const [now, pc, npc] = f.parameters;
    const last = f.keep(pc);
    f.block((found) => {
      f.if(context.mode & Mode.Bursts ? i32.ne(npc, i32.add(pc, 4)) : 1, () => f.branch(found));
      f.loop((again) => {
        f.if(i32.eqz(i32.and(i32.add(last, 4), LINE_BYTES - 1)), () => f.branch(found));
        const word = f.keep(i32.load(i32.sub(last, bank.start), bank.words.byteOffset));
        const matches = ({ mask, bits }: WordPattern): I32 => i32.eq(i32.and(word, mask), bits);
        const isOneOf = (rows: InstructionRow[]): I32 => rows.map(patternOf).map(matches).reduce(i32.or);
        const isAlways = matches({ mask: 15 << 25, bits: Cond.Always << 25 });
        f.if(i32.and(isOneOf(INSTRUCTIONS.filter(({ op }) => op === Op.Ticc)), isAlways), () => f.branch(found));
        f.set(last, i32.add(last, 4));
        f.if(i32.eqz(isOneOf(INSTRUCTIONS.filter(isTransfer))), () => f.branch(again));
      });
    });
    const streamed = i32.add(i32.shrU(i32.sub(last, pc), 2), 1);
    f.return(call<'i32'>(lineRoutine(context, bank), now, pc, i32.sub(fillClocks(context, bank, pc), streamed)));
  });
}

/**
 * The word at the PC. With the cache on, a miss is dealt with here and moves `tick` on: should the instruction then be
 * left to `ReferenceInterpreter.step`, its fetch is a hit.
 */
export function wordAtPc(e: InterpreterEmitter, tick: Local): I32 {
  const { f, pc, bank } = e;
  if (!e.has(Mode.IcacheOn)) {
    e.leaveIf(mayFailToFetch(e, pc));
    return i32.load(offsetOf(e, pc), bank.words.byteOffset);
  }
  f.ifSeldom(fetchMisses(pc), () => {
    e.leaveIf(mayFailToFetch(e, pc));
    f.set(tick, call<'i32'>(missRoutine(e), tick, pc, e.npc));
  });
  return cachedWord(pc);
}

/** Whether each fetch goes past a cache that is off. */
export function fetchesUncached(e: InterpreterEmitter): boolean {
  return e.context.target.caches !== undefined && !e.has(Mode.IcacheOn);
}

/** The fetch of an annulled delay slot, which is at the PC. */
export function fetchAnnulled(e: InterpreterEmitter, tick: Local): void {
  const { f, pc, context } = e;
  if (e.has(Mode.IcacheOn)) {
    f.ifSeldom(fetchMisses(pc), () => f.set(tick, call<'i32'>(missRoutine(e), tick, pc, e.npc)));
    f.do(count(Counter.IcacheReads, 1));
  } else if (fetchesUncached(e)) {
    f.set(tick, call<'i32'>(uncachedRoutine(context, e.bank), tick, pc));
  }
}
