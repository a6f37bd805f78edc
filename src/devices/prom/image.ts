/** A PROM's contents as the bytes of a raw file, from address 0. */
import type { Program, Segment } from '../../formats/executables/program.js';
import type { Bank, BankPlan } from '../../memory/bank.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { InputError } from '../../text/input-error.js';
import { byteSize, counted } from '../../text/numbers.js';

export function imageOf({ words, size }: Bank): Uint8Array {
  const view = new DataView(new ArrayBuffer(size));
  for (let index = 0; index < words.length; index++) view.setInt32(4 * index, words[index]);
  return new Uint8Array(view.buffer);
}

interface Range {
  readonly from: number;
  readonly to: number;
}

/** The runs of pages that are not blank. */
function usedRanges(image: Uint8Array, blankByte: number): Range[] {
  const ranges: Range[] = [];
  for (let from = 0; from < image.length; from += PAGE_BYTES) {
    const to = Math.min(from + PAGE_BYTES, image.length);
    let at = from;
    while (at < to && image[at] === blankByte) at++;
    if (at < to) ranges.push({ from: ranges.at(-1)?.to === from ? (ranges.pop() as Range).from : from, to });
  }
  return ranges;
}

/**
 * The program with the image under it, as if it had been put into a PROM that held the image. It is still an ordinary
 * program, so a campaign can send it to its workers. Throws InputError if the image is larger than the PROM.
 */
export function withPromImage(program: Program, image: Uint8Array, prom: BankPlan, file: string): Program {
  if (image.length > prom.size) {
    const problem = `it has ${counted(image.length, 'byte')}, and the PROM only ${byteSize(prom.size)}`;
    throw new InputError(problem, { file, hint: 'give the prom-size that it was made with' });
  }
  let ranges = usedRanges(image, (prom.blank ?? 0) & 0xff);
  for (const { address, bytes } of program.segments) {
    const [start, end] = [address - prom.start, address - prom.start + bytes.length];
    ranges = ranges
      .flatMap(({ from, to }) => [
        { from, to: Math.min(to, start) },
        { from: Math.max(from, end), to },
      ])
      .filter(({ from, to }) => from < to);
  }
  const kept = ranges.map(({ from, to }): Segment => ({
    address: prom.start + from,
    size: to - from,
    bytes: image.subarray(from, to),
  }));
  return { ...program, segments: [...program.segments, ...kept] };
}
