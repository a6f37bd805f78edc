/** Other people's tools at the far end: Debian's python3-can as a peer, and tshark on our captures. */
import { execFile, execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { recordPcap } from '../../src/index.js';
import { ROOT, scratchFolder, startRadsparc } from '../support/cli.js';
import { bytesOf } from '../support/links.js';
import { machineWith } from '../support/machine.js';

const ECHO = join(ROOT, 'test/samples/links/echo.s');

const PYTHON_PEER = `
import can, sys
with can.Bus(interface='slcan', channel='socket://127.0.0.1:' + sys.argv[1], bitrate=1000000, sleep_after_open=0) as bus:
    for frame in [
        can.Message(arbitration_id=0x123, is_extended_id=False, data=b'\\xca\\xfe'),
        can.Message(arbitration_id=0x0abcdef0, data=b'12345678'),
        can.Message(arbitration_id=0x7ff, is_extended_id=False, is_remote_frame=True, dlc=3),
        can.Message(arbitration_id=0, is_extended_id=False),
    ]:
        bus.send(frame)
        got = bus.recv(60)
        print(hex(got.arbitration_id), got.is_extended_id, got.is_remote_frame, got.dlc, got.data.hex())
`;

function tshark(file: string, fields: string[], ...flags: string[]) {
  const args = [
    '-n',
    '-r',
    file,
    ...flags,
    '-T',
    'fields',
    '-E',
    'separator=|',
    ...fields.flatMap((name) => ['-e', name]),
  ];
  return execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' }).trimEnd().split('\n');
}

test('python3-can exchanges frames with a program, and tshark decodes the capture', async () => {
  const capture = join(scratchFolder(), 'can0.pcap');
  const run = startRadsparc(['run', ECHO, '--link', 'can0=tcp:0', '--pcap', `can0=${capture}`]);
  const [, port] = await run.waitFor(/127\.0\.0\.1:(\d+)/);
  const { stdout } = await promisify(execFile)('/usr/bin/python3', ['-c', PYTHON_PEER, port]);
  expect(stdout.split('\n')).toEqual([
    '0x523 False False 2 cafe',
    '0x1abcdef0 True False 8 3132333435363738',
    '0x3ff False True 3 ',
    '0x400 False False 0 ',
    '',
  ]);
  expect((await run.ended).status).toBe(0);

  const fields = ['can.id', 'can.flags.xtd', 'can.flags.rtr', 'can.len', 'data.data', '_ws.malformed'];
  expect(tshark(capture, fields).slice(0, 6)).toEqual([
    `${0x123}|0|0|2|cafe|`,
    `${0x523}|0|0|2|cafe|`,
    `${0x0abcdef0}|1|0|8|3132333435363738|`,
    `${0x1abcdef0}|1|0|8|3132333435363738|`,
    `${0x7ff}|0|1|3||`,
    `${0x3ff}|0|1|3||`,
  ]);
});

test("tshark decodes the debug link's ARP and UDP replies, with good checksums and simulated times", () => {
  const machine = machineWith('set 0xfff20000, %g1; 1: wr %g0, %asr19; ba 1b; nop', { chip: 'ut699' });
  const parts = [];
  recordPcap(machine, 'eth0', (bytes) => parts.push(bytes));
  const [peer, addresses] = ['02000000000b', 'c0a80001 c0a80030'];
  const arp = `ffffffffffff ${peer} 0806 0001 0800 0604 0001 ${peer} c0a80001 000000000000 c0a80030`;
  const read = `00007acc0669 ${peer} 0800 4500 0026 0000 0000 4011 f945 ${addresses} 9000 9000 0012 0000 0000 00000200 40000000`;
  machine.link('eth0').send(bytesOf(arp), { after: '1s' });
  machine.link('eth0').send(bytesOf(read), { after: '2.5s' });
  machine.run({ untilCycle: 3 * machine.clock.hertz });
  const capture = join(scratchFolder(), 'eth0.pcap');
  writeFileSync(capture, Buffer.concat(parts));

  const fields = ['frame.time_epoch', 'arp.opcode', 'arp.src.hw_mac', 'ip.src', 'ip.checksum.status', 'data.data'];
  const rows = tshark(capture, [...fields, '_ws.malformed'], '-o', 'ip.check_checksum:TRUE');
  // A shortest frame takes 6.72 microseconds.
  expect(rows.map((row) => row.replace(/^(\d\.\d{6})\d*/, '$1'))).toEqual([
    '1.000006|1|02:00:00:00:00:0b||||',
    '1.000013|2|00:00:7a:cc:06:69||||',
    '2.500006|||192.168.0.1|1|00000000020040000000|',
    '2.500013|||192.168.0.48|1|00000000020040000000033ffc80|',
  ]);
});
