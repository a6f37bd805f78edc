/** The pin tools with Debian's OpenOCD and GTKWave. */
import { execFile, execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT, radsparc, scratchFolder, startRadsparc } from '../support/cli.js';

test('OpenOCD finds the IDCODE, and samples the pins through the cells that the BSDL file names', async () => {
  const bsdl = radsparc(['fpu', 'bsdl']).stdout;
  const length = Number(/BOUNDARY_LENGTH.* is (\d+)/.exec(bsdl)[1]);
  const server = startRadsparc('fpu jtag --port 0 --tie a=0x02001234 --tie bhold_n=0'.split(' '));
  try {
    const [, port] = await server.waitFor(/127\.0\.0\.1:(\d+)/);
    const script = [
      'gdb_port disabled; telnet_port disabled; tcl_port disabled',
      `adapter driver remote_bitbang; remote_bitbang host 127.0.0.1; remote_bitbang port ${port}`,
      'transport select jtag; jtag newtap tsc692e tap -irlen 6 -expected-id 0x0b6410b1',
      'init',
      'irscan tsc692e.tap 1',
      `echo "cells [drscan tsc692e.tap ${'1 0 '.repeat(length)}]"`,
      'shutdown',
    ];
    const { stderr } = await promisify(execFile)(
      'openocd',
      script.flatMap((line) => ['-c', line]),
    );
    expect(stderr).toContain('tap/device found: 0x0b6410b1');
    expect(stderr).not.toMatch(/^(Error|Warn : JTAG)/m);

    const cells = /^cells (.*)/m.exec(stderr)[1].trim().split(' ').map(Number);
    const pin = (name: string) => cells[Number(/(\d+) $/.exec(bsdl.slice(0, bsdl.indexOf(`(BC_1, ${name},`)))[1])];
    const address = Array.from({ length: 32 }, (_, bit) => pin(`A(${bit})`) * 2 ** bit).reduce(
      (sum, each) => sum + each,
    );
    expect([address, ...['BHOLD_N', 'MHOLDA_N', 'FP_N', 'FHOLD_N', 'FNULL'].map(pin)]).toEqual([
      0x02001234, 0, 1, 0, 1, 0,
    ]);
  } finally {
    server.child.kill();
  }
});

test("a dump still replays after a trip through GTKWave's own reader and writer", () => {
  const cwd = scratchFolder();
  const program = join(ROOT, 'test/samples/pins/add.s');
  expect(radsparc(['run', '--chip', 'erc32', program, '--vcd', 'ours.vcd'], { cwd }).status).toBe(0);
  execFileSync('vcd2fst', ['ours.vcd', 'trip.fst'], { cwd });
  writeFileSync(join(cwd, 'theirs.vcd'), execFileSync('fst2vcd', ['trip.fst'], { cwd }));
  const [ours, theirs] = ['ours.vcd', 'theirs.vcd'].map((name) => radsparc(['fpu', 'replay', name], { cwd }));
  expect(ours).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^\d\d cycles replayed: no differences/),
    stderr: '',
  });
  expect(theirs).toEqual(ours);
});
