/** Serves the workbench's files. They are read once, so no request ever names a path on the disk. */
import { readFileSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { Server } from 'node:http';
import { extname, join } from 'node:path';

const MEDIA_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.txt', 'text/plain; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
]);

const HEADERS = { 'Cache-Control': 'no-cache', 'X-Content-Type-Options': 'nosniff' };

enum Status {
  Ok = 200,
  NotFound = 404,
  MethodNotAllowed = 405,
}

export function createFolderServer(folder: string): Server {
  const files = new Map<string, { type: string; body: Buffer }>();
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const type = MEDIA_TYPES.get(extname(entry.name));
    if (entry.isFile() && type) files.set(`/${entry.name}`, { type, body: readFileSync(join(folder, entry.name)) });
  }

  return createServer(({ method, url = '' }, response) => {
    const [path] = url.split('?');
    const file = files.get(path === '/' ? '/index.html' : path);
    if (method !== 'GET' && method !== 'HEAD')
      response.writeHead(Status.MethodNotAllowed, { Allow: 'GET, HEAD' }).end();
    else if (!file)
      response.writeHead(Status.NotFound, { ...HEADERS, 'Content-Type': 'text/plain' }).end('Not found\n');
    else response.writeHead(Status.Ok, { ...HEADERS, 'Content-Type': file.type }).end(file.body);
  });
}
