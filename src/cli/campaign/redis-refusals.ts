/** Tells a Redis that refuses us, which is an error, from one that is away, which is waited for. */
import { InputError } from '../../text/input-error.js';
import { QUEUE_NAME } from './queue-format.js';
import type { RedisAddress } from './redis-address.js';

export const IS_CLUSTER = 'it is part of a cluster; give the address of a single server';

const NEEDS = `let the user run every command on the keys ${QUEUE_NAME}:* and bull:${QUEUE_NAME}:*`;

/** What a server answers while it starts, is busy, or has lost its scripts. It passes. */
const PASSING = /^(LOADING|BUSY|TRYAGAIN|MASTERDOWN|NOSCRIPT|UNBLOCKED|ERR max number of clients)\b/;

/** The cause, if the error is one that trying again will not cure. */
export function refusalIn(error: unknown): string | undefined {
  const { name, message = '', code = '' } = error as NodeJS.ErrnoException;
  const said = message.split('\n')[0].replace(/ script: .*/, '');
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'its certificate is for another name';
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY|INVALID_CA/.test(code) && !code.startsWith('ERR_SSL')) {
    return `its certificate is not trusted (${said}); name its authority's file in NODE_EXTRA_CA_CERTS`;
  }
  if (/CERTIFICATE_REQUIRED|ALERT_BAD_CERTIFICATE/.test(code))
    return 'it wants a certificate from its clients, and radsparc has none';
  if (code.startsWith('ERR_SSL') || code === 'EPROTO')
    return 'it does not speak TLS as expected; try redis:// for rediss://';
  if (message.startsWith('Unknown RESP type')) return 'what answers there is not Redis';
  if (/^Redis version needs/.test(message)) return `it is too old (${said})`;
  if (name !== 'ReplyError' || PASSING.test(message)) return undefined;
  if (/^(NOAUTH|WRONGPASS)/.test(message)) return 'it wants a password, and did not get the right one';
  if (/^(MOVED|ASK|CROSSSLOT|CLUSTERDOWN)\b|in cluster mode/.test(message)) return IS_CLUSTER;
  if (/\bREADONLY\b/.test(message)) return 'it is a read-only replica; give the address of its master';
  if (/\bNOPERM\b|can't (run|access)|ACL failure/.test(message)) return `it denies us (${said}); ${NEEDS}`;
  return `it refused a command: ${said}`;
}

export function cannotUse({ name }: RedisAddress, problem: string): InputError {
  return new InputError(`cannot use ${name}: ${problem}`, { file: '--queue' });
}
