import type { AddressInfo, Server } from 'node:net';
import { systemError } from './files.js';

export const LOOPBACK = '127.0.0.1';

/** Gives `127.0.0.1:PORT`, with the port that the system chose if `port` is 0. `flag` is for the error. */
export function listenOnLoopback(server: Server, port: number, flag: string): Promise<string> {
  return new Promise((resolve, reject) => {
    server.once('error', (error) => reject(systemError(error, `listen on ${LOOPBACK}:${port}`, flag)));
    server.listen(port, LOOPBACK, () => resolve(`${LOOPBACK}:${(server.address() as AddressInfo).port}`));
  });
}
