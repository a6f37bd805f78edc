import { describe, expect, test } from 'vitest';
import { Twins } from '../../../test/lockstep/twins.js';
import { label, machineWith } from '../../../test/support/machine.js';

function agree(source: string, cycles: number, options = {}) {
  const twins = new Twins(source, { chip: 'erc32', ...options }, 10);
  twins.run({ untilCycle: cycles }, 'both engines');
  return { machine: twins.jit, counters: twins.jit.engineCounters() };
}

test('a hot loop stays in compiled code, data next to it and all', () => {
  const { counters } = agree('set 2f, %o0; 1: ld [%o0], %o1; inc %o1; ba 1b; st %o1, [%o0]; 2: .word 0', 1e6);
  const exits = Object.entries(counters).filter(([name]) => name.startsWith('exits'));
  expect(counters['regions compiled']).toBe(1);
  expect(exits.reduce((sum, [, count]) => sum + count, 0)).toBeLessThan(100);
});

test('code that is rewritten after it was compiled does the new thing', () => {
  const { machine } = agree(
    `set 1f, %o1; mov 2, %o3; 2: mov 1000, %o2
     1: add %o0, 1, %o0; deccc %o2; bne 1b; nop
     ld [%o1], %o4; add %o4, 4, %o4; st %o4, [%o1]; deccc %o3; bne 2b; nop; 3: ba,a 3b`,
    1e5,
  );
  expect(machine.cpu.register(8)).toBe(1000 * 1 + 1000 * 5);
});

test('a program that writes new code for ever fills the code cache only up to its bound', () => {
  // It copies a loop to one fresh address after another, and runs it there.
  const machine = machineWith(
    `set 3f, %o1; ldd [%o1], %l0; ldd [%o1 + 8], %l2; ld [%o1 + 16], %l4; set 0x02100000, %o1
     1: std %l0, [%o1]; std %l2, [%o1 + 8]; st %l4, [%o1 + 16]; call %o1; mov 3, %o0; ba 1b; add %o1, 24, %o1
     .balign 8; 3: deccc %o0; bne 3b; nop; retl; nop`,
    { compileThreshold: 2 },
  );
  machine.run({ untilCycle: 100_000 });
  expect(machine.engineCounters()['code cache flushes']).toBeGreaterThan(0);
});

test('recursion far deeper than the host stack is no harm', () => {
  const { machine } = agree(
    `set 200000, %o0; call 1f; nop; 3: ba,a 3b
     1: st %o7, [%sp - 4]; deccc %o0; be 2f; dec 4, %sp; call 1b; nop
     2: ld [%sp], %o7; inc %o1; retl; inc 4, %sp`,
    5e6,
  );
  expect(machine.cpu.register(9)).toBe(200_000);
});

test('a loop with two ways in is compiled whole', () => {
  const { counters } = agree(
    '0: inc %o0; btst 1, %o0; be 2f; mov 9, %o1; 1: inc %o2; 2: deccc %o1; bne 1b; nop; ba,a 0b',
    1e6,
  );
  expect(counters['exits: no region']).toBeLessThan(50);
});

test('an idle loop is skipped past 2^32 cycles, and every trip is counted', () => {
  const machine = machineWith('1: ba 1b; nop');
  machine.run({ untilCycle: 2 ** 34 });
  expect([machine.cycles, machine.instructions]).toEqual([2 ** 34, 2 ** 34]);
});

test('polling the UART is skipped exactly', () => {
  const { counters } = agree(
    'set 0x01f800e0, %o0; 1: ld [%o0 + 8], %o1; btst 4, %o1; be 1b; nop; ba 1b; st %o1, [%o0]',
    1e6,
  );
  expect(counters['cycles of idle loops skipped']).toBeGreaterThan(5e5);
});

test('FPops that round towards zero are compiled as calls to the FPU', () => {
  const { counters } = agree(
    'set 2f, %o0; ld [%o0], %fsr; ld [%o0 + 4], %f0; fmovs %f0, %f1; 1: fadds %f0, %f1, %f1; ba 1b; inc %o1; 2: .word 1 << 30, 0x3f800001',
    2e5,
  );
  expect(counters['exits: FPU state']).toBeLessThan(2500);
});

test('a restore brings back the code for a word that was changed, without compiling again', () => {
  const machine = machineWith('loop: inc %o0; ba,a loop', { compileThreshold: 2 });
  machine.run({ untilCycle: 3000 });
  const checkpoint = machine.capture();
  machine.memory.writeWord(label(machine, 'loop'), 0x01000000);
  machine.restore(checkpoint);
  machine.run({ untilCycle: 6000 });
  expect(machine.engineCounters()).toMatchObject({ 'modules compiled': 1, 'modules outdated': 1 });
  expect(machine.cpu.register(8)).toBe(2000);
});

test('a loop that starts with an instruction for the interpreter is compiled from the next one', () => {
  const { counters } = agree('1: taddcc %g0, 0, %g0; .rept 20; inc %o0; .endr; ba,a 1b', 1e5);
  expect(counters['instructions compiled']).toBeGreaterThan(20);
});

test('a variable in the same cache line as the end of hot code does not outdate it again and again', () => {
  const source = 'set 2f, %o0; ba,a 1f; .balign 32; 1: inccc %o1; bne 1b; st %o1, [%o0]; ta 0; 2: .word 0';
  expect(agree(source, 1e5, { chip: 'ut699' }).counters['modules outdated']).toBeLessThan(3);
});

test('thousands of regions that hold no instruction are spread over several', () => {
  // It fills memory with SWAPs, each of which is an exit and then an entry, and runs through them again and again.
  const machine = machineWith(
    `set 2f, %o0; ldd [%o0], %l0; ld [%o0 + 8], %l2; set 0x02100000, %o1; mov %o1, %o2; set 9000, %o3
     1: std %l0, [%o2]; deccc %o3; bne 1b; inc 16, %o2
     st %l2, [%o2]; set 0x01000000, %l2; st %l2, [%o2 + 4]; jmp %o1; nop
     .balign 8; 2: taddcc %g0, 0, %g0; ba,a .+12; jmp %o1`,
    { compileThreshold: 100 },
  );
  expect(machine.run({ untilCycle: 600_000 }).reason).toBe('limit');
  const counters = machine.engineCounters();
  expect(counters['regions compiled']).toBeGreaterThan(9000);
  expect(counters['regions compiled'] / counters['modules compiled']).toBeLessThan(4000);
});

describe.each(['erc32', 'ut699'])('on the %s', (chip) => {
  const addressExits = (counters) => counters['exits: device or misaligned address'];

  test('a loop that reads a table in PROM stays in compiled code', () => {
    const { counters } = agree('1: and %o1, 0xffc, %o2; ld [%o2], %o3; ba 1b; inc 4, %o1', 1e5, { chip });
    expect(addressExits(counters)).toBeLessThan(100);
    expect(counters['instructions run in compiled code']).toBeGreaterThan(15_000);
  });

  test('so does one load that takes turns between PROM and RAM', () => {
    const { counters } = agree('1: ld [%o1], %o3; ba 1b; xor %o1, %sp, %o1', 1e5, { chip });
    expect(addressExits(counters)).toBeLessThan(100);
    expect(counters['instructions run in compiled code']).toBeGreaterThan(15_000);
  });

  test('atomics and the ordinary alternate spaces stay in compiled code', () => {
    const accesses = [0x01, 0x0b, 0x1c].map((asi) => `lda [%sp] ${asi}, %o1; inc %o1; sta %o1, [%sp] ${asi}`);
    const { counters } = agree(`1: ldstub [%sp + 4], %o0; swap [%sp + 8], %o1; ${accesses.join(';')}; ba,a 1b`, 1e5, {
      chip,
    });
    expect(counters['exits: rare instruction']).toBe(0);
    expect(counters['instructions run in compiled code']).toBeGreaterThan(10_000);
  });
});
