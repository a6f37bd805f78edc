/** SPARC V7 multiplies by a row of MULScc. The host can do such a row in one multiplication. */
import { Op } from '../../../isa/instructions.js';
import { i32, i64 } from '../../../wasm/expressions.js';
import type { I64 } from '../../../wasm/expressions.js';
import { IccForm } from '../../codegen/engine-slots.js';
import { Mode } from '../../codegen/mode.js';
import { LESS } from '../../codegen/semantics.js';
import type { Step } from '../region.js';
import { holds, setIcc } from './conditions.js';
import type { Emitter } from './emitter.js';
import { mostFetchCycles } from './fetch.js';
import { begin, complete, issue } from './issue.js';
import { Cell } from './path-state.js';

const LEAST_STEPS = 3;
/** With more, the product would not fit in 64 bits. */
const MOST_STEPS = 31;

const shift = (bits: number): I64 => i64.const(BigInt(bits));

/**
 * Does all but the last of a row of equal `mulscc r, b, r` from `steps[first]`, and returns how many that was. The
 * last one must follow: it sets V and C.
 *
 * Take r, with N xor V for its sign, as a 33-bit number s. Each step halves s into Y and adds b if Y was odd, so after
 * k steps s is (s + 2 b (Y mod 2^k)) / 2^k, and the remainder is at the top of Y.
 */
export function emitMultiplySteps(e: Emitter, steps: readonly Step[], first: number): number {
  const { op, word, rd, rs1, rs2, immediate } = steps[first].instruction;
  if (op !== Op.Mulscc || rd === 0 || rs1 !== rd || rs2 === rd) return 0;
  if (e.context.target.caches || e.has(Mode.NotifiesTransfers)) return 0;
  let count = 0;
  while (count < MOST_STEPS && steps[first + count + 1]?.instruction.word === word) count++;
  if (count < LEAST_STEPS) return 0;

  // The deadline is checked for the whole row, so that no exit comes inside it.
  const { pc } = steps[first];
  const each = 1 + mostFetchCycles(e, pc);
  begin(e, steps[first], (pc + 4) | 0, count * each, e.has(Mode.ChecksMarks) ? steps.slice(first + 1) : []);
  e.path.checkedCycles += each;
  for (const step of steps.slice(first, first + count)) {
    issue(e, step);
    complete(e, step);
  }

  const { registers } = e;
  const [y, b] = [registers.get(Cell.Y), rs2 === 0 ? immediate : registers.get(rs2)];
  const start = i64.sub(i64.extendU(registers.get(rd)), i64.shl(i64.extendU(holds(e, LESS)), shift(32)));
  const product = i64.mul(i64.extendS(b), i64.extendU(i32.and(y, 2 ** count - 1)));
  const total = e.holdAs('wide', 'i64', i64.add(start, i64.shl(product, shift(1))));
  registers.set(Cell.Y, i32.or(i32.shrU(y, count), i32.shl(i32.wrap(total), 32 - count)));
  registers.set(rd, i32.wrap(i64.shrS(total, shift(count))));
  // Any two terms with the right sum give the right N xor V.
  const half = e.hold('sum', i32.wrap(i64.shrS(total, shift(count + 1))));
  setIcc(e, IccForm.Sum, half, i32.sub(registers.get(rd), half));
  return count;
}
