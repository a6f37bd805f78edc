import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../../../test/support/machine.js';
import { tablesAsText } from '../table.js';
import { toCallgrind } from './callgrind.js';
import { Profiler } from './profiler.js';
import { toSpeedscope } from './speedscope.js';
import { allPaths, profileTables } from './tables.js';

// Expected cycles are the TSC691E's: JMPL, RETT and LD take 2, ST 3, a trap 4, and all else here 1.
const END = 'wr %g0, 0xf80, %psr; nop; nop; nop; ta 0';
const fn = (name, body) => `.type ${name}, #function\n${name}: ${body}\n.size ${name}, . - ${name}\n`;
const nops = (count) => `\n.rept ${count}\nnop\n.endr\n`;
const vectors = (entries) =>
  `.align 4096\ntable:\n${Object.entries(entries)
    .map(([tt, code]) => `.skip table + 16 * ${tt} - .\n${code}\n`)
    .join('')}`;
const TRAPS_ON = 'set table, %g1; wr %g1, %tbr; wr %g0, 0xa0, %psr; nop; nop; nop';

describe.each(Object.entries(ENGINES))('%s', (_, engine) => {
  function profileOf(source, drive = (machine) => machine.run({ untilCycle: 5e6 })) {
    const machine = machineWith(source, engine);
    const profiler = new Profiler(machine);
    drive(machine);
    const profile = profiler.result();
    expect(profile.cycles).toBe(machine.cycles);
    const paths = Object.fromEntries(
      [...allPaths(profile.paths)].map(([path, chain]) => [
        chain.map((n) => profile.functions[n].name).join(' '),
        path,
      ]),
    );
    return { machine, profile, paths, of: (name) => profile.functions.find((entry) => entry.name === name) };
  }

  test('a function has the cycles from its first instruction to the delay slot of its return', () => {
    const { of, paths } = profileOf(
      fn('_start', `call outer; nop; call leaf; nop; ${END}`) +
        fn('outer', 'save %sp, -96, %sp; call leaf; nop; ret; restore') +
        fn('leaf', `${nops(10)} retl; nop`),
    );
    expect(of('leaf')).toMatchObject({
      calls: 2,
      selfCycles: 26,
      totalCycles: 26,
      leastCycles: 13,
      greatestCycles: 13,
    });
    expect(of('outer')).toMatchObject({ calls: 1, selfCycles: 6, totalCycles: 19, leastCycles: 19 });
    expect(of('_start').leastCycles).toBeUndefined();
    expect(Object.keys(paths).sort()).toEqual(['_start', '_start leaf', '_start outer', '_start outer leaf']);
  });

  test('the least and greatest times are those of single calls', () => {
    const { of } = profileOf(
      fn('_start', `call spin; mov 5, %o0; call spin; mov 50, %o0; call spin; mov 2, %o0; ${END}`) +
        fn('spin', '1: deccc %o0; bne 1b; nop; retl; nop'),
    );
    expect(of('spin')).toMatchObject({ calls: 3, leastCycles: 2 * 3 + 3, greatestCycles: 50 * 3 + 3 });
  });

  test.each([
    ['a call with RESTORE in its slot', 'save %sp, -96, %sp; call leaf; restore; nop', 3],
    ['a call that keeps %o7', 'mov %o7, %g1; call leaf; mov %g1, %o7; nop', 3],
    ['a call to the very next function', 'mov %o7, %g1; call leaf; mov %g1, %o7', 3],
    ['a branch', 'ba leaf; nop; nop', 2],
    ['a branch to the very next function', 'ba leaf; nop', 2],
    ['a jump', 'sethi %hi(leaf), %g1; jmp %g1 + %lo(leaf); nop; nop', 4],
  ])('a tail call by %s returns for both', (_, body, own) => {
    const { of, paths } = profileOf(
      fn('_start', `mov 3, %l0; 1: call tail; nop; deccc %l0; bne 1b; nop; ${END}`) +
        fn('tail', body) +
        fn('leaf', `${nops(7)} retl; nop`),
    );
    expect(paths['_start tail leaf']).toMatchObject({ calls: 3, selfCycles: 30 });
    expect(of('tail')).toMatchObject({ selfCycles: 3 * own, leastCycles: own + 10, greatestCycles: own + 10 });
  });

  test('functions that jump to each other for ever make one short path', () => {
    const source = fn('_start', 'call ping; nop; nop') + fn('ping', 'ba pong; nop; nop') + fn('pong', 'ba ping; nop');
    const { paths } = profileOf(source, (machine) => machine.run({ untilCycle: 10_000 }));
    expect(Object.keys(paths)).toEqual(['_start', '_start ping', '_start ping pong']);
  });

  test('a function that returns a structure, and a call that only reads the PC, leave the stack right', () => {
    const { paths } = profileOf(
      fn('_start', `call maker; nop; unimp 8; call reader; nop; call leaf; nop; ${END}`) +
        fn('maker', 'jmp %o7 + 12; nop') +
        fn('reader', 'save %sp, -96, %sp; call 1f; nop; nop; 1: ret; restore') +
        fn('leaf', 'retl; nop'),
    );
    expect(Object.keys(paths).sort()).toEqual(['_start', '_start leaf', '_start maker', '_start reader']);
  });

  test('a long jump ends every frame that it skips', () => {
    const { paths, profile } = profileOf(
      fn('_start', `call mark; nop; tst %g3; bne 1f; nop; call deep; nop; 1: call leaf; nop; ${END}`) +
        fn('mark', 'mov %o7, %g2; retl; clr %g3') +
        fn('deep', 'save %sp, -96, %sp; call leap; nop; nop') +
        fn('leap', 'restore; mov %g2, %o7; retl; mov 1, %g3') +
        fn('leaf', 'retl; nop'),
    );
    expect(paths['_start leaf'].calls).toBe(1);
    expect(profile.paths).toHaveLength(1);
  });

  test('a trap is below the function that takes it, even in a delay slot that the handler skips', () => {
    const { paths, of } = profileOf(
      fn('_start', `${TRAPS_ON}; call trapper; nop; call leaf; ta 1; call leaf; nop; ${END}`) +
        fn('trapper', 'ta 1; retl; ta 1') +
        fn('leaf', 'retl; nop') +
        vectors({ 0x81: 'jmp %l2; rett %l2 + 4' }),
    );
    expect(paths['_start trapper [software trap 1]']).toMatchObject({ calls: 2, selfCycles: 2 * 8 });
    expect(of('trapper')).toMatchObject({ selfCycles: 2, leastCycles: 18 });
    expect(paths['_start leaf']).toMatchObject({ calls: 2, selfCycles: 6 });
  });

  test('an interrupt has a path of its own and is no part of the time of what it interrupts', () => {
    const source =
      fn('_start', `${TRAPS_ON}; mov 20, %l0; 1: call work; nop; deccc %l0; bne 1b; nop; ${END}`) +
      fn('work', `${nops(5)} retl; nop`) +
      fn('handler', `${nops(20)} jmp %l1; rett %l2`) +
      vectors({ 0x13: 'ba handler; nop' });
    let interrupts = 0;
    const { of, paths } = profileOf(source, (machine) => {
      // A step of 37 cycles lands on every instruction of the loop, delay slots too.
      while (machine.run({ untilCycle: machine.cycles + 37 }).reason === 'limit') {
        if (!machine.cpu.trapsAreOn) continue;
        machine.cpu.trap(0x13);
        interrupts++;
      }
    });
    expect(interrupts).toBeGreaterThan(20);
    expect(of('work')).toMatchObject({ calls: 20, totalCycles: 160, leastCycles: 8, greatestCycles: 8 });
    expect(paths['[interrupt level 3] handler']).toMatchObject({ calls: interrupts, selfCycles: 24 * interrupts });
    expect(of('[interrupt level 3]')).toMatchObject({ leastCycles: 30, greatestCycles: 30 });
  });

  // %g2 and %g3 hold the other task's %sp and place, and %g6 counts the turns.
  const tasks = (pause) =>
    fn('_start', `${TRAPS_ON}; sub %sp, 2048, %g2; set second - 8, %g3; mov 10, %g6; ba first; nop; nop`) +
    fn('first', `1: call short; nop; deccc %g6; bne 1b; nop; ${END}`) +
    fn('second', '1: call long; nop; ba 1b; nop') +
    fn('short', `mov %o7, %g4; ${nops(3)} ${pause}; mov %g4, %o7; retl; nop`) +
    fn('long', `mov %o7, %g5; ${nops(30)} ${pause}; mov %g5, %o7; retl; nop`);
  const swap = (one, other) => `mov ${one}, %g1; mov ${other}, ${one}; mov %g1, ${other}`;

  test('a return on another stack is a task switch, and a call is not charged for the time away', () => {
    const { of, paths, profile } = profileOf(
      tasks('call switch; nop') + fn('switch', `${swap('%sp', '%g2')}; ${swap('%o7', '%g3')}; retl; nop`) + vectors({}),
    );
    expect(profile.taskSwitches).toBe(20);
    expect(paths['_start first short switch'].calls).toBe(10);
    expect(paths['second long switch'].calls).toBe(10);
    expect(of('short')).toMatchObject({ leastCycles: 10 + 9, greatestCycles: 10 + 9 });
    expect(of('long')).toMatchObject({ leastCycles: 37 + 9, greatestCycles: 37 + 9 });
  });

  test('so is a return from a trap on another stack', () => {
    const handler = `sub %l2, 8, %l2; ${swap('%fp', '%g2')}; ${swap('%l2', '%g3')}; jmp %l2 + 8; rett %l2 + 12`;
    const { of, paths, profile } = profileOf(
      tasks('ta 1') + fn('switch', handler) + vectors({ 0x81: 'ba switch; nop' }),
    );
    expect(profile.taskSwitches).toBe(20);
    expect(paths['second long [software trap 1] switch'].calls).toBe(10);
    expect(of('short')).toMatchObject({ leastCycles: 8 + 17, greatestCycles: 8 + 17 });
  });

  const calling = (callee) =>
    `deccc %o0; be 1f; nop; st %o7, [%sp]; call ${callee}; dec 8, %sp; inc 8, %sp; ld [%sp], %o7; nop; 1: retl; nop`;

  test('deep recursion keeps the tree small and the totals exact', () => {
    const { of, paths, profile } = profileOf(
      fn('_start', `set 20001, %o0; call self; nop; set 20001, %o0; call even; nop; ${END}`) +
        fn('self', calling('self')) +
        fn('even', calling('odd')) +
        fn('odd', calling('even')),
    );
    const all = 20_000 * 15 + 6;
    expect(of('self')).toMatchObject({ calls: 20_001, totalCycles: all, leastCycles: 6, greatestCycles: all });
    expect(of('even')).toMatchObject({ calls: 10_001, totalCycles: all });
    expect(of('odd')).toMatchObject({ calls: 10_000, selfCycles: 150_000, totalCycles: all - 15 });
    expect(Object.keys(paths).length).toBeLessThan(70);
    expect(toCallgrind(profile, 'p')).toContain("even'2");
  });

  test('calls that never return do not fill the memory', () => {
    const source = fn('_start', 'call other; nop; nop') + fn('other', 'call _start; nop');
    const { of, paths } = profileOf(source, (machine) => machine.run({ untilInstruction: 1_200_000 }));
    expect(of('other').calls).toBe(300_000);
    expect(Object.keys(paths).length).toBeLessThan(70);
  });
});

describe('the outputs', () => {
  const chain = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
  const link = (name, callee) =>
    fn(name, `st %o7, [%sp]; call ${callee}; dec 8, %sp; inc 8, %sp; ld [%sp], %o7; nop; retl; nop`);
  const machine = machineWith(
    fn('_start', `call a; nop; call c; nop; ${END}`) +
      chain.map((name, index) => link(name, chain[index + 1] ?? 'leaf')).join('') +
      fn('leaf', `${nops(97)} retl; nop`),
  );
  const profiler = new Profiler(machine);
  machine.run();
  const profile = profiler.result();

  test('the table shortens long paths but keeps them apart', () => {
    const text = tablesAsText(profileTables(profile, 2));
    expect(text).toMatch(/100 .* _start > a > \.\.\. > g > h > leaf\n/);
    expect(text).toMatch(/100 .* _start > c > \.\.\. > g > h > leaf\n/);
  });

  test("speedscope's samples are stacks from the root, and their weights add up to the run", () => {
    const { shared, profiles } = JSON.parse(toSpeedscope(profile, 'p'));
    const [{ type, samples, weights, endValue }] = profiles;
    const stacks = samples.map((sample) => sample.map((frame) => shared.frames[frame].name).join(' '));
    expect(type).toBe('sampled');
    expect(weights[stacks.indexOf('_start c d e f g h leaf')]).toBe(100);
    expect([weights.reduce((a, b) => a + b), endValue]).toEqual([machine.cycles, machine.cycles]);
  });

  test('a result is plain data, and asking again changes nothing', () => {
    expect(structuredClone(profile)).toEqual(profiler.result());
  });
});
