/** Whatever a program writes to the links' registers and descriptors, and whatever comes in, the host goes on. */
import { expect, test } from 'vitest';
import { canPacket, restoreSnapshot, rmapCommand, saveSnapshot } from '../src/index.js';
import { fuzzCases } from './support/fuzz.js';
import { can, ethernet, linkRig, spacewire } from './support/links.js';

const UNITS = [0x80000a00, 0x80000b00, 0x80000c00, 0x80000d00, 0x80000e00];
const CABLES = ['spw0=loop,spw2=spw3,can0=can1,eth0=loop', 'spw0=spw2,spw3=loop,can0=loop', 'spw1=loop'];

function wildWord(random) {
  const places = [random.pick(UNITS) + 4 * random.below(12), 0xfff20000, 0x43fffff0, 0x40100000, 0xfffffffc, 0];
  return random.pick([random.pick(places), random.below(2 ** 32), random.below(0x4000), 0x1803, 0x2001000, 2]);
}

function act(rig, drivers, random) {
  const { machine } = rig;
  const bytes = Uint8Array.from({ length: random.below(70) }, () => random.pick([0xfe, 0xff, 1, random.below(256)]));
  const flags = random.below(2 ** 18);
  const [driver, link] = [random.pick(drivers), random.pick(machine.links.slice(1))];
  const address = random.chance(0.5) ? wildWord(random) : undefined;
  const command = { address: wildWord(random), ...random.pick([{ length: random.below(99) }, { data: bytes }]) };
  random.pick([
    () => rig.write(random.pick(UNITS) + 4 * random.below(12), wildWord(random)),
    () =>
      can(rig, random.below(3)).set(random.pick([0, 1, 1, random.below(40)]), random.pick([0, 1, random.below(256)])),
    () => driver.putWords(random.pick(Object.values(driver.tables)) + 4 * random.below(12), wildWord(random)),
    () => driver.transmit(random.chance(0.5) ? bytes : rmapCommand(command), { address, flags: flags & ~0xff }),
    () => driver.offer({ address }),
    () => link.send(link.kind === 'can' ? canPacket({ id: flags, data: bytes.slice(0, 8) }) : bytes),
    () => machine.link('spw2').send(rmapCommand(command)),
    () => link.inject(`${random.pick(['cut', 'mend', 'mend', 'drop', 'truncate', 'corrupt'])}@0`),
  ])();
  rig.wait(random.pick([0, 10, 3000, 20_000]));
}

test('wild registers, descriptors and packets leave a machine that saves, restores and runs on alike', () => {
  let packets = 0;
  for (const { random, label } of fuzzCases(10)) {
    const rig = linkRig({ links: random.pick(CABLES), ramSize: 2 ** 23 });
    for (const link of rig.machine.links) link.onTraffic(() => packets++);
    const drivers = [0, 1, 2, 3].map((index) => spacewire(rig, index));
    for (const driver of drivers) driver.start(0x10020);
    for (const index of [0, 1]) can(rig, index).start();
    drivers.push(ethernet(rig));
    for (let count = 0; count < 150; count++) act(rig, drivers, random);

    const machines = [rig.machine, restoreSnapshot(saveSnapshot(rig.machine))];
    for (const { clock } of machines) {
      const end = clock.now + 100_000;
      for (; clock.now < end; clock.ringAlarms()) clock.advanceTo(Math.max(Math.min(clock.nextDue, end), clock.now));
    }
    expect(Buffer.compare(...machines.map(saveSnapshot)), label).toBe(0);
  }
  expect(packets).toBeGreaterThan(250);
});
