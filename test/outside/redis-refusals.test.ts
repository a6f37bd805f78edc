/** A Redis that answers and refuses ends a worker with one line and status 2. Every server here is on loopback. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { Redis } from 'ioredis';
import { afterEach, expect, test } from 'vitest';
import { scratchFolder, startRadsparc } from '../support/cli.js';
import { workload } from '../support/upsets.js';

const cwd = scratchFolder({ 'app.s': workload('erc32') });
let cleanUps = [];
afterEach(() => {
  cleanUps.forEach((cleanUp) => cleanUp());
  cleanUps = [];
});

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close());
  return server.address().port;
}

async function redisWith(...flags: string[]) {
  const finder = createServer();
  const port = await listening(finder);
  await once(finder.close(), 'close');
  const child = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', ...flags], {
    cwd: scratchFolder(),
  });
  cleanUps.push(() => child.kill('SIGKILL'));
  await new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error('redis-server ended')));
    child.stdout.on('data', (data) => String(data).includes('Ready to accept') && resolve(child));
  });
  return port;
}

function start(...args: string[]) {
  const started = startRadsparc(args, { cwd });
  cleanUps.push(() => started.child.kill('SIGKILL'));
  return started;
}

function client(port: number) {
  const redis = new Redis(port, '127.0.0.1').on('error', () => {});
  cleanUps.unshift(() => redis.disconnect());
  return redis;
}

const worker = (url: string) => start('worker', '--queue', url, '--jobs', '1');
const refusal = (cause: string) => ({
  status: 2,
  stderr: expect.stringMatching(new RegExp(`^radsparc: --queue: cannot use .*${cause}.*\n$`)),
});
const user = (rules: string) => `--user default on nopass ${rules}`.split(' ');

test.each([
  ['denies its keys', user('~other:* &* +@all'), 'denies us.*keys'],
  ['denies INFO', user('~* &* +@all -info'), "denies us.*'info'"],
  ['denies scripts', user('~* &* +@all -@scripting'), "denies us.*'eval'"],
  ['has no INFO', ['--rename-command', 'INFO', ''], 'unknown command'],
  ['is a cluster', ['--cluster-enabled', 'yes', '--cluster-port', '0', '--bind', '127.0.0.1'], 'part of a cluster'],
])('a Redis that %s is refused', async (_, flags, cause) => {
  // A cluster's own port is 10,000 above the server's, unless it is given one.
  const finder = createServer();
  const spare = await listening(finder);
  await once(finder.close(), 'close');
  const port = await redisWith(...flags.map((flag) => (flag === '0' ? `${spare}` : flag)));
  expect(await worker(`redis://127.0.0.1:${port}`).ended).toMatchObject(refusal(cause));
});

test('a worker ends when Redis takes its rights away later', async () => {
  const port = await redisWith();
  const started = worker(`redis://127.0.0.1:${port}`);
  await started.waitFor(/waiting for runs/);
  await client(port).acl('SETUSER', 'default', 'resetkeys');
  const { status, stderr } = await started.ended;
  expect({ status, stderr: stderr.replace(/.*waiting for runs.*\n/, '') }).toMatchObject(refusal('denies us'));
});

test("an untrusted certificate is named, and the server's name is sent", async () => {
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem';
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'ignore' });
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(cwd, name)));
  const names = new Set();
  const port = await listening(
    createTlsServer({ key, cert, SNICallback: (name, done) => (names.add(name), done(null)) }),
  );
  expect(await worker(`rediss://localhost:${port}`).ended).toMatchObject(refusal('certificate is not trusted'));
  expect([...names]).toEqual(['localhost']);
});

test('a server that is not Redis is refused', async () => {
  const port = await listening(
    createServer((socket) =>
      socket.on('error', () => {}).on('data', () => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n')),
    ),
  );
  expect(await worker(`redis://127.0.0.1:${port}`).ended).toMatchObject(refusal('not Redis'));
});

test('every key of a killed campaign expires', async () => {
  const port = await redisWith();
  const campaign = start(
    'campaign',
    'app.s',
    '--runs',
    '100',
    '--out',
    'killed',
    '--queue',
    `redis://127.0.0.1:${port}`,
  );
  await campaign.waitFor(/waiting for a worker/);
  campaign.child.kill('SIGKILL');
  await campaign.ended;
  const redis = client(port);
  const keys = await redis.keys('*');
  const lives = await Promise.all(keys.map((key) => redis.ttl(key)));
  expect(keys.length).toBeGreaterThan(50);
  expect(keys.filter((_, index) => lives[index] < 0)).toEqual([]);
});
