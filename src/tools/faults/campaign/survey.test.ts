import { expect, test } from 'vitest';
import { machineWith } from '../../../../test/support/machine.js';
import { makeCleanRun } from '../clean-run.js';
import { memorySite } from '../sites/memory.js';
import { memoryPlace } from '../sites/places.js';
import { survey } from './survey.js';

const [READ, WRITTEN, UNTOUCHED] = [0x40001000, 0x40001004, 0x40001008];

/** The CPU touches no data. At cycle 2,500 a device copies a word by DMA. */
function copyingMachine() {
  const machine = machineWith('1: ba 1b; nop', { chip: 'leon3', ramSize: 2 ** 16 });
  machine.addDevice({
    name: 'copier',
    address: 0xa0000000,
    size: 4,
    state: {},
    read: () => 0,
    write: () => {},
    reset: (device) => device.schedule('copy', 2500),
    events: { copy: (device) => device.writeWord(WRITTEN, device.readWord(READ)) },
  });
  return machine;
}

test('the survey hears what DMA reads and writes', () => {
  const machine = copyingMachine();
  const accesses = survey(machine, makeCleanRun(machine, 5000, 1000).checkpoints);
  expect([READ, WRITTEN, UNTOUCHED].map((address) => accesses.next(memoryPlace(address), 0))).toEqual([2, 2, 5]);
});

test('the story of an upset in unprotected memory tells of its use by DMA', () => {
  const machine = copyingMachine();
  const uses = [];
  for (const address of [READ, WRITTEN, UNTOUCHED]) {
    const site = memorySite(machine, address);
    site.flip([3], false);
    site.watch([3], (use) => uses.push([address, use]));
  }
  machine.run({ untilCycle: 5000 });
  expect(uses).toEqual([
    [READ, 'read'],
    [WRITTEN, 'overwritten'],
  ]);
});
