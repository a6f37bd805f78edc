import { expect, test } from 'vitest';
import { debugged } from '../../../test/support/gdb.js';
import { machineWith } from '../../../test/support/machine.js';

async function mapOf(options) {
  const { gdb } = debugged(machineWith('nop', options));
  return (await gdb.monitor('map')).split('\n').map((row) => row.trim().replace(/ +/g, ' '));
}

test('monitor map shows both RAMs and each unit', async () => {
  expect(await mapOf({ chip: 'ut699', sdramSize: 2 ** 20 })).toEqual(
    expect.arrayContaining([
      '0x40000000-0x7fffffff the RAM area cacheable',
      '0x40000000-0x43ffffff RAM 64 MiB fitted, cacheable',
      '0x60000000-0x600fffff SDRAM 1 MiB fitted, cacheable',
      '0x80000d00-0x80000dff SpaceWire link 3',
    ]),
  );
});

test("on the ERC32 it shows the MEC's areas, and how much of each is fitted", async () => {
  expect(await mapOf({ chip: 'erc32' })).toContain('0x02000000-0x03ffffff RAM 16 MiB fitted');
});
