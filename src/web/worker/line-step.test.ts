import { expect, test } from 'vitest';
import { assemble } from '../../index.js';
import { Session } from './session.js';

const SOURCE = `set table, %g1; wr %g1, %tbr; nop; nop; nop
mov 300, %g2; 1: deccc %g2; bne 1b; nop; ta 1
call work; nop
set 0x01f800e0, %g1; mov 0xfe, %g2; st %g2, [%g1]
ta 0
work: inc %g3
retl
nop
.balign 4096; table: .skip 0x810
jmp %l2
rett %l2 + 4`;

function linesVisited(motion, steps: number, breakAt?: string) {
  const session = new Session(assemble(SOURCE, { origin: 0x02000000 }), { chip: 'erc32' });
  if (breakAt) session.setBreakpoints([session.program.symbols.named(breakAt).address]);
  const lines = Array.from({ length: steps }, () => {
    session.move(motion);
    while (session.hasWork) session.slice();
    return session.map.lineAt(session.machine.cpu.pc).line;
  });
  return { lines, session };
}

test('a step by line passes over loops, trap handlers and delay slots, and goes into calls', () => {
  expect(linesVisited('step-line', 5).lines).toEqual([2, 3, 6, 7, 4]);
});

test('the next line is behind a call, unless a breakpoint is in it', () => {
  expect(linesVisited('next-line', 3).lines).toEqual([2, 3, 4]);
  expect(linesVisited('next-line', 3, 'work').lines).toEqual([2, 3, 6]);
});

test('the console in hex shows a byte that is no character', () => {
  expect(linesVisited('next-line', 4).session.transcript.hexDump).toMatch(/^00000000 {2}fe +\.\n$/);
});
