import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import thermometer from '../../../../examples/thermometer.mjs';
import { busyMachine, fingerprint } from '../../../../test/support/busy-machine.js';
import { holdToReference, workOf } from '../../../../test/support/engines.js';
import { ENGINES, label, machineWith } from '../../../../test/support/machine.js';
import {
  ROUNDS,
  STACK_BYTES,
  VERSION_NAMES,
  arrivalsAt,
  kernelMachine,
  runTo,
} from '../../../../test/support/small-kernel.js';
import { Profiler, TimingAnalyser, explain, flameGraphSvg, htmlReport, reportOf, toPerfetto } from '../../../index.js';
import { judgeBudget, parseBudget } from './budgets.js';
import { MOST_EVENTS, TimelineLog } from './timeline-log.js';

function analysed(machine, untilCycle = 1e7) {
  const analyser = new TimingAnalyser(machine, { timeline: true });
  machine.run({ untilCycle });
  return analyser.result();
}

/** How each chip forces an interrupt: the registers of the MEC (TSC693E manual, 3.19) and of IRQMP. */
const BOARDS = {
  erc32: 'FORCE = 0x01f80054; poke 0x01f800d0, 0x80000; poke 0x01f8004c, 0',
  ut699: 'FORCE = 0x80000208; poke 0x80000240, 0xfffe',
};

/** Each round masks interrupts for longer, and raises levels 3 and 9 meanwhile. The handler of 9 is the slower. */
function masker(chip: string, options = {}) {
  const source = `
    .macro poke address, value
    set \\address, %g1; set \\value, %g2; st %g2, [%g1]
    .endm
    _start: ba,a main; .skip 12 + 16 * 0x12
    level3: jmp %l1; rett %l2; .skip 8 + 16 * 5
    level9: mov 30, %l3; ba,a slow; .skip 8
    slow: deccc %l3; bne slow; nop
      jmp %l1; rett %l2
    main: set _start, %g1; wr %g1, %tbr; wr %g0, %wim
      ${BOARDS[chip]}
      set stack, %sp; mov 0, %fp; wr %g0, 0xa0, %psr; nop; nop; nop; set stack, %sp; mov 0, %fp
    round: inc %g5
    calls: call critical; nop
      call leaf; nop
      cmp %g5, 30; bne round; nop
      wr %g0, 0xf80, %psr; mov 0, %g1; ta 0
    .global critical; .type critical, #function
    critical: save %sp, -200, %sp; rd %psr, %l0; or %l0, 0xf00, %l1
    masks: wr %l1, %psr
    masked: set FORCE, %l2; mov 0x208, %l3
    raises: st %l3, [%l2]
      sll %g5, 3, %l4
    1: deccc %l4; bne 1b; nop
      ba unmasked; wr %l0, %psr
      nop
    unmasked: nop; nop; nop; nop; nop; nop; nop; nop; nop; nop; nop; nop
    ends: ret; restore
    .size critical, . - critical
    leaf: set -5000, %g1; add %sp, %g1, %sp; retl; sub %sp, %g1, %sp
    .bss
    .balign 8; .skip 8000
    stack: .skip 96`;
  return machineWith(source, { chip, ...options });
}

describe.each(Object.keys(BOARDS))('a bare-metal program on %s', (chip) => {
  const [masked, raises, level3, level9, unmasked] = arrivalsAt(
    masker(chip),
    'masked',
    'raises',
    'level3',
    'level9',
    'unmasked',
  );
  const last = masked.length - 1;
  const analysis = analysed(masker(chip));
  /** Reading the cycle at the next instruction is out by no more than a trap's entry and a fetch. */
  const expectNear = (actual: number, expected: number) => expect(Math.abs(actual - expected)).toBeLessThan(25);

  test('each interrupt has its own latency, even one that waits behind a more urgent one', () => {
    const [low, high] = analysis.interrupts;
    expect([low, high]).toMatchObject([3, 9].map((level) => ({ level, count: 30 })));
    expectNear(high.latency.greatest.at, raises[last]);
    expectNear(high.latency.greatest.cycles, level9[last] - raises[last]);
    expectNear(high.latency.least, level9[0] - raises[0]);
    expectNear(low.latency.greatest.cycles, level3[last] - raises[last]);
    expectNear(high.duration.least, level3[last] - level9[last]);
    expect(low.duration.least).toBeLessThan(25);
  });

  test('the longest masked time names the instruction that began it, and its caller', () => {
    const machine = masker(chip);
    const [worst] = analysis.masked;
    expect(worst).toMatchObject({ count: 30, by: { address: label(machine, 'masks') } });
    expect(worst.caller.address).toBe(label(machine, 'calls'));
    expectNear(worst.longest.at, masked[last]);
    expectNear(worst.longest.at + worst.longest.cycles, Math.min(level9[last], unmasked[last]));
  });

  test("the deepest stack includes a leaf function's large frame", () => {
    expect(analysis.stacks).toMatchObject([{ top: label(masker(chip), 'stack'), bytes: 5000 }]);
    expect(analysis.tasks).toEqual([]);
  });

  test('compiled code gives the figures of the reference interpreter', () => {
    const [compiled, reference] = [masker(chip, ENGINES.jit), masker(chip)];
    holdToReference(reference);
    expect(analysed(compiled)).toEqual(analysed(reference));
    expect(workOf(compiled).jit).toBeGreaterThan(compiled.instructions / 2);
  });

  test('watching changes nothing, and sleep is sleep in the analysis, the profile and the flame graph', () => {
    const [plain, watched] = [busyMachine(chip, 300, ENGINES.jit), busyMachine(chip, 300, ENGINES.jit)];
    plain.run();
    const profiler = new Profiler(watched);
    const { sleepCycles, timeline, interrupts } = analysed(watched);
    expect(fingerprint(watched)).toEqual(fingerprint(plain));
    const { breakdown, interrupts: count } = plain.statistics();
    const sleeps = timeline.events.filter(({ track }) => timeline.tracks[track].kind === 'sleep');
    expect(breakdown.idle).toBeGreaterThan(0);
    expect([sleepCycles, sleeps.reduce((sum, { start, end }) => sum + end - start, 0)]).toEqual([
      breakdown.idle,
      breakdown.idle,
    ]);
    expect(interrupts.reduce((sum, interrupt) => sum + interrupt.count, 0)).toBe(count);
    expect(profiler.result().functions.find(({ name }) => name === '[sleep]').selfCycles).toBe(breakdown.idle);
    expect(flameGraphSvg(profiler.result())).toContain('Asleep for');
  });
});

test('handlers that are not in the file, as in a packed image, are timed all the same', () => {
  const machine = masker('erc32');
  machine.program = { ...machine.program, sections: new Map(), segments: [] };
  expect(analysed(machine).interrupts).toEqual(analysed(masker('erc32')).interrupts);
});

test('a breakpoint behind a write to the PSR still stops the run, and outlasts the analyser', () => {
  const machine = masker('erc32');
  const analyser = new TimingAnalyser(machine);
  runTo(machine, 'masked', 2);
  expect(machine.cpu.register(5)).toBe(2);
  machine.addBreakpoint('masked');
  machine.run();
  expect(analyser.result().masked.find(({ name }) => name.startsWith('critical')).count).toBe(3);
  analyser.detach();
  expect(machine.run().reason).toBe('breakpoint');
});

describe.each(VERSION_NAMES)('tasks with the shapes of RTEMS %s', (version) => {
  const [release, blocked, switches, first] = arrivalsAt(
    kernelMachine(version).machine,
    'release',
    'blocked',
    '_CPU_Context_switch',
    '_CPU_Context_restore',
  );

  test('each has the cycles between its switches, its longest response and its deepest stack', () => {
    const { machine, warnings } = kernelMachine(version, ENGINES.jit);
    const { tasks, startUpCycles } = analysed(machine);
    const [ctrl, nav] = ['CTRL', 'NAV'].map((name) => tasks.find((task) => task.name === name));
    const navCycles = switches.reduce((sum, cycle, n) => sum + [0, -cycle, cycle][n % 3], 0);
    expect(startUpCycles).toBe(first[0]);
    expect(nav).toMatchObject({ runs: ROUNDS, cycles: navCycles, load: navCycles / (machine.cycles - first[0]) });
    expect(nav.stack).toMatchObject({ size: STACK_BYTES, bytes: 192 + 1000 + 96 });
    // The store that blocks a task waits a cycle for the load before it.
    expect(nav.longestResponse.at + nav.longestResponse.cycles).toBe(blocked.at(-1) + 1);
    expect(ctrl.longestResponse.cycles).toBe(
      Math.max(...release.map((cycle, round) => blocked[3 * round + 1] + 1 - cycle)),
    );
    expect(tasks.find(({ name }) => name === 'IDLE').longestResponse).toBeUndefined();
    expect([warnings, workOf(machine).jit > 0]).toEqual([[], true]);
  });
});

test('with symbols alone there is one warning, and the tasks have the same loads but no names', () => {
  const { machine, warnings } = kernelMachine('6', { hasDwarf: false });
  const { tasks } = analysed(machine);
  expect(tasks.map(({ cycles }) => cycles)).toEqual(
    analysed(kernelMachine('6').machine).tasks.map(({ cycles }) => cycles),
  );
  expect(tasks[0].name).toMatch(/^task at 0x/);
  expect(warnings).toEqual([expect.stringContaining('tasks cannot be read')]);
});

describe('the timeline', () => {
  test('has a slice for each time that a task ran, and the page keeps its name as text', () => {
    const { machine } = kernelMachine('6');
    machine.memory.write(label(machine, 'NAV') + 4, Buffer.from('<b>"'));
    const timing = analysed(machine);
    const slices = JSON.parse(toPerfetto(timing)).traceEvents.filter(({ ph, cat }) => ph === 'X' && cat === 'task');
    expect(slices.slice(0, 4).map(({ name }) => name)).toEqual(['IDLE', 'CTRL', '<b>"', 'IDLE']);
    expect(slices).toHaveLength(1 + 3 * ROUNDS);
    expect(slices.at(-1).ts + slices.at(-1).dur).toBeCloseTo(machine.seconds * 1e6, 2);
    const page = htmlReport(reportOf(machine, explain(machine, machine.halt)), { timing });
    expect(page).toContain('class="task-timeline"');
    expect([page.includes('&lt;b&gt;&quot;'), page.includes('<b>')]).toEqual([true, false]);
  });

  test('has the packets of both directions', () => {
    const source = readFileSync(new URL('../../../../examples/thermometer.s', import.meta.url), 'utf8');
    const machine = machineWith(source, { chip: 'ut699' });
    thermometer(machine);
    const heard = [];
    machine.link('spw0').onTraffic(({ cycle }, direction) => heard.push([`spw0 ${direction}`, cycle]));
    const { tracks, events } = analysed(machine, 1e8).timeline;
    const packets = events.filter(({ label }) => label).map(({ track, start }) => [tracks[track].name, start]);
    expect([packets, packets.length]).toEqual([heard, 6]);
  });

  test('ends where it has become too long', () => {
    const log = new TimelineLog(true);
    const [tick, task] = [
      { name: 'tick', kind: 'interrupt' },
      { name: 'main', kind: 'task' },
    ] as const;
    for (let n = 0; n < MOST_EVENTS + 10; n++) log.add(tick, 2 * n, 2 * n + 1);
    log.add(task, 0, 3 * MOST_EVENTS);
    const { events, truncatedAt } = log.result([]);
    expect([events.length, truncatedAt, events[1].end]).toEqual([MOST_EVENTS + 2, 2 * MOST_EVENTS + 1, truncatedAt]);
  });
});

describe('budgets', () => {
  test("a function's longest call has its cycle, and a budget holds up to exactly that length", () => {
    const [entries] = arrivalsAt(masker('erc32'), 'critical');
    const machine = masker('erc32');
    const profiler = new Profiler(machine);
    machine.run();
    const { greatestCycles, greatestAt } = profiler.result().functions.find(({ name }) => name === 'critical');
    expect(greatestAt).toBe(entries.at(-1));
    const verdict = (cycles: number) => judgeBudget(parseBudget(`critical=${cycles}`, machine), undefined, profiler);
    expect([verdict(greatestCycles).isExceeded, verdict(greatestCycles - 1).isExceeded]).toEqual([false, true]);
  });

  test('a call that never returns, and a task that never blocks, exceed theirs', () => {
    const { machine } = kernelMachine('6', { ending: 'ba,a .' });
    const profiler = new Profiler(machine);
    const timing = analysed(machine, 50_000);
    for (const text of ['NAV_body=40000', 'task:NAV=40000']) {
      const result = judgeBudget(parseBudget(text, machine), timing, profiler);
      expect(result).toMatchObject({ isExceeded: true, worst: { isUnfinished: true } });
    }
  });

  test('an interrupt has one for its duration and one for its latency', () => {
    const machine = masker('erc32');
    const timing = analysed(machine);
    const texts = ['interrupt:3=50', 'interrupt:9=50', 'latency:3=50', 'masked=1ms', 'masked=10us', 'interrupt:4=1'];
    const verdicts = texts.map((text) => judgeBudget(parseBudget(text, machine), timing).isExceeded);
    expect(verdicts).toEqual([false, true, true, false, true, false]);
  });

  test.each([
    ['critical', 'is not a budget'],
    ['critical=soon', 'is not'],
    ['nothing=1ms', 'no function'],
    ['interrupt:16=1ms', '15'],
    ['task:NAV=1ms', 'no RTEMS tasks'],
  ])('%s is refused', (text, words) => {
    expect(() => parseBudget(text, masker('erc32'))).toThrow(words);
  });
});
