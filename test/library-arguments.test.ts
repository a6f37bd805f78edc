/** The library as a JavaScript caller uses it: each call does what was plainly meant, or throws InputError. */
import { describe, expect, test } from 'vitest';
import * as library from '../src/index.js';
import { Slot } from '../src/state/state.js';
import { CHIP_NAMES, ENGINES, RAM_START, label, machineWith } from './support/machine.js';

const { InputError, Machine, History, MasterChecker, Tsc692e, assemble, explain } = library;

const LOOP = '_start: nop\nmain: inc %o0\nba main\nnop\n.data\nvalue: .word 7, 8';
const looping = (options = {}) => machineWith(LOOP, options);
const exiting = (status: number) => `_start: mov ${status}, %o0\nmov 1, %g1\nta 0`;

describe('what is plainly meant', () => {
  test('a run ends after untilSeconds of simulated time, through a history too', () => {
    const machine = looping({ clockHz: 1e6 });
    expect(machine.run({ untilSeconds: 0.001 }).reason).toBe('limit');
    expect(machine.seconds).toBeCloseTo(0.001, 5);
    new History(machine).run({ untilSeconds: 0.002 });
    expect(machine.seconds).toBeCloseTo(0.002, 5);
  });

  test('a limit may be a BigInt or a number in a string', () => {
    const machine = looping();
    machine.run({ untilInstruction: '100' });
    expect(machine.instructions).toBe(100);
    machine.run({ untilInstruction: 200n, untilCycle: null });
    expect(machine.instructions).toBe(200);
  });

  test("a symbol's name stands for its address", () => {
    const machine = looping();
    machine.addBreakpoint('main');
    expect(machine.run({ untilCycle: 100 }).reason).toBe('breakpoint');
    expect(machine.cpu.pc).toBe(label(machine, 'main'));
    machine.removeBreakpoint(machine.program.symbols.named('main'));
    expect(machine.run({ untilCycle: 100 }).reason).toBe('limit');
    expect(machine.memory.readWord('value+4')).toBe(8);
    machine.memory.write('value', [1, 2, 3, 4]);
    expect(machine.memory.readWord('value')).toBe(0x01020304);
    machine.cpu.jumpTo('_start');
    expect([machine.cpu.pc, machine.cpu.npc]).toEqual([RAM_START.erc32, RAM_START.erc32 + 4]);
  });

  test("a register's name stands for its number", () => {
    const { cpu, fpu } = looping();
    cpu.setRegister('%o0', -1);
    cpu.setRegister('o6', 64);
    fpu.writeRegister('f3', 5);
    expect([cpu.register(8), cpu.register('sp'), fpu.readRegister(3)]).toEqual([0xffffffff, 64, 5]);
  });

  test('text is sent to the console as UTF-8', () => {
    const machine = looping();
    machine.console.send('Pé');
    expect([...machine.console.input.at(0).bytes]).toEqual([0x50, 0xc3, 0xa9]);
  });

  test('an ArrayBuffer is bytes, and the bytes of a source are text', () => {
    const { segments } = library.readProgram(Uint8Array.of(1, 0, 0, 0).buffer, { address: 0 });
    expect([...segments[0].bytes]).toEqual([1, 0, 0, 0]);
    expect([...assemble(Buffer.from('nop'), { origin: 0 }).segments[0].bytes]).toEqual([1, 0, 0, 0]);
  });
});

const DEVICE = { name: 'd', address: 0x10000000, size: 4, state: {}, read: () => 0, write() {} };

// prettier-ignore
const SLIPS = [
  (m) => m.run(1000), (m) => m.run({ untilCycles: 5 }), (m) => m.run({ untilCycle: '10ms' }), (m) => m.run({ untilCycle: NaN }),
  (m) => m.load(Uint8Array.of(1)), (m) => m.load('app.elf'), (m) => m.load({ ...m.program, entry: undefined }), (m) => m.addSymbols('app.elf'),
  (m) => m.addBreakpoint('mian'), (m) => m.addBreakpoint(), (m) => m.addBreakpoint(0x02000001), (m) => m.removeBreakpoint(NaN),
  (m) => m.watch('value', () => {}), (m) => m.watch('value', 4), (m) => m.watch('value', -4, () => {}),
  (m) => m.observe(() => {}), (m) => m.observe({ onTrap() {} }), (m) => m.observe({ trap() {}, cachemiss() {} }), (m) => m.observe({ trap: 1 }),
  (m) => m.restore(), (m) => m.restore(JSON.parse(JSON.stringify(m.capture()))), (m) => m.restore(new Machine({ chip: 'ut699' }).capture()),
  (m) => (m.observe({ beforeInstruction: () => m.step() }), m.step()),
  (m) => m.memory.readWord(undefined), (m) => m.memory.readWord(2 ** 32), (m) => m.memory.read('value'), (m) => m.memory.read('value', -1),
  (m) => m.memory.writeWord('value', 0.5), (m) => m.memory.writeWord('value'), (m) => m.memory.writeWord('value', 2 ** 32),
  (m) => m.memory.write('value', 5), (m) => m.memory.write('value', [256]), (m) => m.memory.write('value', Uint32Array.of(1)),
  (m) => m.console.send(65), (m) => m.console.onOutput(),
  (m) => m.cpu.register(32), (m) => m.cpu.register('o8'), (m) => m.cpu.register(8, 0.5), (m) => m.cpu.setRegister(8), (m) => m.cpu.jumpTo(),
  (m) => (m.cpu.pc = undefined), (m) => (m.cpu.psr = 'S'), (m) => m.fpu.readRegister(32), (m) => m.fpu.writeRegister(0, 1.5),
  (m) => m.addDevice(), (m) => m.addDevice({ ...DEVICE, address: '0x10000000' }), (m) => m.addDevice({ ...DEVICE, read: 0 }),
  (m) => m.addDevice({ ...DEVICE, events: { tick: 5 } }), (m) => m.addDevice(DEVICE).readWord(), (m) => m.addDevice(DEVICE).writeWord(0, 0.5),
  (m) => m.program.symbols.at('main'), (m) => m.program.symbols.named(5), (m) => m.program.symbols.describe(),
  () => new Machine({ chip: 'ut699', cachesOff: 'no' }), () => new Machine({ chip: 'ut699' }).board.gpio.drive(1, 'low'),
  (m) => new History(m, { interval: 'often' }), (m) => new History(m).goTo(), (m) => new History(m).watch(0, 4, 'writes'),
  (m) => new History(m).breakAt('mian'), (m) => new History(m).runBack(-1), (m) => new History(m).run({ until: 1 }),
  (m) => new library.GdbServer(m), (m) => new library.GdbServer(new History(m)).connect(),
  (m) => explain(m), (m) => library.reportOf(m, m.step()), (m) => library.trace(m), (m) => library.inject(m, 'l0:1', { protected: false }),
  (m) => new library.PinRecorder(m, {}), (m) => library.flameGraphSvg(new library.Profiler(m)), () => new library.SourceCoverage().addLcov(5),
  () => assemble('nop'), () => assemble('nop', 0), () => library.readProgram('app.elf'), () => library.disassemble(0.5, 0),
  () => library.locateInCache('data', 0), () => library.restoreSnapshot('run.snap'),
  () => new Tsc692e({ cycles: 'max' }), () => new MasterChecker().stick('FHOLD', 0), () => new MasterChecker().stick('FCC', 0, 2),
  () => new Tsc692e().latches()[0].flip(99), () => Object.assign(new Tsc692e(), { inputs: { ...new Tsc692e().inputs, RESET: 0 } }).cycle(),
];

test.each(SLIPS.map((slip) => [String(slip).replace(/__\w+__\./g, ''), slip]))('%s is refused', (_, slip) => {
  expect(() => slip(looping())).toThrow(InputError);
});

const CALLABLE = Object.entries(library).filter(
  ([, value]) => typeof value === 'function' && !(value.prototype instanceof Error) && value !== library.SourceCoverage,
);

test.each(CALLABLE)('%s refuses a first argument of the wrong kind', (_, exported) => {
  const isClass = String(exported).startsWith('class');
  for (const wrong of [Symbol('wrong'), 0.5, Promise.resolve()]) {
    expect(() => (isClass ? new exported(wrong) : exported(wrong))).toThrow(InputError);
  }
});

describe.each(CHIP_NAMES)('a second load on the %s', (chip) => {
  const origin = RAM_START[chip];
  const FIRST = {
    exited: exiting(0),
    crashed: '_start: unimp 0',
    'was stopped in a loop': LOOP,
    'powered down': chip === 'erc32' ? 'set 0x01f80008, %g1\nst %g0, [%g1]\nunimp 0' : 'wr %g0, %asr19\nunimp 0',
  };

  describe.each(Object.entries(ENGINES))('with the %s', (_, engine) => {
    test.each(Object.entries(FIRST))('runs the second program after one that %s', (_, first) => {
      const fresh = machineWith(exiting(42), { chip, ...engine });
      fresh.run();
      const machine = machineWith(first, { chip, ...engine });
      machine.run({ untilCycle: 1000 });
      const { cycles } = machine;
      machine.load(assemble(exiting(42), { origin }));
      expect(explain(machine, machine.run({ untilCycle: cycles + 1000 })).exitCode).toBe(42);
      expect(machine.cycles - cycles).toBe(fresh.cycles);
    });
  });

  test("the first program's interrupts do not reach the second", () => {
    // Unmasks and forces level 15, with traps off.
    const force =
      chip === 'erc32'
        ? 'set 0x01f80000, %g1\nset 0x80000, %g2\nst %g2, [%g1 + 0xd0]\nset 0x8000, %g2\nst %g2, [%g1 + 0x54]'
        : 'set 0x80000200, %g1\nset 0x8000, %g2\nst %g2, [%g1 + 0x40]\nst %g2, [%g1 + 8]';
    const machine = machineWith(`wr %g0, 0x80, %psr\nnop\nnop\nnop\n${force}\n1: ba 1b\nnop`, { chip });
    machine.run({ untilCycle: 1000 });
    expect(machine.cpu.slots[Slot.InterruptLevel]).toBe(15);
    machine.load(assemble(exiting(42), { origin }));
    expect([explain(machine, machine.run()).exitCode, machine.statistics().interrupts]).toEqual([42, 0]);
  });
});
