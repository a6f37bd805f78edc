/** What goes through Redis. All of it is JSON, and each side checks what it reads: none of it is ever run or opened. */
import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import { LONGEST_BURST, MOST_HANG_FACTOR } from '../../tools/faults/campaign/plan-values.js';
import { PROTECTION_CHOICES } from '../../tools/faults/campaign/plan.js';
import { OUTCOME_NAMES } from '../../tools/faults/outcome.js';
import { SITE_GROUPS } from '../../tools/faults/sites/site.js';
import { InputError } from '../../text/input-error.js';
import { LIMITS, checkLimit } from '../../text/limits.js';
import { CHOICES } from '../../machine/options.js';
import { MOST_BATCH_RUNS } from './job.js';
import type { Batch, Job } from './job.js';

const VERSION = 1;

/** Releases with different formats use different queues. */
export const QUEUE_NAME = `radsparc-${VERSION}`;

export function jobKey(id: string): string {
  return `${QUEUE_NAME}:campaign:${id}`;
}

/** A job goes by the hash of its text. */
export function jobId(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

const count = z.int().nonnegative();
const word = count.max(2 ** 32 - 1);
const weight = z.number().nonnegative();
const bytes = z.string().transform((text) => new Uint8Array(Buffer.from(text, 'base64')));

const JOB = z.object({
  version: z.literal(VERSION),
  entry: word,
  segments: z
    .array(z.object({ address: word, size: word, bytes }).refine((segment) => segment.bytes.length <= segment.size))
    .max(LIMITS.segments.max),
  symbols: z
    .array(
      z.object({
        name: z.string(),
        address: word,
        size: word,
        kind: z.enum(['function', 'object', 'label', 'constant']),
        global: z.boolean(),
      }),
    )
    .max(LIMITS.symbols.max),
  // The machine checks its own options.
  options: z.object({ chip: z.enum(CHOICES.chip) }).catchall(z.union([z.string(), z.number(), z.boolean()])),
  devices: z.array(z.object({ file: z.string(), sha256: z.string() })).optional(),
  plan: z.object({
    runs: count.min(1).max(LIMITS.campaignRuns.max),
    seed: count,
    sites: z.array(z.object({ name: z.string(), weight })),
    bursts: z.array(z.object({ bits: count.min(1).max(LONGEST_BURST), weight })).min(1),
    times: z.array(z.object({ from: z.string().optional(), to: z.string().optional(), weight })).min(1),
    result: z.array(z.string()),
    protection: z.enum(PROTECTION_CHOICES),
    timeLimit: z.number().nonnegative().optional(),
    hangFactor: z.number().min(1).max(MOST_HANG_FACTOR),
    during: z.array(z.string()).optional(),
    input: z.string().optional(),
    timedInput: z.string().optional(),
  }),
  clean: z.object({ cycles: count, instructions: count }),
});

const TICKET = z.object({
  job: z.string().regex(/^[\da-f]{64}$/),
  first: count,
  count: count.min(1).max(MOST_BATCH_RUNS),
});

const ROWS = z.array(
  z.object({
    run: count,
    cycle: count,
    site: z.string(),
    bits: z.array(count).min(1).max(LONGEST_BURST),
    group: z.enum(SITE_GROUPS),
    function: z.string(),
    variable: z.string(),
    outcome: z.enum(OUTCOME_NAMES),
    caughtBy: z.string(),
    unprotectedOutcome: z.enum(OUTCOME_NAMES).optional(),
  }),
);

/** A batch of a job: what BullMQ carries. */
export interface Ticket extends Batch {
  readonly job: string;
}

function checked<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const place = parsed.error.issues[0].path.join('.');
  throw new InputError(`${what} is not valid${place === '' ? '' : `, in ${place}`}`);
}

export function encodeJob(job: Job): string {
  const segments = job.segments.map((segment) => ({
    ...segment,
    bytes: Buffer.from(segment.bytes).toString('base64'),
  }));
  const text = JSON.stringify({ version: VERSION, ...job, segments });
  checkLimit('jobBytes', text.length);
  return text;
}

export function decodeJob(text: string): Job {
  checkLimit('jobBytes', text.length);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new InputError('the campaign in the queue is not JSON');
  }
  return checked(JOB, value, 'the campaign in the queue');
}

export function checkTicket(value: unknown): Ticket {
  return checked(TICKET, value, 'a batch in the queue');
}

export function checkRows(value: unknown, { first, count }: Batch): Row[] {
  const rows = checked(ROWS, value, "a worker's answer");
  if (rows.length === count && rows.every(({ run }, index) => run === first + index)) return rows;
  throw new InputError('a worker answered for other runs than it was given');
}
