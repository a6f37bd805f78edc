import { expect, test } from 'vitest';
import { fuzz } from '../../../test/support/fuzz.js';
import { machineWith } from '../../../test/support/machine.js';
import { decodeText } from '../../text/decoding.js';
import { inject } from './strike.js';
import { parseUpset } from './upset.js';

test('a damaged upset is refused, or can be made', async () => {
  const machine = machineWith('counter: .word 0, 0', { chip: 'ut699' });
  const samples = ['f4:2,3@50000', 'w3.l0:4-7@2ms', 'counter+4:7@1', 'dcache.way1.line9.word3:31@9', '0x40010000:7@1'];
  const counts = await fuzz(samples, (bytes) => inject(machine, parseUpset(machine, decodeText(bytes)).target).close());
  expect(counts.refused).toBeGreaterThan(0);
});
