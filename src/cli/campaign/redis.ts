/** A connection to Redis that outlasts restarts of the server, and tells the user of them. */
import type { RedisOptions } from 'bullmq';
import { Redis } from 'ioredis';
import { InputError } from '../../text/input-error.js';
import type { RedisAddress } from './redis-address.js';

const RETRY_MS = 250;
const CONNECT_MS = 5000;

export type Tell = (message: string) => void;

/** Commands wait for as long as the server is away. */
export function connectionOptions({ options }: RedisAddress): RedisOptions {
  return { ...options, maxRetriesPerRequest: null, connectTimeout: CONNECT_MS, retryStrategy: () => RETRY_MS };
}

function problemOf({ code, message }: NodeJS.ErrnoException): string {
  if (/^(NOAUTH|WRONGPASS)/.test(message)) return 'it wants a password, and did not get the right one';
  return { ECONNREFUSED: 'nothing listens there', ENOTFOUND: 'there is no such host' }[code ?? ''] ?? code ?? message;
}

/** Throws InputError if the first attempt fails. With `isPatient`, only if a server answers and refuses. */
export async function connect(address: RedisAddress, say: Tell, isPatient = false): Promise<Redis> {
  const redis = new Redis(connectionOptions(address));
  let isAway = false;
  const away = (): void => {
    if (!isAway) say(`${address.name} does not answer; trying until it does`);
    isAway = true;
  };
  await new Promise<void>((resolve, reject) => {
    let isSettled = false;
    const refuse = (problem: string): void => {
      if (isSettled) return;
      isSettled = true;
      redis.disconnect();
      reject(new InputError(`cannot use ${address.name}: ${problem}`, { file: '--queue' }));
    };
    if (!isPatient) setTimeout(() => refuse('no Redis answers there'), CONNECT_MS).unref();
    redis.on('error', (error: NodeJS.ErrnoException) => {
      if (!isPatient || error.name === 'ReplyError') refuse(problemOf(error));
    });
    redis.on('reconnecting', away).on('ready', () => {
      if (isAway) say(`${address.name} answers`);
      isAway = false;
      isSettled = true;
      resolve();
    });
  });
  return redis;
}
