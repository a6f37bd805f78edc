import { describe, expect, test } from 'vitest';
import { ENGINES, machineWith } from '../../../test/support/machine.js';
import { assemble } from '../../assembler/assemble.js';
import { SymbolTable } from '../../formats/executables/program.js';
import { chipFor, withGuessedChip } from '../choose-chip.js';
import { Machine } from '../machine.js';
import { explain } from './explain.js';

const ending = (machine: Machine) => explain(machine, machine.run({ untilInstruction: 10_000 }));
const TRAPS_OFF = 'wr %g0, 0xfc0, %psr; nop; nop; nop';
const WAIT = 'nop; nop; nop; nop';

function loaded(program, chip: string) {
  const machine = new Machine({ chip });
  machine.load(program);
  return machine;
}

describe.each(['erc32', 'ut699'])('on the %s', (chip) => {
  const causeOf = (source: string, options = {}) => ending(machineWith(source, { chip, ...options })).cause;

  test.each([
    ['the stack pointer', 'st %g0, [%sp + 96]'],
    ['another register', 'add %sp, 96, %o0; st %g0, [%o0]'],
  ])('a frame larger than RAM is blamed on the stack, when it is reached through %s', (_, store) => {
    const cause = causeOf(`set -(80 << 20), %g1; save %sp, %g1, %sp; ${store}; ${WAIT}`);
    expect(cause).toMatch(/stack pointer, \w+, is below RAM .*--ram-size/);
    expect(cause).not.toMatch(/bad pointer|MCFG1|cache/);
  });

  test('a stack above RAM gets the size that would hold it', () => {
    const top = (chip === 'erc32' ? 0x02000000 : 0x40000000) + (8 << 20);
    const source = `set ${top} - 96, %sp; st %g0, [%sp]; ${WAIT}; ta 0`;
    expect(causeOf(source, { ramSize: 2 << 20 })).toMatch(/is above RAM .*try --ram-size 8M$/);
    expect(ending(machineWith(source, { chip, ramSize: 8 << 20 })).reason).toBe('exit');
  });

  test('a stack pointer of 0 was never set up, and has not overflowed', () => {
    expect(causeOf(`clr %sp; save %sp, -96, %sp; st %g0, [%sp + 96]; ${WAIT}`)).toMatch(
      /^the stack pointer, \w+, was never/,
    );
  });

  test.each([
    ['jmp %l1; rett %l1 + 4', /^rett returns into window 1, which the WIM marks invalid/],
    ['restore', /^restore returns into window 1, .*no save matches it/],
    ['clr %fp; restore', /there is no caller$/],
  ])('a window underflow at "%s" is not blamed on deep calls', (code, cause) => {
    expect(causeOf(`${TRAPS_OFF}; clr %l1; ${code}`)).toMatch(cause);
  });

  test('a window overflow with traps on does not ask for traps to be on', () => {
    expect(causeOf('1: save %sp, -96, %sp; ba 1b; nop')).toMatch(/which needs a handler for window overflow$/);
  });

  test('a store to a variable of a program that was linked at 0 is no null pointer', () => {
    const source = `set counter, %g1; st %g1, [%g1]; ${WAIT}; ta 0; .data; counter: .word 0`;
    const { cause } = ending(loaded(assemble(source, { origin: 0 }), chip));
    expect(cause).toMatch(/<counter> failed .*own variable, .*linked for a board with RAM at 0/);
    expect(cause).not.toContain('null');
  });

  test('a null pointer in a PROM image is still one', () => {
    expect(ending(loaded(assemble(`st %g0, [%g0]; ${WAIT}`, { origin: 0 }), chip)).cause).toMatch(/^a null pointer: /);
  });

  test('code is said to be overwritten only if it differs from the file', () => {
    expect(causeOf('unimp 1')).not.toContain('overwritten');
    const machine = machineWith('mov 3, %o0', { chip });
    machine.memory.writeWord(machine.cpu.pc, 1);
    expect(ending(machine).cause).toMatch(/overwritten or upset: the program's file has mov 3, %o0 here/);
  });

  test('data that reads as an instruction of another chip is called data', () => {
    expect(causeOf('set 1f, %g1; jmp %g1; nop; .data; 1: casa [%sp] 10, %o1, %o2')).toMatch(/^a jump into data/);
  });

  test('an FP instruction on a board without an FPU is not blamed on the PSR', () => {
    expect(causeOf('fmovs %f0, %f1', { fpu: false })).toMatch(/^this board has no FPU/);
  });

  test('a program whose symbols are not those of RTEMS gets no advice on tasks', () => {
    expect(causeOf('_start: wr 0xa0, %psr; nop; nop; nop; fmovs %f0, %f1')).toMatch(
      /^PSR.EF is 0; set it in the start-up code, or b/,
    );
  });

  test('a machine with no program says so', () => {
    expect(ending(new Machine({ chip })).cause).toMatch(/^no program is loaded/);
  });
});

test.each([
  ['erc32', 'casa [%sp] 10, %o1, %o2', /^the erc32 has no casa; build .* -mcpu=cypress$/],
  ['erc32', 'set 0x80000100, %g1; ld [%g1], %o0', /--chip leon3/],
  ['ut699', 'set 0x01f800e8, %g1; ld [%g1], %o0', /--chip erc32/],
  [
    'erc32',
    'set 0x01f80004, %g1; set 0x01f80000, %g2; ld [%g2], %o0; or %o0, 2, %o0; st %o0, [%g2]; st %g0, [%g1]; nop',
    /was reset/,
  ],
])('on the %s, %s gets advice that fits the chip', (chip, source, cause) => {
  expect(ending(machineWith(source, { chip })).cause).toMatch(cause);
});

describe.each(Object.entries(ENGINES))('on the %s', (_, engine) => {
  const inDelaySlot = (address: string) =>
    ending(
      machineWith(`set ${address}, %g1; ba 1f; store: st %g0, [%g1]; unimp; 1: ${WAIT}`, { chip: 'ut699', ...engine }),
    );

  test('a store error names the store, which was in a delay slot', () => {
    expect(inDelaySlot('0xa0000000').text).toMatch(/^ +store +st %g0, \[%g1\] at \w+ <store>$/m);
  });

  test('a halt by the board is at the store that caused it', () => {
    const { summary, instruction } = inDelaySlot('0x80000808');
    expect([summary, instruction]).toEqual([expect.stringContaining('<store>: the program used'), 'st %g0, [%g1]']);
  });
});

describe('a chip that was guessed', () => {
  const guessed = (source: string, origin = 0x40000000) => {
    const program = withGuessedChip(assemble(source, { origin }));
    return ending(loaded(program, chipFor(program)));
  };

  test.each([
    ['a halt', 'set 0x80000808, %g1; st %g0, [%g1]; nop'],
    ['a crash', 'unimp'],
    ['a limit', 'ba .; nop'],
    ['a sleep that nothing ends', 'wr %g0, %asr19; nop'],
    ['a failure status', 'mov 3, %o0; mov 1, %g1; ta 0'],
    ['a fatal error', 'mov 1, %g1; mov 6, %g2; mov 1, %g3; ta 0'],
  ])('is called a guess after %s', (_, source) => {
    expect(guessed(source).text).toMatch(/ut699 is only a guess.*--chip leon3/);
    expect(ending(machineWith(source, { chip: 'ut699' })).text).not.toContain('--chip');
  });

  test('is still a guess after symbols were added', () => {
    const machine = loaded(withGuessedChip(assemble('unimp', { origin: 0x40000000 })), 'ut699');
    machine.addSymbols(assemble('other: nop', { origin: 0x40001000 }));
    expect(ending(machine).advice).toContain('--chip leon3');
  });

  test('is not mentioned after a good end, or where only one chip has such addresses', () => {
    expect([guessed('ta 0').advice, guessed('unimp', 0x02000000).advice]).toEqual([undefined, undefined]);
  });

  test("is doubted more when the program waits for a generic LEON3's timer", () => {
    const source = 'set 0x80000240, %g1; mov 1 << 8, %o0; st %o0, [%g1]; ba .; nop';
    expect(guessed(source).advice).toMatch(/interrupt 8.*try --chip leon3/);
  });

  test.each([
    ['0x80000100', 'leon3'],
    ['0x01f800e0', 'erc32'],
  ])('a PROM image that uses %s is refused, with the suggestion %s', (address, chip) => {
    expect(() => chipFor(assemble(`set ${address}, %g1`, { origin: 0 }))).toThrow(`suggest --chip ${chip}`);
  });
});

describe('RTEMS', () => {
  test.each([
    ['mov 7, %g2; mov 9, %g3; mov 0, %o0; mov 1, %g1', 0],
    ['mov 2, %o0; mov 7, %g2; mov 9, %g3; mov 1, %g1', 2],
    ['mov 1, %g1; mov 7, %g2; mov 9, %g3; mov 4, %o0', 4],
    ['mov 5, %g2; mov 9, %g3; mov 0, %o0; mov 1, %g1', 0],
    ['mov 1, %g1; mov 1000, %g2; mov 9, %g3', 0],
  ])('is not seen in the leftovers of "%s"', (source, exitCode) => {
    const summary = expect.stringMatching(/^the program exited/);
    expect(ending(machineWith(`${source}; ta 0`, { chip: 'ut699' }))).toMatchObject({ exitCode, summary });
  });

  /** `caller` calls a function that traps, and the trap's handler ends the run as RTEMS does. */
  const fatal = (caller: string, code: string, error: string) =>
    assemble(
      `table: ${'ba fatal; nop; nop; nop\n'.repeat(128)} ta 0; nop; nop; nop; ba fatal; nop; nop; nop
      .global _start, _ISR_Handler, _Thread_Handler, culprit
      _start: set table, %g1; wr %g1, %tbr; wr 0xa0, %psr; nop; nop; nop; call ${caller}; nop
      _ISR_Handler: save %sp, -96, %sp; pil_fixed: call culprit; nop
      _Thread_Handler: save %sp, -96, %sp; call culprit; nop
      culprit: save %sp, -96, %sp; ${code}
      fatal: save; ${error}; ba 1f; nop; nop
      1: nop; mov 1, %g1; mov %o0, %g2; mov %o1, %g3; ta 0
      frame: .word 0x181, frame`,
      { origin: 0x02000000 },
    );
  const usesFpu = (caller: string) => fatal(caller, 'fmovs %f0, %f1', 'clr %o0; mov 38, %o1');

  test.each([
    ['_ISR_Handler', /^an interrupt handler used the FPU/],
    ['_Thread_Handler', /^a task without RTEMS_FLOATING_POINT used the FPU$/],
  ])('fatal code 38 under %s is blamed by the backtrace, from the FP instruction', (caller, cause) => {
    const explanation = ending(loaded(usesFpu(caller), 'erc32'));
    expect(explanation).toMatchObject({ exitCode: 1, instruction: 'fmovs %f0, %f1' });
    expect(explanation.cause).toMatch(cause);
  });

  test('without symbols, fatal code 38 may be either', () => {
    const stripped = { ...usesFpu('_ISR_Handler'), symbols: new SymbolTable() };
    expect(ending(loaded(stripped, 'erc32')).cause).toMatch(/^a task .*, or an interrupt handler did$/);
  });

  test('a fatal exception is not blamed on an earlier fault of another type', () => {
    const machine = loaded(fatal('_Thread_Handler', 'ta 1', 'mov 9, %o0; set frame, %o1'), 'erc32');
    machine.lastFault = { tt: 4, cycle: 0, slots: machine.cpu.slots.slice(), fpQueue: [] };
    expect(ending(machine).cause).toBe('the program has no handler for trap 0x81 (software trap 1)');
  });
});
