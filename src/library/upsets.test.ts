import { expect, test } from 'vitest';
import { machineWith } from '../../test/support/machine.js';
import { InputError, compareCampaigns, sendTimedInput } from '../index.js';

test('timed input counts its times from the call', () => {
  const machine = machineWith('ba,a .', { clockHz: 1e6 });
  machine.run({ untilCycle: 500 });
  sendTimedInput(machine, '1ms console "a"');
  expect(machine.console.input.at(0).cycle).toBe(machine.cycles + 1000);
});

test('arguments of the wrong kind are refused', () => {
  expect(() => sendTimedInput(machineWith('nop'), undefined)).toThrow(InputError);
  expect(() => sendTimedInput({}, '')).toThrow(InputError);
  expect(() => compareCampaigns('plain', 'hardened')).toThrow(/^before: this is not the summary of a campaign/);
});
