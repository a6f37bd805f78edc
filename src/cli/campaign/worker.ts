/** The worker's side of the queue. Runs are done in threads, so that this one is free to keep its batches' locks. */
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import { counted } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { printable } from '../../text/printable.js';
import type { DeviceModule } from '../devices/identity.js';
import { note, warn } from '../terminal.js';
import { tuneV8 } from '../v8-tuning.js';
import { QUEUE_NAME, checkTicket, decodeJob, jobId, jobKey } from './queue-format.js';
import type { RedisAddress } from './redis-address.js';
import { cannotUse, refusalIn } from './redis-refusals.js';
import { connect, connectionOptions } from './redis.js';
import { Threads } from './threads.js';

/** A batch whose worker has not been heard from for this long goes back into the queue. */
const LOCK_MS = 6000;
const STALL_CHECK_MS = 1000;
/** A batch may lose any number of workers. */
const MOST_STALLS = 1_000_000;
/** Each holds a clean run in every thread. */
const CAMPAIGNS_KEPT = 2;

interface Loaded {
  readonly threads: Promise<Threads | undefined>;
  users: number;
}

class Campaigns {
  /** By job id, the least recently used first. */
  private readonly loaded = new Map<string, Loaded>();

  constructor(
    private readonly redis: Redis,
    private readonly threadCount: number,
    private readonly modules: readonly DeviceModule[],
  ) {}

  /** Null if Redis has lost the campaign, which then sends it and the batch again. */
  async run(data: unknown): Promise<Row[] | null> {
    const { job: id, first, count } = checkTicket(data);
    const entry = this.loaded.get(id) ?? { threads: this.load(id), users: 0 };
    this.loaded.delete(id);
    this.loaded.set(id, entry);
    entry.users++;
    let threads: Threads | undefined;
    try {
      threads = await entry.threads;
      return (await threads?.run({ first, count })) ?? null;
    } finally {
      entry.users--;
      if (!threads && this.loaded.get(id) === entry) this.loaded.delete(id);
      this.unloadOld();
    }
  }

  private async load(id: string): Promise<Threads | undefined> {
    checkLimit('jobBytes', await this.redis.strlen(jobKey(id)));
    const text = await this.redis.get(jobKey(id));
    if (text === null) return undefined;
    if (jobId(text) !== id) throw new InputError('the campaign in the queue does not match its hash');
    const job = decodeJob(text);
    const threads = new Threads(job, this.threadCount, this.modules);
    note(`working on campaign ${id.slice(0, 12)}: ${counted(job.plan.runs, 'run')} on the ${job.options.chip}`);
    return threads;
  }

  private unloadOld(): void {
    for (const [id, { threads, users }] of this.loaded) {
      if (this.loaded.size <= CAMPAIGNS_KEPT || users > 0) continue;
      this.loaded.delete(id);
      void threads.then(
        (pool) => pool?.close(),
        () => {},
      );
    }
  }
}

/** Serves until the process is ended. Throws InputError if Redis refuses, at the start or at any later time. */
export async function serve(
  address: RedisAddress,
  threadCount: number,
  modules: readonly DeviceModule[],
): Promise<void> {
  tuneV8();
  let fail!: (error: Error) => void;
  const refused = new Promise<never>((_, reject) => (fail = reject));
  const onError = (error: unknown): void => {
    // Outages are reported by the other connection, and a batch that one costs is done again.
    const problem = refusalIn(error);
    if (problem !== undefined) fail(cannotUse(address, problem));
  };
  const campaigns = new Campaigns(await connect(address, note, fail, true), threadCount, modules);
  const worker = new Worker<unknown, Row[] | null>(QUEUE_NAME, ({ data }) => campaigns.run(data), {
    connection: connectionOptions(address),
    concurrency: threadCount,
    lockDuration: LOCK_MS,
    stalledInterval: STALL_CHECK_MS,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: STALL_CHECK_MS,
  });
  worker.on('error', onError);
  let lastComplaint = '';
  worker.on('failed', (_, { message }) => {
    if (message !== lastComplaint) warn(`a batch failed: ${printable(message)}`);
    lastComplaint = message;
  });
  const ready = worker
    .waitUntilReady()
    .catch((error: Error) => fail(cannotUse(address, refusalIn(error) ?? error.message)));
  await Promise.race([refused, ready]);
  note(`waiting for runs from ${address.name}, with ${counted(threadCount, 'thread')}`);
  await refused;
}
