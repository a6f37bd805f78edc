import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from '../../../test/support/engines.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { PageTables, pte } from '../../../test/support/page-tables.js';
import { History } from '../../machine/history/history.js';
import { restoreSnapshot, saveSnapshot } from '../../machine/snapshot/snapshot.js';
import { Checker } from './checker.js';
import { findingText } from './finding-text.js';

/** A thousand good calls, so that the faults come in warm code. */
const TWO_FAULTS = `
start:  set top - 96, %sp
        mov 1000, %g2
1:      mov 8, %g3
        call work
         mov 1, %g4
        deccc %g2
        bne 1b
         nop
late:   mov 4000, %g3
        call work
         clr %g4
done:   ta 0
work:   save %sp, -104, %sp
grow:   sub %sp, %g3, %sp
        tst %g4
        bne,a 1f
         st %g0, [%fp - 4]
1:      ld [%fp - 4], %g1
        tst %g1
decide: be 1f
         nop
1:      ret
         restore
        .data
        .balign 8
victim: .skip 4096
bottom: .skip 1024
top:    .word 0
`;

function checked(source: string, kinds?, options = {}, checkerOptions = {}) {
  const machine = machineWith(source, options);
  const warnings: string[] = [];
  machine.onWarning = (message) => warnings.push(message);
  return { machine, warnings, checker: new Checker(machine, kinds, checkerOptions) };
}

function rulesOf(source: string, kinds, options = {}) {
  const { machine, checker } = checked(`${source}\nta 0`, kinds, options);
  machine.run({ untilCycle: 1e5 });
  return checker.result().map(({ rule }) => rule);
}

describe.each(['erc32', 'ut699'])('on the %s', (chip) => {
  function runOn(engine, kinds) {
    const machine = machineWith(TWO_FAULTS, { chip, ...optionsFor(engine) });
    const checker = kinds && new Checker(machine, kinds);
    if (engine === 'reference') holdToReference(machine);
    machine.run({ untilCycle: 1e6 });
    return { machine, findings: checker?.result(), statistics: machine.statistics() };
  }

  test.each(ENGINE_NAMES)('the %s finds an overflow at its instruction, and takes the same cycles', (engine) => {
    const { machine, findings, statistics } = runOn(engine, ['stack']);
    expect(findings).toMatchObject([{ kind: 'stack', pc: label(machine, 'grow') }]);
    expect(findings[0].message).toMatch(/stack at bottom \(1,024 bytes.* 3,176 bytes below/);
    expect(findings).toEqual(runOn('reference', ['stack']).findings);
    expect(statistics).toEqual(runOn(engine, undefined).statistics);
    expect(workOf(machine)[engine]).toBeGreaterThan(0.8 * machine.instructions);
  });

  test('the WebAssembly interpreter serves all the checks, with the findings and cycles of the reference', () => {
    const all = ['stack', 'uninitialised', 'errata'];
    const { machine, findings, statistics } = runOn('jit', all);
    expect(findings.find(({ kind }) => kind === 'uninitialised').pc).toBe(label(machine, 'decide'));
    expect(findings).toEqual(runOn('reference', all).findings);
    expect(statistics).toEqual(runOn('jit', undefined).statistics);
    expect(workOf(machine).interpreter).toBeGreaterThan(0.8 * machine.instructions);
  });
});

describe('an unwritten value', () => {
  const LOAD = 'set 0x02100000, %g5; ld [%g5], %g1';
  const BRANCH = ['uninitialised-branch'];
  test.each([
    ['masked away', 'andcc %g1, 0, %g0; be .+8; nop', []],
    ['in a bit that is tested', 'andcc %g1, 4, %g0; be .+8; nop', BRANCH],
    ['beside a bit that is set', 'orcc %g1, 1, %g0; be .+8; nop', []],
    ['in the sign, beside a bit that is set', 'orcc %g1, 1, %g0; bneg .+8; nop', BRANCH],
    ['shifted out', 'sll %g1, 16, %g1; sll %g1, 16, %g1; tst %g1; be .+8; nop', []],
    ['less itself', 'subcc %g1, %g1, %g0; be .+8; nop', []],
    ['too small to change a comparison', 'and %g1, 15, %g1; cmp %g1, 16; bl .+8; nop; bgu .+8; nop', []],
    ['large enough to change it', 'and %g1, 31, %g1; cmp %g1, 16; bl .+8; nop', BRANCH],
    ['in a carry', 'addcc %g1, -1, %g0; addx %g0, 0, %g2; tst %g2; be .+8; nop', BRANCH],
    ['through Y', 'wr %g1, %y; nop; nop; nop; rd %y, %g2; tst %g2; be .+8; nop', BRANCH],
    [
      'in flags that are saved and restored',
      'tst %g1; rd %psr, %g2; tst %g0; wr %g2, %psr; nop; nop; nop; be .+8; nop',
      BRANCH,
    ],
    ['swapped into memory and out', 'st %g0, [%g5+4]; swap [%g5+4], %g1; tst %g1; be .+8; nop', []],
    ['beside a written byte', 'stb %g0, [%g5+1]; ldub [%g5+1], %g1; tst %g1; be .+8; nop', []],
    ['in half of a halfword', 'stb %g0, [%g5+1]; ldsh [%g5], %g1; tst %g1; be .+8; nop', BRANCH],
    ['behind the end of a string in strcmp', 'sth %g0, [%g5]; ld [%g5], %g1; strcmp: cmp %g1, 0; be .+8; nop', []],
    ['within a string in strcmp', 'strcmp: cmp %g1, 0; be .+8; nop', BRANCH],
    ['as a trap condition', 'tst %g1; tne 5', BRANCH],
    ['as an address that traps', 'ld [%g1 + 1], %g2', ['uninitialised-address']],
    ['as the target of a jump', 'set 1f, %g2; jmp %g1 + %g2; nop; 1:', ['uninitialised-address']],
    ['in the WIM', 'wr %g1, %wim', ['uninitialised-device']],
  ])('%s is judged by what it can change', (_name, code, rules) => {
    expect(rulesOf(`${LOAD}; ${code}`, ['uninitialised'])).toEqual(rules);
  });

  test('is written by a debugger', () => {
    const { machine, checker } = checked(`${LOAD}; tst %g1; be .+8; nop; ta 0`, ['uninitialised']);
    machine.memory.writeWord(0x02100000, 0);
    machine.run({ untilCycle: 1e3 });
    expect(checker.result()).toEqual([]);
  });
});

describe('errata', () => {
  const DATA = 'set 1f, %g5; ba 2f; nop; .balign 8; 1: .skip 64; 2: mov 1, %g1; wr %g0, %y; nop; nop; nop';
  const waits = (value: number) => `set 0x01f80000, %g6; mov ${value}, %g2; st %g2, [%g6 + 0x18]; nop`;
  const CLEAR = 'set 0x01f80000, %g6; ld [%g6], %g3; mov 0x80, %g2; st %g2, [%g6 + 0xe8]';
  const DIVIDE = 'fdivd %f0, %f2, %f4; std %f4, [%g5]; nop';
  // `@` is where the cure goes, and what stands before `|` is replaced by what follows it.
  test.each([
    ['ut699-cache-nullify', 'ld [%g5], %g2; @ ld [%g5+4], %g3', '|nop;'],
    ['ut699-cache-nullify', 'ldub [%g5], %g2; st @, [%g5+4]', '%g3|%g2'],
    ['ut699-cache-nullify', 'ba 3f; ld [%g5], %g2; nop; 3: @ ldd [%g5], %o0', '|nop;'],
    ['ut699-fp-store', 'ld [%g5], %f0; @ fmovs %f4, %f1; nop; nop; st %f0, [%g5]', '|nop;'],
    ['ut699-fsmuld', '@ %f0, %f2, %f4', 'fsmuld|fmuld'],
    ['ut699-fdiv-fsqrt', '@', `fdivs %f0, %f2, %f4|${DIVIDE}`],
    ['ut699-fdiv-fsqrt', 'fsqrtd %f0, %f4; @', '|std %f4, [%g5]'],
    ['ut699-lost-divide', `fdivd %f0, %f2, %f8; @ fmovs %f0, %f10; ld [%g5], %f12; ${DIVIDE}`, '|nop; nop;'],
    ['ut699-rounding', 'set @, %g2; st %g2, [%g5]; ld [%g5], %fsr', '0x40000000|0'],
    ['ut699-divide-hang', 'udiv %g1, 1, %g2; @ sdiv %g1, 1, %g3', '|nop;'],
    ['ut699-close-stores', 'st %g0, [%g5]; @ inc %g2; stb %g0, [%g5]', '|nop;'],
    ['ut699-close-stores', 'std %g2, [%g5]; @ st %g0, [%g5]', '|nop;'],
    ['ut699-power-down', 'wr %g0, %asr19; @', '|lda [%g5] 0x1c, %g0'],
    ['ut699-snooping', 'set @, %g2; sta %g2, [%g0] 2', '0x80000f|15'],
    [
      'ut699-trap-return',
      `mov 3, %g2; sta %g2, [%g0] 2; set 5f, %g3; set 4f, %g2; wr %g2, %tbr; nop; nop; nop; ta 1; @ jmp %g3; nop
       .balign 4096; 4: .skip 0x810; jmp %l2; rett %l2 + 4; 5:`,
      '|nop;',
    ],
    ['erc32-fpu-addressing', 'fnegs %f8, %f8; @ ldd [%g5], %f10; fsubd %f10, %f8, %f10', '|nop;'],
    ['erc32-fpu-addressing', 'fmuld %f4, %f6, %f0; nop; nop; @; faddd %f4, %f0, %f6', 'ldd [%g5], %f2|ld [%g5], %f2'],
    ['erc32-narrow-store', '@; stb %g0, [%g5]', `${waits(1)}|${waits(5)}`],
    ['erc32-uart-clear', `${CLEAR}; @ st %g1, [%g6 + 0xe0]`, '|st %g3, [%g6];'],
    ['erc32-b-double-store', 'ldd [%g5], %f2; @ %f0, [%g5]', 'std|st'],
    ['erc32-b-fsr', `${waits(5)}; ld [%g5], %fsr; @ st %fsr, [%g5]`, '|nop;'],
    ['erc32-b-load-use', '@; ld [%g5], %f0; fadds %f0, %f1, %f2', `${waits(5)}|${waits(0)}`],
    [
      'erc32-b-queue',
      `@; set 4f, %g2; wr %g2, %tbr; set 0x0f800000, %g2; st %g2, [%g5]; ld [%g5], %fsr; nop; nop; nop
       fdivs %f0, %f0, %f1; st %f1, [%g5]; .balign 4096; 4: .skip 0x80; std %fq, [%g5]`,
      `${waits(5)}|${waits(0)}`,
    ],
    ['erc32-b-interlock', `${waits(5)}; fdivd %f0, %f6, %f0; fmovs %f0, %f0; @ ldd [%g5], %f4`, '|nop;'],
    ['erc32-b-compare', `${waits(5)}; fcmps %f0, %f1; @ fmovs %f0, %f2`, '|nop;'],
  ])('%s is found, and its cure is not: %s', (rule, code, change) => {
    const [faulty, cured] = change
      .split('|')
      .map((text) => rulesOf(`${DATA}; ${code.replace('@', text)}`, ['errata'], { chip: rule.split('-')[0] }));
    expect(faulty).toContain(rule);
    expect(cured).not.toContain(rule);
  });

  test('an annulled delay slot keeps two loads apart', () => {
    const code = `${DATA}; tst %g1; ld [%g5], %g2; be,a .+8; ld [%g5], %g3; ld [%g5], %g4`;
    expect(rulesOf(code, ['errata'], { chip: 'ut699' })).toEqual([]);
  });

  test('FMULs gives one warning and no finding', () => {
    const { machine, checker, warnings } = checked('fmuls %f0, %f1, %f2; fmuls %f0, %f1, %f2; ta 0', ['errata'], {
      chip: 'ut699',
    });
    machine.run({ untilCycle: 1e3 });
    expect([checker.result(), warnings]).toEqual([[], [expect.stringContaining('FMULs')]]);
  });
});

describe('accepted findings', () => {
  function kindsLeft(accepted: string) {
    const { machine, checker } = checked(TWO_FAULTS, ['stack', 'uninitialised'], {}, { accepted });
    machine.run({ untilCycle: 1e6 });
    expect(checker.acceptedCount + checker.result().length).toBe(2);
    return checker.result().map(({ kind }) => kind);
  }

  test.each([
    ['stack grow # known', ['uninitialised']],
    ['\ufeff# none\r\n\r\nUninitialized\tdec*\r\n', ['stack']],
    ['uninitialised-address *', ['stack', 'uninitialised']],
    ['* *:15', ['uninitialised']],
    ['stack late', ['stack', 'uninitialised']],
    ['stack * late', ['uninitialised']],
    ['stack * done', ['stack', 'uninitialised']],
  ])('%j leaves %j', (accepted, kinds) => expect(kindsLeft(accepted)).toEqual(kinds));

  test('the line that a finding shows accepts it', () => {
    const { machine, checker } = checked(TWO_FAULTS, ['stack', 'uninitialised']);
    machine.run({ untilCycle: 1e6 });
    const lines = checker.result().map((finding) => /to accept +(.*)/.exec(findingText(finding))[1]);
    expect(kindsLeft(lines.join('\n'))).toEqual([]);
  });

  test('a line that could accept nothing is refused with its number', () => {
    expect(() => kindsLeft('\nstak main')).toThrow(/line 2: 'stak' is no check or rule/);
    expect(() => kindsLeft('stack')).toThrow(/has no place/);
  });
});

describe('in time', () => {
  test('running back and forth again gives the findings of one run', () => {
    const straight = checked(TWO_FAULTS, ['stack', 'uninitialised']);
    straight.machine.run({ untilCycle: 1e6 });
    const { machine, checker, warnings } = checked(TWO_FAULTS, ['stack', 'uninitialised']);
    const history = new History(machine);
    for (const cycle of [9000, straight.checker.result()[0].cycle + 2, 1e6]) {
      history.run({ untilCycle: cycle });
      history.goTo(500);
    }
    history.run({ untilCycle: 1e6 });
    expect([checker.result(), warnings]).toEqual([straight.checker.result(), []]);
  });

  test('after a snapshot, old memory counts as written and new frames do not', () => {
    const first = machineWith(TWO_FAULTS.replace('late:', 'late: ld [%sp], %g1; tst %g1; be .+8; nop;'));
    first.run({ untilCycle: 5000 });
    const machine = restoreSnapshot(saveSnapshot(first));
    const checker = new Checker(machine, ['uninitialised']);
    machine.run({ untilCycle: 1e6 });
    expect(checker.result()).toMatchObject([{ pc: label(first, 'decide') }]);
  });

  test('a restore to before a read does not blame memory that the other future made unwritten', () => {
    const source =
      'set 0x02100000, %sp; st %g0, [%sp - 8]; mark: ld [%sp - 8], %g1; tst %g1; be .+8; nop; save %sp, -96, %sp; ta 0';
    const { machine, checker, warnings } = checked(source, ['uninitialised']);
    machine.addBreakpoint('mark');
    machine.run();
    const checkpoint = machine.capture();
    machine.run({ untilInstruction: machine.instructions + 5 });
    machine.restore(checkpoint);
    machine.run({ untilCycle: 1e3 });
    expect([checker.result(), warnings]).toEqual([[], [expect.stringContaining('taken back')]]);
  });
});

test('with the MMU on, two checks end with a warning, and an atomic instruction is an erratum unless it is aligned', () => {
  const source = `mov 1, %g1; sta %g1, [%g0] 0x19
    set 0x40100000, %g5; ld [%g5], %g1; tst %g1; be .+8; nop; add %sp, -8, %sp
    .balign 16; ldstub [%g5], %g1; nop; odd: ldstub [%g5], %g1; ta 0`;
  const { machine, checker, warnings } = checked(source, undefined, { chip: 'ut699' });
  const tables = new PageTables(machine, 0x40200000);
  tables.set(0x40000000, pte(0x40000000), 1);
  machine.mmu.write(1, tables.start >>> 4);
  machine.run({ untilCycle: 1e4 });
  expect(checker.result()).toMatchObject([{ rule: 'ut699-atomic', pc: label(machine, 'odd') }]);
  expect(warnings).toEqual([
    expect.stringMatching(/^the uninitialised .*MMU/),
    expect.stringMatching(/^the stack .*MMU/),
  ]);
});
