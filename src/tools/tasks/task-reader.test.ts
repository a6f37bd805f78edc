import { describe, expect, test } from 'vitest';
import { label, machineWith } from '../../../test/support/machine.js';
import { IDS, ROUNDS, STACK_BYTES, VERSION_NAMES, kernelMachine, runTo } from '../../../test/support/small-kernel.js';
import { Machine, SymbolTable, TaskReader, explain, reportOf } from '../../index.js';
import { savedRegistersOf } from './task-registers.js';

const names = (machine, addresses) => addresses.map((address) => machine.program.symbols.at(address).name);

describe.each(VERSION_NAMES)('with the shapes of RTEMS %s', (version) => {
  test('each task has its name, state, priority and stack', () => {
    const { machine, warnings } = kernelMachine(version);
    const reader = new TaskReader(machine);
    expect(reader.current()).toBeUndefined();
    runTo(machine, 'NAV_done');
    const expected = [
      ['IDLE', 'ready', 255],
      ['CTRL', 'waiting for its period', 5],
      ['NAV', 'running', 10],
    ].map(([name, state, priority]) => {
      const start = label(machine, `${name}_stack`);
      const stack = { start, end: start + STACK_BYTES };
      return { id: IDS[name], name, state, priority, address: label(machine, `${name}`), stack };
    });
    expect(reader.all()).toEqual(expected);
    runTo(machine, 'release');
    expect(reader.all()[2].state).toBe('waiting for a semaphore');
    expect(warnings).toEqual([]);
  });

  test("a blocked task's backtrace leads from the dispatcher to where it blocked", () => {
    const { machine } = kernelMachine(version);
    runTo(machine, 'NAV_done');
    const reader = new TaskReader(machine);
    const frames = reader.backtrace(reader.all()[1]);
    expect(frames[1]).toBe(label(machine, 'CTRL_blocks'));
    expect(names(machine, frames)).toEqual(['dispatching', 'CTRL_blocks', '_Thread_Handler']);
  });

  test('a switch is heard as the new stack pointer is loaded', () => {
    const { machine } = kernelMachine(version);
    const heard = [];
    new TaskReader(machine).onSwitch(({ name }) => heard.push([name, machine.cpu.pc]));
    machine.run();
    const order = ['IDLE', ...Array(ROUNDS).fill(['CTRL', 'NAV', 'IDLE']).flat()];
    expect(heard).toEqual(order.map((name) => [name, label(machine, 'loads_sp')]));
  });

  test('a crash names its task, even one that has overflowed into the stack of another', () => {
    const { machine } = kernelMachine(version, {
      ending: 'save %sp, -2000, %sp; wr %g0, 0xf80, %psr; nop; nop; unimp 0',
    });
    const explanation = explain(machine, machine.run());
    expect(explanation.text).toMatch(/^ {2}task +NAV$/m);
    expect(reportOf(machine, explanation).stop).toMatchObject({ reason: 'crash', task: 'NAV' });
  });
});

test('a task is still the running one after the dispatcher has named the next', () => {
  const { machine } = kernelMachine('6');
  runTo(machine, 'dispatching', 2);
  // The kernel has this label within its dispatcher.
  const symbols = new SymbolTable(
    machine.program.symbols.all.filter(({ name }) => !/^(dispatching|blocked)$/.test(name)),
  );
  machine.program = { ...machine.program, symbols };
  expect(machine.memory.readWord('executing')).toBe(label(machine, 'NAV'));
  expect(new TaskReader(machine).current().name).toBe('CTRL');
});

test('a task that was preempted has the registers of the code that was interrupted', () => {
  const { machine } = kernelMachine('6', { ending: 'ba,a 3f; function _ISR_Handler; call .; nop; 3: nop' });
  runTo(machine, 'NAV_done');
  const reader = new TaskReader(machine);
  const { memory } = machine;
  const [task, { offsets }] = [label(machine, 'CTRL'), reader.layout.thread.context];
  // The dispatcher's caller becomes a trap's window, with the PC in %l1 (SPARC V8 manual, 7.5).
  memory.writeWord(task + offsets.get('i7'), label(machine, '_ISR_Handler') - 4);
  const trapWindow = memory.readWord(task + offsets.get('fp'));
  memory.writeWord(trapWindow + 4, 0x02000040);
  memory.writeWord(trapWindow + 32, 77);
  const registers = savedRegistersOf(machine, reader.layout, task);
  expect(['pc', 'o0', 'sp'].map((name) => registers.get(name))).toEqual([
    0x02000040,
    77,
    memory.readWord(trapWindow + 56),
  ]);
});

describe('bad input', () => {
  test.each([
    ['an entry that leads nowhere', 'task_table', 0, 0x7000_0000, ['IDLE', 'NAV']],
    ['an entry that leads to code', 'task_table', 0, 0x0200_0000, ['IDLE', 'NAV']],
    ['a table of APIs that leads nowhere', 'apis', 8, 0x1234_5679, ['IDLE', 'NAV']],
    ['a count of 65,535 tasks', 'apis', 40, 0xffff_ffff, ['IDLE', 'CTRL', 'NAV']],
    ['a stack beyond memory', 'CTRL', 40, 0x7fff_ffff, ['IDLE', 'NAV']],
    ['no running task', 'executing', 0, 3, ['IDLE', 'CTRL', 'NAV']],
  ])('%s gives one warning and the other tasks', (_, place, offset, value, left) => {
    const { machine, warnings } = kernelMachine('6');
    runTo(machine, 'NAV_done');
    machine.memory.writeWord(label(machine, place) + offset, value);
    const reader = new TaskReader(machine);
    for (const again of [reader.all(), reader.all()]) expect(again.map(({ name }) => name)).toEqual(left);
    expect(warnings).toEqual([expect.stringContaining('lists of tasks are damaged')]);
  });

  test('whatever the data and the stacks hold, reading them ends and changes nothing', () => {
    const { machine } = kernelMachine('6');
    runTo(machine, 'NAV_done');
    const [start, checkpoint] = [label(machine, 'IDLE'), machine.capture()];
    const words = (label(machine, 'task_table') + 12 - start) / 4;
    for (let n = 0; n < 3 * words; n += 2) {
      const address = start + 4 * (n % words);
      machine.restore(checkpoint);
      machine.memory.writeWord(address, [address, 0xffff_fffc, machine.cpu.register(14)][Math.floor(n / words)]);
      const reader = new TaskReader(machine);
      for (const task of reader.all()) expect(reader.backtrace(task).length).toBeGreaterThan(0);
      expect(machine.cycles).toBe(checkpoint.cycles);
    }
  });

  test('RTEMS without debug information or without symbols has a problem, and bare metal has none', () => {
    expect(new TaskReader(kernelMachine('6', { hasDwarf: false }).machine).problem).toContain('no debug information');
    const stripped = new Machine({ chip: 'erc32' });
    stripped.load({ ...machineWith('nop; .ascii "RTEMS 6"').program, symbols: new SymbolTable() });
    expect(new TaskReader(stripped).problem).toContain('no symbols');
    const bare = new TaskReader(machineWith('nop'));
    expect([bare.problem, bare.all()]).toEqual([undefined, []]);
  });
});
