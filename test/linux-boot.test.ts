import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Machine, assemble, chipFor, explain, inject, linuxImage } from '../src/index.js';
import { radsparc, scratchFolder } from './support/cli.js';
import { toElf } from './support/elf.js';
import { ENGINES, recordConsole } from './support/machine.js';
import { standInKernel } from './support/stand-in-kernel.js';

const MiB = 2 ** 20;
const bytes = (text: string) => new TextEncoder().encode(text);

function boot(options: object, linux = {}, kernel = standInKernel()) {
  const machine = new Machine({ chip: 'leon3', uartMode: 'instant', ...options });
  machine.load(linuxImage(kernel, machine, linux));
  const printed = recordConsole(machine);
  const { exitCode } = explain(machine, machine.run({ untilCycle: 1e6 }));
  return { machine, exitCode, parts: printed().split('|') };
}

describe.each(['leon3', 'ut699'])('on the %s', (chip) => {
  test.each(Object.values(ENGINES))(
    'with the $engine, a kernel gets its command line, RAM disk and devices',
    (engine) => {
      const { exitCode, parts } = boot({ chip, ...engine }, { append: 'quiet é "a"', initrd: bytes('the disk') });
      const [commandLine, disk, tree] = parts;
      expect([exitCode, Buffer.from(commandLine, 'latin1').toString(), disk]).toEqual([0, 'quiet é "a"', 'the disk']);
      // Linux finds the APBUART, the IRQMP and the GPTIMER by their plug&play vendor and device numbers.
      for (const unit of ['01_00c', '01_00d', '01_011']) expect(tree).toMatch(new RegExp(`ambapp0\\[.*${unit}\\[\\]`));
      expect(tree).toContain('cpu[]');
    },
  );
});

test("by default there is a console and no RAM disk, and the PROM lists the board's RAM", () => {
  const { machine, parts } = boot({ ramSize: 8 * MiB });
  expect(parts.slice(0, 2)).toEqual(['console=ttyS0', '']);
  expect(['g5', 'g6'].map((name) => machine.cpu.register(name))).toEqual([0x40000000, 8 * MiB]);
});

test('a reboot ends the run with status 1', () => {
  expect(boot({}, {}, standInKernel({ end: 'reboot' })).exitCode).toBe(1);
});

test("an upset can name a kernel's symbol before the MMU is on", () => {
  const machine = new Machine({ chip: 'leon3' });
  machine.load(linuxImage(standInKernel(), machine));
  expect(inject(machine, 'disk+4:0').events[0].text).toContain('of 0x4000401c <disk+0x4>');
});

describe('what cannot boot is refused', () => {
  const large = standInKernel({ extra: `.skip ${MiB}` });

  test.each([
    ['a kernel', {}, 'the kernel needs 6 MiB of RAM, and the board has 4 MiB', 6],
    ['an initrd', { initrd: new Uint8Array(3 * MiB) }, 'the kernel and its initrd need 12 MiB of RAM', 12],
  ])('%s that does not fit, with a size in which it does', (_name, linux, message, size) => {
    const pack = (ramSize: number) => () => linuxImage(large, new Machine({ chip: 'leon3', ramSize }), linux);
    expect(pack(4 * MiB)).toThrow(message);
    expect(pack(4 * MiB)).toThrow(`--ram-size ${size}M`);
    expect(pack((size - 1) * MiB)).toThrow(`--ram-size ${size}M`);
    const machine = new Machine({ chip: 'leon3', ramSize: size * MiB });
    machine.load(linuxImage(large, machine, linux));
    expect(explain(machine, machine.run({ untilInstruction: 1000 })).reason).toBe('limit');
  });

  test('an initrd that no RAM would hold', () => {
    expect(() => boot({}, { initrd: new Uint8Array(96 * MiB) })).toThrow(
      'need 197 MiB of RAM, and Linux can boot from only the first 192 MiB',
    );
  });

  test('a command line of more than 254 bytes', () => {
    expect(boot({}, { append: 'x'.repeat(254) }).parts[0]).toHaveLength(254);
    expect(() => boot({}, { append: `${'x'.repeat(253)}é` })).toThrow('only 254 bytes');
  });

  test('a chip without an MMU, a program that is no kernel, a kernel that is not packed, and bad arguments', () => {
    expect(() => boot({ chip: 'erc32' })).toThrow('the erc32 has none');
    expect(() => boot({}, {}, assemble('nop', { origin: 0xf0004000 }))).toThrow('no Linux kernel');
    expect(() => new Machine({ chip: chipFor(large) }).load(large)).toThrow('load linuxImage');
    expect(() => boot({}, { initrd: 'root.cpio' })).toThrow('initrd');
  });
});

describe('the commands', () => {
  const plain = toElf(assemble('ta 0', { origin: 0x40000000 }));
  const cwd = scratchFolder({ vmlinux: toElf(standInKernel()), disk: 'the disk', plain });
  const boots = ['vmlinux', '--initrd', 'disk', '--append', 'a b', '--uart-mode', 'instant'];

  test('run boots a kernel, and its tools name the code', () => {
    const { status, stdout, stderr } = radsparc(
      ['run', ...boots, '--profile', '--coverage', 'out.info', '--coverage-by', 'instruction'],
      { cwd },
    );
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^a b\|the disk\|/)]);
    expect(stdout + stderr).toMatch(/\bnodes\b/);
    expect(readFileSync(join(cwd, 'out.info'), 'utf8')).toMatch(/FNDA:[1-9]\d*,nodes/);
  });

  test('a campaign takes a kernel, and its rows can be run again with the same flags', () => {
    const flags = ['--runs', '2', '--jobs', '1', '--sites', 'tlb-entries', '--out', 'results'];
    expect(radsparc(['campaign', ...boots, ...flags], { cwd })).toMatchObject({ status: 0 });
    expect(readFileSync(join(cwd, 'results/results.csv'), 'utf8')).toMatch(/tlb-entries.*--initrd disk --append 'a b'/);
  });

  test.each([
    [['plain', '--append', 'a'], 'no Linux kernel'],
    [['vmlinux', '--initrd', 'absent'], 'absent'],
    [[...boots, '--report', 'disk'], 'disk'],
  ])('run refuses %j', (args, message) => {
    expect(radsparc(['run', ...args], { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(readFileSync(join(cwd, 'disk'), 'utf8')).toBe('the disk');
  });
});
