import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { radsparc, scratchFolder } from './support/cli.js';

/** The ERC32's timer interrupts every 1,000 cycles or so, and the program sleeps in between, for ever. */
const SOURCE = `
  _start: ba,a main; .skip 12 + 16 * 0x1b
    jmp %l1; rett %l2
  main: set _start, %g1; wr %g1, %tbr; wr %g0, %wim; set 0x01f80000, %g1
    set 0x6ffe, %g2; st %g2, [%g1 + 0x4c]; mov 1, %g2; st %g2, [%g1 + 0x8c]
    mov 499, %g2; st %g2, [%g1 + 0x88]; mov 15, %g2; st %g2, [%g1 + 0x98]
  1: call step; nop
    ba 1b; st %g0, [%g1 + 8]
  .type step, #function
  step: mov 20, %o0
  2: deccc %o0; bne 2b; nop
    retl; nop`;

function run(flags: string) {
  const cwd = scratchFolder({ 'tick.s': SOURCE });
  const line = `run tick.s --chip erc32 --time-limit 10ms --report report.json ${flags}`;
  return { ...radsparc(line.split(' '), { cwd }), read: (name: string) => readFileSync(join(cwd, name), 'utf8') };
}

test('--tasks, --timeline and --html show the same interrupts, and a budget that is kept changes no status', () => {
  const { status, stderr, read } = run('--tasks --timeline trace.json --html page.html --budget step=1ms');
  const { interrupts: count, timingAnalysis } = JSON.parse(read('report.json'));
  expect([status, count > 100, timingAnalysis.interrupts]).toMatchObject([124, true, [{ level: 12, count }]]);
  expect(stderr).toMatch(new RegExp(`^ +12 +${count} `, 'm'));
  expect(stderr).toMatch(/step +1 ms .* kept/);
  expect(JSON.parse(read('trace.json')).traceEvents.filter(({ cat }) => cat === 'interrupt')).toHaveLength(count);
  expect(read('page.html')).toContain('<rect class="sleep"');
});

test('a budget that is exceeded fails the run, and says where', () => {
  const { status, stderr, read } = run('--quiet --budget step=10');
  const { exitCode, budgets } = JSON.parse(read('report.json'));
  expect([status, exitCode]).toEqual([72, 72]);
  expect(stderr).toMatch(new RegExp(`step .* ${budgets[0].worst.at} +EXCEEDED`));
});
