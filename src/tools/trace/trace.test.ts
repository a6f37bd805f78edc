import { expect, test } from 'vitest';
import { busyMachine, fingerprint } from '../../../test/support/busy-machine.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { SymbolTable } from '../../formats/executables/program.js';
import { TraceFormatter } from './format.js';
import { trace } from './trace.js';

function traced(machine, untilInstruction = Infinity, options = {}) {
  const events = [];
  trace(machine, (event) => events.push(event), options);
  machine.run({ untilInstruction });
  return events;
}

test.each(['erc32', 'ut699'])('a trace on %s has every instruction, trap and miss, and changes nothing', (chip) => {
  const [machine, plain] = [busyMachine(chip, 200), busyMachine(chip, 200)];
  const events = traced(machine);
  plain.run();
  expect(fingerprint(machine)).toEqual(fingerprint(plain));
  const { instructions, traps, icache, dcache } = plain.statistics();
  expect(events.filter(({ word }) => word !== undefined)).toHaveLength(instructions);
  expect(events.filter(({ trap }) => trap !== undefined)).toHaveLength(traps);
  expect(events.flatMap(({ misses }) => misses)).toHaveLength((icache?.misses ?? 0) + (dcache?.misses ?? 0));
});

test("the ERC32's instructions are as many cycles apart as its manual says", () => {
  const events = traced(machineWith('nop; ld [%sp], %g1; st %g2, [%sp]; nop'), 4);
  expect(events.map(({ cycle }) => cycle)).toEqual([0, 1, 3, 6]);
});

test('results and accesses are those of the instruction', () => {
  const machine = machineWith('set 0x2001000, %l0; mov -2, %o1; sth %o1, [%l0 + 2]; ldd [%l0], %f2; save %o1, 3, %l5');
  const [, , store, load, save] = traced(machine, 5);
  expect(store.accesses).toEqual([{ kind: 'store', address: 0x2001002, size: 2, value: 0xfffe }]);
  expect([load.accesses.length, load.registers]).toEqual([2, { '%f2': 0xfffe, '%f3': 0 }]);
  expect(save.registers).toEqual({ '%l5': 1 });
});

test('an instruction that traps has the trap and no result', () => {
  const [event] = traced(machineWith('ld [1], %g1'), 1);
  expect(event).toMatchObject({ pc: 0x2000000, word: 0xc2002001, trap: 7, accesses: [] });
  expect(event.registers).toEqual({});
});

test('only the chosen code is kept', () => {
  const machine = busyMachine('erc32', 3);
  const events = traced(machine, Infinity, { includes: (pc) => pc === label(machine, 'store') });
  expect(events.map(({ accesses }) => accesses[0].value)).toEqual([1, 2, 3]);
});

test('a line stays one line whatever the symbol, and follows code that changes', () => {
  const symbols = new SymbolTable([{ name: 'a\nb', address: 16, size: 4, kind: 'function', global: true }]);
  const formatter = new TraceFormatter('text', symbols);
  const event = { cycle: 5, pc: 16, registers: {}, accesses: [], misses: [] };
  const lines = [0x01000000, 0x91d02003].map((word) => formatter.line({ ...event, word }).replace(/ +/g, ' '));
  expect(lines).toEqual([' 5 00000010 01000000 a\\x0ab nop\n', ' 5 00000010 91d02003 a\\x0ab ta 3\n']);
});
