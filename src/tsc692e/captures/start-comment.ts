/** A dump that starts in mid-program says in a comment what the chip holds, so that it can be replayed. */
import { hexDigits } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { MODE_NAMES } from '../../core/fpu/core.js';
import { FPU_CYCLES } from '../../core/fpu/cycle-counts.js';
import type { Capture } from './capture.js';

type Start = NonNullable<Capture['start']>;

const TAG = 'radsparc-tsc692e';
const VERSION = 1;
const WORD = '[\\da-f]{8}';
const FIELDS = new RegExp(
  `^${TAG} ${VERSION} cycles=(\\S+) mode=([012]) fsr=(${WORD}) fq=(${WORD},${WORD}|empty) f=((?:${WORD},){31}${WORD})$`,
);

export function startComment({ cycles, state: { mode, fsr, queue, registers } }: Start): string {
  const words = (values: readonly number[]): string => values.map((value) => hexDigits(value)).join();
  const fq = words(queue.flatMap(({ address, word }) => [address, word])) || 'empty';
  return `${TAG} ${VERSION} cycles=${cycles} mode=${MODE_NAMES.indexOf(mode)} fsr=${words([fsr])} fq=${fq} f=${words(registers)}`;
}

export function readStartComment(comments: readonly string[], file: string): Start | undefined {
  const comment = comments.map((text) => text.toLowerCase()).find((text) => text.startsWith(`${TAG} `));
  if (comment === undefined) return undefined;
  const [, choice, mode, fsr, fq, f] = FIELDS.exec(comment) ?? [];
  const cycles = FPU_CYCLES.find((each) => each === choice);
  if (!cycles) {
    const hint = `this radsparc reads version ${VERSION}; record it again, or delete the comment to start from reset`;
    throw new InputError(`the ${TAG} comment is damaged, or of another version`, { file, hint });
  }
  const words = (text: string): number[] => text.split(',').map((digits) => parseInt(digits, 16));
  const queue = fq === 'empty' ? [] : [{ address: words(fq)[0], word: words(fq)[1] }];
  return { cycles, state: { mode: MODE_NAMES[Number(mode)], fsr: words(fsr)[0], queue, registers: words(f) } };
}
