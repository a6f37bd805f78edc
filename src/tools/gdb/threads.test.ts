import { expect, test } from 'vitest';
import { debugged } from '../../../test/support/gdb.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { IDS, kernelMachine } from '../../../test/support/small-kernel.js';

const word = (value: number) => (value >>> 0).toString(16).padStart(8, '0');
const [IDLE, CTRL, NAV] = Object.values(IDS).map((id) => id.toString(16));
// GDB's numbers for SPARC.
const [FP, F0, PC] = ['1e', '20', '44'];

async function stoppedAt(place: string) {
  const { machine, warnings } = kernelMachine('6');
  const { gdb } = debugged(machine);
  const point = (name: string) => `0,${word(label(machine, name))},4`;
  await gdb.ask(`Z${point(place)}`);
  const reply = await gdb.ask('c');
  await gdb.ask(`z${point(place)}`);
  return { machine, warnings, gdb, point, reply };
}

test('before the first task the CPU is a thread, and a program without tasks shows none', async () => {
  const { gdb } = debugged(kernelMachine('6').machine);
  expect(await gdb.ask('qSupported')).toContain('qXfer:threads:read+');
  expect([await gdb.ask('?'), await gdb.ask('qfThreadInfo')]).toEqual(['T05thread:1;', `m1,${IDLE},${CTRL},${NAV}`]);
  const bare = debugged(machineWith('nop')).gdb;
  expect(await bare.ask('qSupported')).not.toContain('threads');
  expect([await bare.ask('?'), await bare.ask('qfThreadInfo')]).toEqual(['T05', '']);
});

test('a stop names its task, and the list gives names and states', async () => {
  const { gdb, reply } = await stoppedAt('NAV_done');
  expect(reply).toBe(`T05swbreak:;thread:${NAV};`);
  const xml = await gdb.ask('qXfer:threads:read::0,1000');
  expect(xml).toContain(`<thread id="${CTRL}" name="CTRL">0x0a010001, waiting for its period, priority 5</thread>`);
  expect([await gdb.ask(`T${CTRL}`), await gdb.ask('T1'), await gdb.ask('Hgxyz')]).toEqual(['OK', 'E16', 'E16']);
});

test('a name stays text in the list', async () => {
  const { gdb, machine } = await stoppedAt('NAV_done');
  machine.memory.write(label(machine, 'CTRL') + 4, Buffer.from('<"&\x1b'));
  expect(await gdb.ask('qXfer:threads:read::0,1000')).toContain('name="&lt;&quot;&amp;}\n"');
});

test("a blocked task has its saved registers, with its caller's locals on its stack, and they cannot be written", async () => {
  const { gdb, machine, warnings } = await stoppedAt('NAV_done');
  await gdb.ask(`Hg${CTRL}`);
  expect(await gdb.ask(`p${PC}`)).toBe(word(label(machine, 'dispatching') + 12));
  expect(await gdb.ask(`p${F0}`)).toBe('xxxxxxxx');
  const l5 = parseInt(await gdb.ask(`p${FP}`), 16) + 4 * 5;
  expect(await gdb.ask(`m${word(l5)},4`)).toBe('00000123');
  expect(await gdb.ask(`P${PC}=02000000`)).toBe('E16');
  expect(warnings).toEqual([expect.stringContaining('running task only')]);
  await gdb.ask(`Hg${NAV}`);
  expect(await gdb.ask(`p${PC}`)).toBe(word(label(machine, 'NAV_done')));
});

test('running backwards, the tasks are as they were then', async () => {
  const { gdb, point } = await stoppedAt('NAV_done');
  await gdb.ask(`Z${point('release')}`);
  expect(await gdb.ask('bc')).toBe(`T05swbreak:;thread:${IDLE};`);
  expect(await gdb.ask('qXfer:threads:read::0,1000')).toContain('name="NAV">0x0a010002, waiting for a semaphore');
  await gdb.ask(`z${point('release')}`);
  expect(await gdb.ask('bc')).toBe('T05replaylog:begin;thread:1;');
});

test('while GDB runs one thread alone, it hears of no breakpoint in another', async () => {
  const { gdb, point } = await stoppedAt('NAV_done');
  await gdb.ask(`Z${point('blocked')}`);
  await gdb.ask(`Hc${CTRL}`);
  expect(await gdb.ask('c')).toBe(`T05swbreak:;thread:${CTRL};`);
  await gdb.ask('Hc0');
  expect(await gdb.ask('c')).toBe(`T05swbreak:;thread:${NAV};`);
});
