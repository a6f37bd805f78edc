import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, radsparc } from '../../../test/support/cli.js';
import { BenchServer } from './bench-server.js';
import { requestLines } from './request-lines.js';
import { fromJson, toJson } from './values.js';

const ECHO = join(ROOT, 'python/tests/echo.s');
const server = new BenchServer();
const request = (method, params?, id = 1) => JSON.stringify({ jsonrpc: '2.0', id, method, params });
const answer = async (line: string) => JSON.parse((await server.rpc.answer(line)) ?? 'null');

beforeAll(() => answer(request('load', { program: ECHO, flags: ['--timing', 'fast'] })));

// The codes are those of the JSON-RPC 2.0 specification, section 5.1.
test.each([
  ['{"jsonrpc": "2.0", "method"', -32700, /is not JSON/],
  ['[]', -32600, /must be an object/],
  ['{"id": 1, "method": "status"}', -32600, /"jsonrpc"/],
  ['{"jsonrpc": "2.0", "id": {}, "method": "status"}', -32600, /id must be/],
  ['{"jsonrpc": "2.0", "method": 1}', -32600, /method must be/],
  [request('run', 5), -32600, /params must be/],
  [request('constructor'), -32601, /no method 'constructor'/],
  [request('run', { ms: 5 }), -32602, /no parameter 'ms'; it takes time/],
  [request('run', [1, 2]), -32602, /no parameter '#2'/],
  [request('read', ['cuont']), -32602, /'cuont'/],
  [request('send', [{ $bytes: 'xy' }]), -32602, /'xy' is no \$bytes/],
  [request('expect', [{ $regex: '/(/' }]), -32602, /Invalid regular expression/],
  [request('readMemory', [0, 2 ** 31]), -32602, /over the limit/],
  [request('restore', [99]), -32602, /checkpoint is 99/],
  [request('load', ['-']), -32602, /standard input carries the requests/],
  [request('load', [ECHO, ['--gdb']]), -32602, /unknown option '--gdb'/],
  [request('load', [ECHO, ['--device', 'lost.mjs']]), -32602, /^lost.mjs: cannot read it/],
  [request('expect', ['never', null, 1]), 1, /^expected "never" on uart/],
])('%s gets the error %i, and the server goes on', async (line, code, message) => {
  expect((await answer(line)).error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect((await answer(request('read', ['count']))).result).toBe(0);
});

test('no parameter of any method, whatever its kind, gives an internal error', async () => {
  const { message } = (await answer(request('?'))).error;
  const kinds = [null, true, -1, 0.5, '', 'count', [], [[]], {}, { $bytes: '' }, { $float: 'NaN' }, { $integer: '1' }];
  for (const method of message.split('choose from ')[1].split(', ')) {
    // These would wait for their default second.
    if (['runToExit', 'receive'].includes(method)) continue;
    for (const first of kinds) {
      for (const rest of [[], ...kinds.map((kind) => [kind])]) {
        const wait = { expect: [rest[0], 0], runTo: [0], call: [rest[0], 0] }[method];
        const line = request(method, [first, ...(wait ?? rest)]);
        expect((await answer(line)).error?.code, line).not.toBe(-32603);
      }
    }
  }
});

test('a batch is done in order, and its notifications get no reply', async () => {
  await answer(request('load', [ECHO]));
  const note = JSON.stringify({ jsonrpc: '2.0', method: 'write', params: ['count', 5] });
  expect(await answer(`[${note}, ${request('read', ['count'], 7)}]`)).toEqual([{ jsonrpc: '2.0', id: 7, result: 5 }]);
  expect(await answer(note)).toBeNull();
});

test('values that JSON lacks come back as they were', () => {
  const values = [2n ** 64n - 1n, -(2n ** 63n), NaN, -Infinity, -0, Uint8Array.of(0, 255), { a: [Infinity] }];
  expect(fromJson(JSON.parse(JSON.stringify(toJson(values))))).toEqual(values);
});

test('a line may come in pieces, and one that is too long costs no other', () => {
  const bytes = Buffer.from('é1\n0123456789\nlast');
  expect([
    ...requestLines(
      [...bytes].map((byte) => Uint8Array.of(byte)),
      8,
    ),
  ]).toEqual(['é1', undefined, 'last']);
});

test('the command answers each line, and ends with its input', () => {
  const input = [request('send', ['hi']), 'nonsense', '', `${request('expect', ['hi'], 2)}\r`].join('\n');
  const { status, stdout } = radsparc(['serve', ECHO], { input });
  const replies = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(replies).toMatchObject([{ result: null }, { id: null }, { id: 2, result: { bytes: { $bytes: '6869' } } }]);
  expect(status).toBe(0);
});
