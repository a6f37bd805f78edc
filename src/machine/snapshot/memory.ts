/** RAM and PROM in a snapshot: the runs of pages that are not blank. */
import type { Field } from '../../formats/json-field.js';
import type { Bank } from '../../memory/bank.js';
import { PAGE_BYTES, PAGE_WORDS } from '../../memory/pages.js';
import type { BankImage } from '../../memory/pages.js';
import type { SnapshotReader, SnapshotWriter } from './container.js';

export function saveBank(bank: Bank, image: BankImage, writer: SnapshotWriter): object[] {
  const runs: { address: number; offset: number; length: number }[] = [];
  for (const [page, words] of [...image].sort(([a], [b]) => a - b)) {
    if (words.every((word) => word === bank.blank)) continue;
    const address = bank.start + page * PAGE_BYTES;
    const place = writer.add(words);
    const last = runs.at(-1);
    if (last && last.address + last.length === address) last.length += place.length;
    else runs.push({ address, ...place });
  }
  return runs;
}

export function readBank(saved: Field, bank: Bank, reader: SnapshotReader): BankImage {
  const image = new Map<number, Int32Array>();
  for (const run of saved.list()) {
    const bytes = reader.bytes(run);
    const address = run.at('address').integer(bank.start, bank.start + bank.size - bytes.length);
    if (address % PAGE_BYTES !== 0 || bytes.length % PAGE_BYTES !== 0) run.refuse('is not made of whole pages');
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += PAGE_BYTES) {
      const words = new Int32Array(PAGE_WORDS);
      for (let word = 0; word < PAGE_WORDS; word++) words[word] = view.getInt32(at + 4 * word);
      image.set((address - bank.start + at) / PAGE_BYTES, words);
    }
  }
  return image;
}
