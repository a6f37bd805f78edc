/** `--link`, `--pcap` and `--link-fault`, with peers on loopback. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assemble, rmapCommand, rmapReply } from '../src/index.js';
import { ROOT, radsparc, scratchFolder, startRadsparc } from './support/cli.js';
import { bytesOf, hexOf } from './support/links.js';

const ECHO = join(ROOT, 'test/samples/links/echo.s');
const DONE = assemble(readFileSync(ECHO, 'utf8'), { origin: 0x40000000 }).symbols.named('done').address;

const ssdtp = (bytes: Uint8Array) => Buffer.concat([bytesOf(bytes.length.toString(16).padStart(24, '0')), bytes]);
const FINISH = ssdtp(rmapCommand({ address: DONE, data: [1], reply: false }));

async function peerOf({ waitFor }, link: string) {
  const [, port] = await waitFor(new RegExp(`${link} is .* on 127\\.0\\.0\\.1:(\\d+)`));
  const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  let [chunks, received] = [[], 0];
  socket.on('data', (chunk) => ((received += chunk.length), chunks.push(chunk)));
  async function read(length: number): Promise<Buffer> {
    while (received < length) await once(socket, 'data');
    const all = Buffer.concat(chunks);
    [chunks, received] = [[all.subarray(length)], received - length];
    return all.subarray(0, length);
  }
  return { socket, read };
}

test('three peers talk to one program, a flood loses nothing, and a time limit does not run out while it waits', async () => {
  const cwd = scratchFolder();
  const links = ['spw2', 'can0', 'eth0'];
  const flags = [...links.flatMap((name) => ['--link', `${name}=tcp:0`]), '--pcap', 'eth0=eth0.pcap'];
  const run = startRadsparc(['run', ECHO, ...flags, '--link-fault', 'eth0:out:drop@0', '--time-limit', '100s'], {
    cwd,
  });
  const [spw, can, eth] = await Promise.all(links.map((name) => peerOf(run, name)));

  spw.socket.write(ssdtp(rmapCommand({ address: 0x40000000, length: 4 })));
  expect(hexOf(rmapReply((await spw.read(12 + 17)).subarray(12)).data)).toBe('033ffc80');
  can.socket.write('O\rt1232CAFE\r');
  expect(String(await can.read(12))).toBe('\r\rt5232CAFE\r');

  const frames = Array.from({ length: 5001 }, (_, n) => bytesOf(`000003e8 ${n.toString(16).padStart(2000, '0')}`));
  eth.socket.write(Buffer.concat(frames));
  expect(Buffer.compare(await eth.read(5000 * 1004), Buffer.concat(frames.slice(1)))).toBe(0);
  spw.socket.write(FINISH);
  expect(await run.ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining('warning') });
  expect(readFileSync(join(cwd, 'eth0.pcap')).length).toBe(24 + 10_001 * (16 + 1000));
});

test('peers that send nonsense, hang up or stop reading are dropped, and the run goes on', async () => {
  const run = startRadsparc(['run', ECHO, '--link', 'spw2=tcp:0']);
  (await peerOf(run, 'spw2')).socket.write(bytesOf(`0000${'ff'.repeat(10)}`));
  await run.waitFor(/peer of spw2 went over the limit of 32 MiB in a packet.*, and was dropped/);

  const write = ssdtp(rmapCommand({ address: 0x40100000, data: [7], reply: false }));
  (await peerOf(run, 'spw2')).socket.end(Buffer.concat([write, write.subarray(0, 15)]));
  await run.waitFor(/peer of spw2 hung up in the middle of a packet/);

  const deaf = await peerOf(run, 'spw2');
  const fullSpeed = rmapCommand({ address: 0x80000c0c, data: [0, 0, 0, 0], reply: false });
  const huge = rmapCommand({ address: 0x40000000, length: 2 ** 24 - 1 });
  deaf.socket.pause().write(Buffer.concat([fullSpeed, huge].map(ssdtp)));
  await run.waitFor(/peer of spw2 stopped reading, and was dropped/);
  deaf.socket.destroy();

  const last = await peerOf(run, 'spw2');
  last.socket.write(ssdtp(rmapCommand({ address: 0x40100000, length: 1 })));
  expect(hexOf(rmapReply((await last.read(12 + 14)).subarray(12)).data)).toBe('07');
  last.socket.write(FINISH);
  expect((await run.ended).status).toBe(0);
});

test.each([
  [['--link', 'spw0=can0'], '--link: spw0 and can0 are links of different kinds'],
  [['--link', 'spw0=tcp:0', '--link', 'spw1=spw0'], '--link: spw0 is joined to spw1 already'],
  [['--chip', 'leon3', '--pcap', 'eth0=x'], "--pcap: there is no link 'eth0'; this chip has uart"],
  [['--link-fault', 'spw0:snip@1ms'], "--link-fault: 'snip@1ms' is no fault of a link"],
])('%s is refused', (flags, message) => {
  const result = radsparc(['run', ECHO, ...flags], { cwd: scratchFolder() });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("a campaign takes cables, and finds that an upset in a buffer that only DMA reads changes the program's packets", () => {
  const source = readFileSync(join(ROOT, 'programs/bench/spacewire.s'), 'utf8').replace('.word   100000', '.word   64');
  const cwd = scratchFolder({ 'loop.s': source, 'plan.yaml': 'protection: "off"\ntimes: { from: 0, to: 100 }\n' });
  const flags = '--link spw0=loop --plan plan.yaml --sites 0x40101408 --runs 5 --jobs 1 --out out'.split(' ');
  expect(radsparc(['campaign', 'loop.s', ...flags], { cwd })).toMatchObject({ status: 0 });
  const rows = readFileSync(join(cwd, 'out/results.csv'), 'utf8').trim().split('\n').slice(1);
  const results = rows.map((row) => row.split(',')).map((cells) => ({ bit: Number(cells[3]), outcome: cells[8] }));
  // Bits from 32 on are check bits.
  const inData = results.filter(({ bit }) => bit < 32).map(({ outcome }) => outcome);
  expect([...new Set(inData)]).toEqual(['wrong-result']);
});
