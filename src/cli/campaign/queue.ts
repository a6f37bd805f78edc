/**
 * The campaign's side of the queue. Redis may lose anything at any time: the campaign alone knows which rows are
 * written, takes each batch's answer once, and puts back whatever it finds missing.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import { InputError } from '../../text/input-error.js';
import type { Batch, Executor, Job } from './job.js';
import { QUEUE_NAME, checkRows, encodeJob, jobId, jobKey } from './queue-format.js';
import type { Ticket } from './queue-format.js';
import type { RedisAddress } from './redis-address.js';
import { cannotUse, refusalIn } from './redis-refusals.js';
import { connect, connectionOptions } from './redis.js';
import type { Tell } from './redis.js';

const BATCHES_UNDER_WAY = 512;
const POLL_MS = 50;
/** How often every open batch is looked at, and not only the oldest. */
const SWEEP_MS = 2000;
const LONELY_MS = 5000;
/** What a killed campaign leaves in Redis goes after this long. */
const KEEP_SECONDS = 3600;
const MOST_FAILURES = 5;
/** BullMQ logs each answer as an event, which nothing here reads. */
const EVENTS_KEPT = 10;

/** BullMQ's keys for the queue as a whole. Each batch has one more. */
const QUEUE_KEYS = ['wait', 'active', 'completed', 'failed', 'stalled', 'marker', 'events', 'meta', 'id'];

interface OpenBatch {
  readonly batch: Batch;
  failures: number;
  resolve(rows: Row[]): void;
  reject(error: unknown): void;
}

class QueueExecutor implements Executor {
  readonly width = BATCHES_UNDER_WAY;
  private readonly id: string;
  private readonly queue: Queue<Ticket, unknown>;
  /** By BullMQ's job id, oldest first. */
  private readonly open = new Map<string, OpenBatch>();
  private readonly unsent = new Set<string>();
  private isClosed = false;
  private lastAnswer = performance.now();
  private hasToldOfNoWorker = false;

  constructor(
    private readonly redis: Redis,
    private readonly address: RedisAddress,
    private readonly text: string,
    private readonly say: Tell,
  ) {
    this.id = jobId(text);
    // The other connection reports outages.
    this.queue = new Queue<Ticket, unknown>(QUEUE_NAME, { connection: connectionOptions(address) });
    this.queue.on('error', () => {});
    void this.serve();
  }

  run(batch: Batch): Promise<Row[]> {
    const name = `${this.id}-${batch.first}-${batch.count}`;
    this.unsent.add(name);
    return new Promise((resolve, reject) => this.open.set(name, { batch, failures: 0, resolve, reject }));
  }

  /** The results are safe by now, so this does not wait long for a server that is away. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.race([this.redis.del(jobKey(this.id)).catch(() => {}), sleep(SWEEP_MS)]);
  }

  private async serve(): Promise<void> {
    for (let sweptAt = -Infinity; !this.isClosed; await sleep(POLL_MS)) {
      const isSweep = performance.now() - sweptAt > SWEEP_MS;
      if (isSweep) sweptAt = performance.now();
      try {
        if (this.open.size > 0) await this.round(isSweep);
      } catch (error) {
        // A server that is starting, or has gone in the middle of a command, is asked again.
        const problem = refusalIn(error);
        if (problem !== undefined) return this.fail(cannotUse(this.address, problem));
      }
    }
  }

  fail(error: Error): void {
    for (const { reject } of this.open.values()) reject(error);
  }

  /** A campaign that is killed cannot tidy up, so each of its keys has a time to live, which is renewed here. */
  private async renewKeys(): Promise<void> {
    const renewals = this.redis.pipeline();
    for (const name of [...QUEUE_KEYS, ...this.open.keys()]) renewals.expire(this.queue.toKey(name), KEEP_SECONDS);
    await renewals.exec();
  }

  private async round(isSweep: boolean): Promise<void> {
    const key = jobKey(this.id);
    if (!(await this.redis.expire(key, KEEP_SECONDS))) await this.redis.set(key, this.text, 'EX', KEEP_SECONDS);
    if (isSweep) await this.queue.trimEvents(EVENTS_KEPT);
    await this.send();
    if (isSweep) await this.renewKeys();
    for (const [name, open] of [...this.open]) {
      const isWaiting = !(await this.collect(name, open));
      if (isWaiting && !isSweep) break;
    }
    if (this.hasToldOfNoWorker || performance.now() - this.lastAnswer < LONELY_MS) return;
    this.hasToldOfNoWorker = (await this.queue.getActiveCount()) === 0;
    if (this.hasToldOfNoWorker)
      this.say(`waiting for a worker; start one with radsparc worker --queue ${this.address.name}`);
  }

  /** BullMQ ignores a job whose id it already has. */
  private async send(): Promise<void> {
    const keep = { age: KEEP_SECONDS };
    const jobs = [...this.open]
      .filter(([name]) => this.unsent.delete(name))
      .map(([name, { batch }]) => ({
        name: 'runs',
        data: { job: this.id, ...batch },
        opts: { jobId: name, removeOnComplete: keep, removeOnFail: keep },
      }));
    if (jobs.length === 0) return;
    await this.queue.addBulk(jobs);
    await this.renewKeys();
  }

  /** Returns false if the batch is waiting or being worked on. */
  private async collect(name: string, open: OpenBatch): Promise<boolean> {
    const job = await this.queue.getJob(name);
    if (job && job.finishedOn === undefined) return false;
    if (job) await this.queue.remove(name);
    try {
      if (job?.returnvalue) {
        open.resolve(checkRows(job.returnvalue, open.batch));
        this.open.delete(name);
        this.lastAnswer = performance.now();
        return true;
      }
      // A worker that did not find the program answers with nothing, and that is no failure.
      if (job?.failedReason) throw new InputError(`a worker failed: ${job.failedReason}`);
    } catch (error) {
      if (++open.failures >= MOST_FAILURES) open.reject(error);
    }
    this.unsent.add(name);
    return true;
  }
}

export async function openQueue(address: RedisAddress, job: Job, say: Tell): Promise<Executor> {
  const text = encodeJob(job);
  const redis = await connect(address, say, (error) => executor.fail(error));
  const executor: QueueExecutor = new QueueExecutor(redis, address, text, say);
  return executor;
}
