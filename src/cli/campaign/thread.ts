/** The entry point of a thread that does runs. */
import { Tinypool } from 'tinypool';
import type { Campaign, Row } from '../../tools/faults/campaign/campaign.js';
import { chooseModules } from '../devices/identity.js';
import { loadDeviceModules } from '../devices/modules.js';
import { refusalOf } from '../exit.js';
import { campaignOf } from './job.js';
import type { Batch, Job } from './job.js';

export type Answer = { readonly rows: Row[] } | { readonly refusal: string };

export interface ThreadData {
  readonly job: Job;
  readonly devicePaths: readonly string[];
}

let campaign: Campaign | undefined;

/** A module is checked again, since its file may have changed after the command started. */
async function prepare({ job, devicePaths }: ThreadData): Promise<Campaign> {
  return campaignOf(job, chooseModules(job.devices ?? [], await loadDeviceModules(devicePaths)));
}

export default async function runBatch({ first, count }: Batch): Promise<Answer> {
  try {
    const ready = (campaign ??= await prepare(Tinypool.workerData as ThreadData));
    return { rows: Array.from({ length: count }, (_, index) => ready.run(first + index)) };
  } catch (error) {
    // An error loses its class on the way to the main thread.
    const refusal = refusalOf(error);
    // A run that was cut short has left the machine in the middle of an instruction.
    campaign = undefined;
    if (refusal !== undefined) return { refusal };
    throw error;
  }
}
