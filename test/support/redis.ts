import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** A port of the loopback address that was free just now. */
export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** A Redis server on loopback that keeps nothing over a restart. The caller ends it. */
export async function startRedis(cwd: string, wantedPort?: number, ...flags: string[]) {
  const port = wantedPort ?? (await freePort());
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', ...flags], { cwd });
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server ended')));
    server.stdout.on('data', (data) => String(data).includes('Ready to accept') && resolve(server));
  });
  return { server, url: `redis://127.0.0.1:${port}` };
}
