import { describe, expect, test } from 'vitest';
import { debugged } from '../../../test/support/gdb.js';
import { ENGINES, label, machineWith } from '../../../test/support/machine.js';

const word = (value: number) => (value >>> 0).toString(16).padStart(8, '0');
const CALLEE = 'callee: retl; mov 42, %o0; back: unimp';

/** Calls `callee` with the packets that GDB sends. Gives the stop and the result. */
async function call({ gdb, machine }) {
  const before = (await gdb.ask('g')).match(/.{8}/g);
  const [callee, back] = [label(machine, 'callee'), label(machine, 'back')];
  const changes = { e: machine.cpu.register(14) - 104, f: back - 8, 44: callee, 45: callee + 4 };
  for (const number of ['f', 'e', '44', '45']) await gdb.ask(`P${number}=${word(changes[number])}`);
  await gdb.ask(`Z0,${word(back)},4`);
  const stop = await gdb.ask('c');
  const after = (await gdb.ask('g')).match(/.{8}/g);
  for (const [n, value] of before.entries()) if (after[n] !== value) await gdb.ask(`P${n.toString(16)}=${value}`);
  await gdb.ask(`z0,${word(back)},4`);
  return [stop, parseInt(after[8], 16)];
}

describe.each(Object.entries(ENGINES))('on the %s', (_, engine) => {
  const debug = (source: string) => debugged(machineWith(`${source}; ${CALLEE}`, { chip: 'ut699', ...engine }));
  const CRASH = 'wr 0x80, %psr; nop; nop; nop; ld [%g0 + 1], %o0; after: mov 7, %o0; mov 1, %g1; ta 0';

  test('a call wakes a CPU that is powered down, which then sleeps on', async () => {
    const session = debug('wr %g0, %asr19; ta 0');
    expect(await session.gdb.ask('c')).toBe('T11');
    expect(await call(session)).toEqual(['T05swbreak:;', 42]);
    expect(await session.gdb.ask('c')).toBe('T11');
  });

  test('a call works after a crash, which is still the end of the run', async () => {
    const session = debug(CRASH);
    expect(await session.gdb.ask('c')).toBe('T0a');
    expect(await call(session)).toEqual(['T05swbreak:;', 42]);
    expect(await session.gdb.ask('c')).toBe('X0a');
  });

  test('a jump leads on from a crash, and again after going back', async () => {
    const { gdb, machine } = debug(CRASH);
    await gdb.ask('!');
    await gdb.ask('c');
    expect(await gdb.ask(`c${word(label(machine, 'after'))}`)).toBe('W07');
    expect([await gdb.ask('bc'), await gdb.ask('c')]).toEqual(['T05replaylog:begin;', 'W07']);
  });

  test('monitor goto fault finds a trap that was taken with traps off', async () => {
    const { gdb, machine } = debug(CRASH);
    await gdb.ask('c');
    expect(await gdb.monitor('goto fault')).toContain('misaligned address');
    expect([machine.cpu.pc, machine.halt]).toEqual([label(machine, 'after') - 4, undefined]);
  });
});

test("the user's own write to the WIM or the CWP changes nothing else", async () => {
  const { gdb, machine } = debugged(machineWith('mov 7, %l1; save %sp, -96, %sp; mov 9, %l1; nop'));
  const sp = machine.cpu.register(14);
  for (const data of ['s', 's', 's', 'P42=00000001', 'g', 'P41=000010e0']) await gdb.ask(data);
  expect([machine.cpu.wim, machine.cpu.register(17), machine.memory.readWord(sp + 4)]).toEqual([1, 7, 0]);
});

test('a device with no peek gets one hint, and takes stores', async () => {
  const { gdb, machine } = debugged(machineWith('nop', { chip: 'ut699' }));
  const warnings = [];
  machine.onWarning = (message) => warnings.push(message);
  const write = ({ state }, _, value) => void (state.value = value);
  const { state } = machine.addDevice({
    name: 'latch',
    address: 0xa0000000,
    size: 4,
    state: { value: 0 },
    read: () => 0,
    write,
  });
  const replies = [await gdb.ask('ma0000000,4'), await gdb.ask('ma0000000,4'), await gdb.ask('Ma0000000,4:00000005')];
  expect([replies, state.value]).toEqual([['E0e', 'E0e', 'OK'], 5]);
  expect(warnings).toEqual([expect.stringMatching(/'latch'.*peek.*monitor devices latch/)]);
});

test("a load of another chip's program names the flag", async () => {
  const { gdb, machine } = debugged(machineWith('nop'));
  const warnings = [];
  machine.onWarning = (message) => warnings.push(message);
  await gdb.ask('M40000000,4:01000000');
  expect(warnings).toEqual([expect.stringContaining('--chip ut699 or leon3')]);
});
