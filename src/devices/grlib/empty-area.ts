import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { System } from '../system.js';

/** Ends a transfer to a place that reads as `word` and ignores stores. */
export function answerWith(transfer: Transfer, word: number): BusFault {
  if (!transfer.write) transfer.word = word | 0;
  return BusFault.None;
}

/** Ends a transfer to an empty `place` that gives no bus error, and warns of it. */
export function readsAsZero(system: System, transfer: Transfer, place: string): BusFault {
  system.warn(`the program used an empty ${place}, which reads as 0`);
  return answerWith(transfer, 0);
}
