import { isIP } from 'node:net';
import { InputError } from '../../text/input-error.js';

const REDIS_PORT = 6379;
/** For a password that is not to be seen in the list of processes. */
const PASSWORD_VARIABLE = 'RADSPARC_REDIS_PASSWORD';

export interface RedisAddress {
  /** For messages. It has no user name or password. */
  readonly name: string;
  readonly options: {
    readonly host: string;
    readonly port: number;
    readonly db: number;
    readonly username?: string;
    readonly password?: string;
    readonly tls?: object;
  };
}

function parse(text: string): RedisAddress | undefined {
  const { protocol, hostname, port, pathname, username, password, search, hash } = new URL(text);
  if (!/^rediss?:$/.test(protocol) || hostname === '' || !/^\/?\d{0,4}$/.test(pathname) || search || hash)
    return undefined;
  const host = hostname.replace(/^\[(.*)\]$/, '$1');
  const options = {
    host,
    port: port === '' ? REDIS_PORT : Number(port),
    db: Number(pathname.slice(1)),
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || process.env[PASSWORD_VARIABLE] || undefined,
    // A proxy in front of several servers goes by the name. TLS does not allow an IP address there.
    tls: protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
  };
  return { name: `${protocol}//${hostname}:${options.port}`, options };
}

/** The error does not repeat the text, which may hold a password. */
export function parseRedisAddress(text: string): RedisAddress {
  try {
    const address = parse(text);
    if (address) return address;
  } catch {
    // It is refused below.
  }
  throw new InputError('this is not the address of a Redis server', {
    file: '--queue',
    hint: 'write redis://[:PASSWORD@]HOST[:PORT][/DB], with any / ? # or % in the password as %2F %3F %23 or %25',
  });
}
