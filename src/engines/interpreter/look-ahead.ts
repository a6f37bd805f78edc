/**
 * The timing rules that look at the code ahead (core/cache/streaming.ts). The interpreter asks JavaScript for them, which
 * is slow, so it keeps the answers for each line with a copy of the words that they came from.
 */
import { LINE_BYTES, accessesAtOnce, streamedSteps } from '../../core/cache/streaming.js';
import type { Code } from '../../core/cache/streaming.js';
import { Access } from '../../memory/access.js';
import type { Bank } from '../../memory/bank.js';
import { i32, i64 } from '../../wasm/expressions.js';
import type { I32, I64 } from '../../wasm/expressions.js';
import { call } from '../../wasm/function.js';
import type { FunctionIndex } from '../../wasm/function.js';
import { Mode } from '../codegen/mode.js';
import type { ModuleContext } from '../codegen/module-context.js';
import { physicalPc } from '../codegen/translation.js';

/** Byte offsets in an answer, which starts with the words of its line. */
enum Answer {
  /** All that the answer depends on beside the words. It is never 0. */
  Question = 32,
  Steps = 36,
  Bytes = 40,
}

const ANSWER_COUNT = 1 << 14;
export const ANSWERS_BYTES = ANSWER_COUNT * Answer.Bytes;
/** Bits 31:30 of every load and store. */
const MEMORY_FORMAT = 3;

/** Two functions of core/cache/streaming.ts, without their `Code` and their `wordClocks`. */
export type LookAhead = Readonly<Record<'streamedSteps' | 'accessesAtOnce', FunctionIndex>>;

/** The code on the page that the loop is running. With the MMU on, the shadow page table finds it sooner than a TLB. */
function codeInBank(context: ModuleContext, bank: Bank): Code {
  const { code, reference } = context.target;
  if (!context.has(Mode.Translates)) return code;
  const { shadow } = context.translation;
  return { ...code, instructionAt: (address) => reference.decoded(address, bank.read(shadow.findCode(address))) };
}

function streamedStepsRoutine(context: ModuleContext, bank: Bank, answers: number, ask: FunctionIndex): FunctionIndex {
  return context.routine('streamed steps', { parameters: 3, results: 1 }, (f) => {
    const [pc, kind, hazards] = f.parameters;
    const offset = f.keep(i32.sub(physicalPc(context, pc), bank.start));
    f.ifSeldom(i32.geU(offset, bank.decoded), () => f.return(call<'i32'>(ask, pc, kind, hazards)));
    const line = f.keep(i32.and(offset, -LINE_BYTES));
    const answer = f.keep(
      i32.mul(i32.and(i32.xor(i32.shrU(offset, 2), i32.shrU(offset, 16)), ANSWER_COUNT - 1), Answer.Bytes),
    );
    const place = i32.or(i32.and(pc, LINE_BYTES - 4), kind);
    const question = f.keep(i32.or(i32.or(hazards, i32.shl(place, 16)), (1 + bank.waits[Access.Fetch]) << 21));
    const pairs = Array.from({ length: LINE_BYTES / 8 }, (_, n) => 8 * n);
    const wordsAt = (at: number): I64 => i64.load(line, bank.words.byteOffset + at);
    const changes: I32[] = pairs.map((at) => i64.ne(i64.load(answer, answers + at), wordsAt(at)));
    f.ifSeldom([...changes, i32.xor(i32.load(answer, answers + Answer.Question), question)].reduce(i32.or), () => {
      for (const at of pairs) f.do(i64.store(answer, answers + at, wordsAt(at)));
      f.do(i32.store(answer, answers + Answer.Question, question));
      f.do(i32.store(answer, answers + Answer.Steps, call<'i32'>(ask, pc, kind, hazards)));
    });
    f.return(i32.load(answer, answers + Answer.Steps));
  });
}

function accessesAtOnceRoutine(context: ModuleContext, bank: Bank, ask: FunctionIndex): FunctionIndex {
  return context.routine('accesses at once', { parameters: 2, results: 1 }, (f) => {
    const [next, hazards] = f.parameters;
    const offset = f.keep(i32.sub(physicalPc(context, i32.and(next, -4)), bank.start));
    f.if(i32.ltU(offset, bank.decoded), () =>
      f.if(i32.ne(i32.shrU(i32.load(offset, bank.words.byteOffset), 30), MEMORY_FORMAT), () => f.return(0)),
    );
    f.return(call<'i32'>(ask, next, hazards));
  });
}

/** It imports functions, so call it before the module has any of its own. `answers` is a byte address. */
export function buildLookAhead(context: ModuleContext, bank: Bank, answers: number): LookAhead {
  const { module } = context;
  const code = codeInBank(context, bank);
  const askForSteps = module.importFunction({ parameters: 3, results: 1 }, (pc, kind, hazards) =>
    streamedSteps(code, pc, kind, hazards, bank.waits[Access.Fetch]),
  );
  const askForAccess = module.importFunction({ parameters: 2, results: 1 }, (next, hazards) =>
    Number(accessesAtOnce(code, next, hazards)),
  );
  return {
    streamedSteps: streamedStepsRoutine(context, bank, answers, askForSteps),
    accessesAtOnce: accessesAtOnceRoutine(context, bank, askForAccess),
  };
}
