/** The entry point of a thread that does runs. */
import { Tinypool } from 'tinypool';
import type { Campaign, Row } from '../../tools/faults/campaign/campaign.js';
import { InputError } from '../../text/input-error.js';
import { campaignOf } from './job.js';
import type { Batch, Job } from './job.js';

export type Answer = { readonly rows: Row[] } | { readonly refusal: string };

let campaign: Campaign | undefined;

export default function runBatch({ first, count }: Batch): Answer {
  try {
    const ready = (campaign ??= campaignOf(Tinypool.workerData as Job));
    return { rows: Array.from({ length: count }, (_, index) => ready.run(first + index)) };
  } catch (error) {
    // An error loses its class on the way to the main thread.
    if (error instanceof InputError) return { refusal: error.message };
    throw error;
  }
}
