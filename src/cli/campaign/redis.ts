/** A connection to Redis that outlasts restarts of the server, and tells the user of them. */
import type { RedisOptions } from 'bullmq';
import { Redis } from 'ioredis';
import { QUEUE_NAME, jobKey } from './queue-format.js';
import type { RedisAddress } from './redis-address.js';
import { IS_CLUSTER, cannotUse, refusalIn } from './redis-refusals.js';

const RETRY_MS = 250;
const CONNECT_MS = 5000;

export type Tell = (message: string) => void;

/** Commands wait for as long as the server is away. */
export function connectionOptions({ options }: RedisAddress): RedisOptions {
  return { ...options, maxRetriesPerRequest: null, connectTimeout: CONNECT_MS, retryStrategy: () => RETRY_MS };
}

function absenceOf({ code, message }: NodeJS.ErrnoException): string {
  return { ECONNREFUSED: 'nothing listens there', ENOTFOUND: 'there is no such host' }[code ?? ''] ?? code ?? message;
}

/** Tries what the queue will need, and changes nothing. Gives the problem, or throws the server's refusal. */
async function problemWith(redis: Redis): Promise<string | undefined> {
  const info = await redis.info();
  if (/^cluster_enabled:1/m.test(info)) return IS_CLUSTER;
  await redis.del(jobKey('none'));
  await redis.eval("return redis.call('del', KEYS[1])", 1, `bull:${QUEUE_NAME}:none`);
  return undefined;
}

/**
 * Throws InputError if the first attempt fails. With `isPatient`, only if a server answers and refuses. A refusal that
 * comes later, as from a server that was restarted with another password, goes to `onRefusal`.
 */
export async function connect(
  address: RedisAddress,
  say: Tell,
  onRefusal: (error: Error) => void,
  isPatient = false,
): Promise<Redis> {
  // The client's own check prints a warning if INFO is denied, and goes on.
  const redis = new Redis({ ...connectionOptions(address), enableReadyCheck: false });
  let isAway = false;
  const away = (): void => {
    if (!isAway) say(`${address.name} does not answer; trying until it does`);
    isAway = true;
  };
  await new Promise<void>((resolve, reject) => {
    let isConnected = false;
    const refuse = (problem: string): void => {
      redis.disconnect();
      (isConnected ? onRefusal : reject)(cannotUse(address, problem));
    };
    const onError = (error: NodeJS.ErrnoException): void => {
      const problem =
        refusalIn(error) ?? (isPatient || isConnected || error.name === 'ReplyError' ? undefined : absenceOf(error));
      if (problem !== undefined) refuse(problem);
    };
    const onReady = async (): Promise<void> => {
      const problem = await problemWith(redis).catch(refusalIn);
      if (problem !== undefined) return refuse(problem);
      if (isAway) say(`${address.name} answers`);
      isAway = false;
      isConnected = true;
      resolve();
    };
    if (!isPatient) setTimeout(() => isConnected || refuse('no Redis answers there'), CONNECT_MS).unref();
    redis.on('error', onError).on('reconnecting', away).on('ready', onReady);
  });
  return redis;
}
