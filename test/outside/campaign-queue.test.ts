import { once } from 'node:events';
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { QUEUE_NAME } from '../../src/cli/campaign/queue-format.js';
import { radsparc, scratchFolder, startRadsparc } from '../support/cli.js';
import { freePort, startRedis as redisServer } from '../support/redis.js';
import { workload } from '../support/upsets.js';

const PASSWORD = 'open-sesame';
const cwd = scratchFolder({ 'app.s': workload('ut699') });
const PLAN = ['campaign', 'app.s', '--runs', '4000', '--protection', 'on', '--bursts', '1,2'];
let children = [];
let port: number;
let url: string;

beforeAll(async () => {
  port = await freePort();
  url = `redis://:${PASSWORD}@127.0.0.1:${port}`;
});

async function kill(child) {
  if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
}

afterEach(async () => {
  await Promise.all(children.map(kill));
  children = [];
});

/** It keeps nothing over a restart. */
async function startRedis() {
  const { server } = await redisServer(cwd, port, '--requirepass', PASSWORD);
  children.push(server);
  return server;
}

function start(args: string[], folder = cwd) {
  const started = startRadsparc(args, { cwd: folder });
  children.push(started.child);
  return started;
}

/** In a folder without the program. */
const startWorker = () => start(['worker', '--queue', url, '--jobs', '1'], scratchFolder());

test('the results are the same through Redis, with a worker killed and Redis restarted on the way', async () => {
  const results = join(cwd, 'queued/results.csv');
  const size = () => (existsSync(results) ? statSync(results).size : 0);
  const grown = async () => {
    for (const before = size(); size() < before + 10_000;) await sleep(5);
  };
  const redis = await startRedis();
  const doomed = startWorker();
  const campaign = start([...PLAN, '--out', 'queued', '--queue', url]);
  await grown();
  await kill(doomed.child);

  // Rows are written in order, so the file passes the lost batch only once that is done again.
  const survivor = startWorker();
  await survivor.waitFor(/working on campaign/);
  await grown();
  await kill(redis);
  await campaign.waitFor(/does not answer/);
  await startRedis();

  const { status, stdout, stderr } = await campaign.ended;
  expect(status).toBe(0);
  expect(radsparc([...PLAN, '--out', 'local'], { cwd }).status).toBe(0);
  expect(readFileSync(results, 'utf8')).toBe(readFileSync(join(cwd, 'local/results.csv'), 'utf8'));

  await kill(survivor.child);
  const files = readdirSync(join(cwd, 'queued')).map((name) => readFileSync(join(cwd, 'queued', name), 'utf8'));
  expect([stdout, stderr, (await survivor.ended).stderr, ...files].join()).not.toContain(PASSWORD);
});

test('a wrong password or a missing server is refused, without the password', async () => {
  const refusal = (args: string[], address: string) => start([...args, '--queue', address]).ended;
  const absent = await refusal([...PLAN, '--out', 'refused'], url);
  expect(absent).toMatchObject({
    status: 2,
    stderr: `radsparc: --queue: cannot use redis://127.0.0.1:${port}: nothing listens there\n`,
  });
  await startRedis();
  const wrong = await refusal(['worker'], url.replace(PASSWORD, 'guess'));
  expect(wrong).toMatchObject({ status: 2, stderr: expect.stringContaining('it wants a password') });
  expect(wrong.stderr).not.toContain('guess');
});

test('a worker refuses what is not a batch, and lives on', async () => {
  await startRedis();
  const worker = startWorker();
  const queue = new Queue(QUEUE_NAME, { connection: { host: '127.0.0.1', port, password: PASSWORD } });
  await queue.add('runs', { job: './some-file.js', first: 0, count: 1 });
  await queue.close();
  await worker.waitFor(/a batch in the queue is not valid, in job/);
  expect((await start(['campaign', 'app.s', '--runs', '3', '--out', 'after', '--queue', url]).ended).status).toBe(0);
});
