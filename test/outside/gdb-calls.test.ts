import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT, built, scratchFolder } from '../support/cli.js';
import { realGdb } from '../support/real-gdb.js';

const CALLS = `#include "board.h"
u32 bottom(void) { return 0; }
u32 depth(u32 n) { return n ? depth(n - 1) + 1 : bottom(); }
u32 inner(u32 x) { return x + 1; }
u32 middle(u32 x) { return inner(x) + x; }
u32 outer(u32 x) { return middle(x * 2) + x; }
int main(void) { u32 r = outer(0x100); report("result", r); return r != 0x501 || depth(12) != 12; }
`;

const FAULTS = `volatile int n;
void wait(void) { for (int i = 0; i < 1000000; i++) n++; }
void first(void) { __asm__ volatile("unimp 1"); }
void second(void) { __asm__ volatile("unimp 2"); }
void done(void) {}
int main(void) { wait(); first(); wait(); second(); wait(); done(); return 0; }
`;

const FOUR_FRAMES = /#0 +inner \(x=512\).*\n#1 .* middle \(x=512\).*\n#2 .* outer \(x=256\).*\n#3 .* main \(\)/;
const GOOD_END = /result 00000501\n[^]*exited normally/;
const REFRESH = 'maintenance flush register-cache';

describe.each(['erc32', 'ut699'])('gdb-multiarch on %s', (chip) => {
  let folder: string;
  const session = (name: string, commands: string[], flags = '') => {
    const program = join(folder, name);
    const target = `target extended-remote | '${process.execPath}' '${built()}' run ${flags} --gdb - '${program}'`;
    return realGdb(program, [target, ...commands]);
  };

  beforeAll(() => {
    folder = scratchFolder({ 'calls.c': CALLS, 'faults.c': FAULTS });
    for (const name of ['calls', 'faults']) {
      execFileSync(join(ROOT, 'programs/build'), [chip, `${name}.c`, name, '-g', '-O0'], { cwd: folder });
    }
  });

  test.each(['on', 'off'])(
    'a call that spills windows leaves the callers whole, with P packets %s',
    async (packets) => {
      const text = await session('calls', [
        ...[`set remote set-register-packet ${packets}`, 'break inner', 'continue', 'print $wim', 'print depth(20)'],
        ...['print $wim', 'backtrace', 'continue'],
      ]);
      expect(text).toMatch(/\$1 = (\d+)\n\$2 = 20\n\$3 = \1\n/);
      expect(text).toMatch(FOUR_FRAMES);
      expect(text).toMatch(GOOD_END);
    },
  );

  test('calls of every depth work from every depth, and are undone going back', async () => {
    const calls = [0, 1, 2, 3, 4, 5, 6, 7, 8].map((n) => `print depth(${n})`);
    const stops = Array.from({ length: 10 }, () => ['continue', 'disable', ...calls, 'enable']).flat();
    const back = ['delete', 'break inner', 'reverse-continue', 'backtrace', 'delete', 'continue'];
    const text = await session('calls', ['break depth', ...stops, ...back]);
    expect(text.match(/(?<=^\$\d+ = )\d+$/gm).join('')).toBe('012345678'.repeat(10));
    expect(text).toMatch(FOUR_FRAMES);
    expect(text).toMatch(GOOD_END);
  });

  test('a call that stopped in another window can be given up', async () => {
    const text = await session('calls', [
      ...['break inner', 'continue', 'tbreak bottom', 'print depth(9)', 'up 10', 'return 0', 'backtrace', 'continue'],
    ]);
    expect(text).toMatch(FOUR_FRAMES);
    expect(text).toMatch(GOOD_END);
  });

  test('reverse-finish and reverse-step do not end up in the window handlers', async () => {
    const text = await session('calls', [
      ...['break bottom', 'continue', 'delete', ...Array(12).fill(['reverse-finish', 'print n']).flat()],
      ...['break exit', 'continue', 'delete', 'reverse-step', 'reverse-step'],
    ]);
    expect(text.match(/(?<=^\$\d+ = )\d+$/gm).join(' ')).toBe('0 1 2 3 4 5 6 7 8 9 10 11');
    expect(text).toMatch(/exit \(\) at [^]*bottom \(\) at /);
    expect(text).not.toMatch(/window_(over|under)flow/);
  });

  test('a jump or a new run stops at once at a breakpoint', async () => {
    const text = await session('calls', [
      ...['break inner', 'continue', 'set $from = $pc', 'tbreak *$pc+4', 'jump *$pc+4', 'print $pc - $from'],
      ...['tbreak *$pc', 'jump *$pc', 'print $pc - $from', 'delete', 'break *_start', 'run', 'print $pc == _start'],
      // A jump from the first instruction does not move the start of later runs.
      ...['tbreak *main', 'jump *main', 'run', 'print $pc == _start', 'continue'],
    ]);
    expect(text.match(/^\$\d.*/gm)).toEqual(['$1 = 4', '$2 = 4', '$3 = 1', '$4 = 1']);
    expect(text).toMatch(GOOD_END);
  });

  test('monitor goto goes to each earlier fault in turn, and to a time', async () => {
    const text = await session('faults', [
      ...['break done', 'continue', 'monitor goto fault', REFRESH, 'x/i $pc', 'monitor goto fault', REFRESH, 'x/i $pc'],
      ...['monitor goto fault', 'monitor goto 2ms', 'monitor goto 2 h'],
    ]);
    expect(text).toMatch(/=> .*<second.*unimp +0x2\n[^]*=> .*<first.*unimp +0x1\n.*no such trap before this place/);
    expect(text).toMatch(chip === 'erc32' ? /cycle 28,00\d\./ : /cycle 132,00\d\./);
    expect(text).toContain('is not in the history');
  });

  test('the backtrace at a limit has source lines', async () => {
    const text = await session('faults', ['continue'], '--max-instructions 5000');
    expect(text).toMatch(/backtrace +#0 .* wait\S* +faults\.c:2\n[^]*SIGXCPU/);
  });
});
