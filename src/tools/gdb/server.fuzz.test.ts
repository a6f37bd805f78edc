import { expect, test } from 'vitest';
import { busyMachine } from '../../../test/support/busy-machine.js';
import { damage, fuzzCases } from '../../../test/support/fuzz.js';
import { GdbClient, packet } from '../../../test/support/gdb.js';
import { History } from '../../machine/history/history.js';
import { GdbServer } from './server.js';

const monitor = (line: string) => `qRcmd,${Buffer.from(line).toString('hex')}`;
const SAMPLES = [
  ...['?', 'g', 'p44', 'P1e=40100000', 'P41=f30010e7', 'P44=40000800', 'P52=0081000f', `G${'40000840'.repeat(72)}`],
  ...['m40000000,40', 'M40000900,c:010000000100000001000000', 'X40001000,2:}]a', 'M80000318,4:0000000f'],
  ...['Z0,40000860,4', 'z0,40000860,4', 'Z2,40000910,4', 'Z3,0,100000', 'c', 's', 'C05;40000800', 'bc', 'bs', 'vRun;'],
  ...['qSupported:swbreak+', 'qXfer:features:read:target.xml:0,100'],
  ...['dcache 5', 'icache count', 'goto 20', 'goto fault', 'devices uart', 'fpu', 'windows', 'reset'].map(monitor),
].map((data) => Buffer.from(data));

test('damaged packets never end the server, and the next link is served', async () => {
  for (const { random, label } of fuzzCases(25)) {
    const machine = busyMachine('ut699', 50, { ramSize: 2 ** 21, promSize: 2 ** 16 });
    // Damage may leave the program in a loop for ever.
    const server = new GdbServer(new History(machine), {
      run: async () => machine.run({ untilCycle: machine.cycles + 500 }),
    });
    let failure;
    server.ended.catch((error) => (failure = error));

    const link = server.connect(() => {});
    for (let sent = 0; sent < 60; sent++) {
      const sample = random.pick(SAMPLES);
      const data = Buffer.from(random.chance(0.5) ? sample : damage(sample, random)).toString('latin1');
      const framed = Buffer.from(packet(sent === 0 ? '!' : data), 'latin1');
      link.receive(sent > 0 && random.chance(0.1) ? damage(framed, random) : framed);
      await new Promise(setImmediate);
    }
    await link.close();

    const gdb = new GdbClient((bytes) => next.receive(bytes));
    const next = server.connect(gdb.hear);
    expect(failure, label).toBeUndefined();
    expect(await gdb.ask('p0'), label).toBe('00000000');
  }
});
