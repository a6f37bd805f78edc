import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT, built, scratchFolder, startRadsparc } from '../support/cli.js';
import { realGdb as gdb } from '../support/real-gdb.js';

describe.each(['erc32', 'ut699'])('gdb-multiarch on %s', (chip) => {
  let program: string;
  const overPipe = (target = 'remote') =>
    `target ${target} | '${process.execPath}' '${built()}' run --gdb - '${program}'`;

  beforeAll(() => {
    program = join(scratchFolder(), 'descent.elf');
    execFileSync(join(ROOT, 'programs/build'), [chip, join(ROOT, 'test/samples/descent.c'), program, '-g', '-O1']);
  });

  test('loads, breaks, shows a deep backtrace, and runs back to the store that changed a variable', async () => {
    const server = startRadsparc(['run', '--chip', chip, '--gdb', '0']);
    const [address] = await server.waitFor(/127\.0\.0\.1:\d+/);
    const text = await gdb(program, [
      ...[`target remote ${address}`, 'load', 'break bottom', 'continue', 'backtrace'],
      ...['watch guard', 'reverse-continue', 'x/i $pc', 'backtrace', 'print guard'],
      ...['delete', 'reverse-continue', 'continue'],
    ]);

    // descend(12, 0) adds each depth to the sum on its way down.
    for (let depth = 0; depth <= 12; depth++) {
      const sum = (12 * 13 - depth * (depth + 1)) / 2;
      expect(text).toMatch(new RegExp(`^#${depth + 1} .* in descend \\(depth=${depth}, sum=${sum}\\)`, 'm'));
    }
    expect(text).toMatch(/^#14 .* in main \(\)/m);
    expect(text).toMatch(
      /Old value = 1040\nNew value = 1\n.*scribble .*value=1040.*\n10\t +\*place = value;\n=> .*\tst /,
    );
    expect(text).toContain('$1 = 1\n');
    expect(text).toContain('No more reverse-execution history.');
    expect(text).toContain('exited with code 0133');
    expect((await server.ended).status).toBe(78 + 13);
  });

  test('steps by lines both ways, calls functions, and sees the FPU', async () => {
    const text = await gdb(program, [
      ...[overPipe(), 'break descent.c:30', 'continue', 'print ratio', 'reverse-next', 'print ratio', 'next'],
      ...['print twice(21)', 'set $f4 = 2.5', 'print $f4', 'info all-registers', 'monitor fpu', 'continue'],
    ]);
    expect(text).toMatch(/\$1 = 3\n29\t.*\n\$2 = 1\.5\n[^$]*\$3 = 42\n\$4 = 2\.5\n/);
    for (const name of [
      'g7',
      'f31',
      'psr',
      'wim',
      'tbr',
      'npc',
      'fsr',
      ...(chip === 'ut699' ? ['asr17', 'ccr'] : []),
    ]) {
      expect(text).toMatch(new RegExp(`^${name} +\\S`, 'm'));
    }
    expect(text).toContain('Mode: execution');
    expect(text).toContain('exited with code 0133');
  });

  test('goes back from the exit to the store that changed a variable', async () => {
    const text = await gdb(program, [
      ...[overPipe('extended-remote'), 'continue', 'attach 1', 'watch guard', 'reverse-continue'],
      ...['delete', 'continue'],
    ]);
    expect(text).toMatch(
      /exited with code 0133.*Old value = 1040\nNew value = 1\n[^\n]*scribble .*exited with code 0133/s,
    );
  });

  test('monitor inject flips a bit, which EDAC corrects, and going back undoes it', async () => {
    const text = await gdb(program, [
      ...[overPipe(), 'break bottom', 'continue', 'monitor inject table+252:3', 'print table[63]', 'reverse-stepi'],
      ...['print table[63]', 'monitor reset', 'maintenance flush register-cache', 'monitor inject', 'delete'],
      ...['break main', 'continue', 'monitor inject ratio:20', 'break bottom', 'continue', 'print ratio'],
      'monitor inject',
    ]);
    // main stores 1000 + index, and doubles a ratio of 1.5.
    expect(text).toMatch(new RegExp(`bit 3 of .*<table\\+0xfc> flipped.*\\$1 = ${1063 ^ 8}\n.*\\$2 = 1063\n`, 's'));
    expect(text).toMatch(
      /No bit has been flipped so far.*\$3 = 3\n.*<ratio> flipped.*first read, at [^\n]*<main.*corrected/s,
    );
  });

  test("changes a caller's variable, pops frames that are still in registers, and runs again", async () => {
    const text = await gdb(program, [
      ...[overPipe('extended-remote'), 'break bottom', 'run', 'up 3', 'set var depth = 20', 'print depth'],
      ...['return 100', 'delete', 'break exit', 'continue', 'print $o0', 'delete', 'run'],
    ]);
    expect(text).toContain('$1 = 20\n');
    // The ten frames of depths 3 to 12 each add one.
    expect(text).toContain('$2 = 110\n');
    expect(text).toContain('exited with code 0133');
  });
});
