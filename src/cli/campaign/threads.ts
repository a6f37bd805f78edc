import { Tinypool } from 'tinypool';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import { InputError } from '../../text/input-error.js';
import { chooseModules } from '../devices/identity.js';
import type { DeviceModule } from '../devices/identity.js';
import type { Batch, Executor, Job } from './job.js';
import type { Answer, ThreadData } from './thread.js';

/** Batches differ in cost, and results are taken in order, so each thread has several in hand. */
const BATCHES_PER_THREAD = 8;
const IDLE_MS = 60_000;
/** A run leaves only garbage, which V8 lets pile up far higher in a heap without limits. Checkpoints lie outside it. */
const HEAP_LIMITS = { maxYoungGenerationSizeMb: 6, maxOldGenerationSizeMb: 900 };

export class Threads implements Executor {
  readonly width: number;
  private readonly pool: Tinypool;

  /** Throws InputError if the job wants a device module that is not among `modules`. */
  constructor(job: Job, count: number, modules: readonly DeviceModule[]) {
    const devicePaths = chooseModules(job.devices ?? [], modules).map(({ path }) => path);
    this.width = BATCHES_PER_THREAD * count;
    this.pool = new Tinypool({
      filename: new URL('./campaign-thread.js', import.meta.url).href,
      workerData: { job, devicePaths } satisfies ThreadData,
      minThreads: 0,
      maxThreads: count,
      idleTimeout: IDLE_MS,
      resourceLimits: HEAP_LIMITS,
    });
  }

  async run(batch: Batch): Promise<Row[]> {
    const answer: Answer = await this.pool.run(batch);
    if ('refusal' in answer) throw new InputError(answer.refusal);
    return answer.rows;
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
