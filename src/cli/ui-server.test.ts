import { symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../test/support/cli.js';
import { listenOnLoopback } from './loopback.js';
import { createFolderServer } from './ui-server.js';

const beside = scratchFolder({ 'private.txt': 'not for the browser' });
const folder = scratchFolder({ 'index.html': 'page', 'worker.js': 'code' });
symlinkSync(join(beside, 'private.txt'), join(folder, 'link.txt'));
const server = createFolderServer(folder);
const [host, port] = (await listenOnLoopback(server, 0, '--port')).split(':');
afterAll(() => void server.close());

/** Unlike `fetch`, this sends the path as it is written. */
const ask = (path: string, method = 'GET') =>
  new Promise((resolve, reject) => {
    const sent = request({ host, port, path, method, agent: false }, async (response) => {
      const body = (await response.toArray()).join('');
      resolve({ status: response.statusCode, type: response.headers['content-type'], body });
    });
    sent.on('error', reject).end();
  });

test('the files of the folder are served with their types', async () => {
  expect(await ask('/?a=1')).toEqual({ status: 200, type: 'text/html; charset=utf-8', body: 'page' });
  expect(await ask('/worker.js')).toEqual({ status: 200, type: 'text/javascript; charset=utf-8', body: 'code' });
});

test('nothing outside the folder is served', async () => {
  const name = beside.split(/[\\/]/).at(-1);
  const paths = ['..', '%2e%2e'].map((up) => `/${up}/${name}/private.txt`);
  for (const path of [...paths, `/${join(beside, 'private.txt')}`, '/link.txt', '/%']) {
    expect(await ask(path)).toMatchObject({ status: 404 });
  }
});

test('nothing can be written', async () => expect(await ask('/index.html', 'PUT')).toMatchObject({ status: 405 }));
