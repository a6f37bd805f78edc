import { expect, test } from 'vitest';
import { can, linkRig, spacewire } from '../../../test/support/links.js';
import { rmapCommand } from '../../index.js';
import { PacketList } from './packet-list.js';

test('it names the link, the direction and the contents, and keeps the newest 200', () => {
  const rig = linkRig({ links: 'can0=loop' });
  const list = new PacketList(rig.machine);
  const link = rig.machine.link('spw2');
  spacewire(rig, 2).set(0, 0x10804);
  link.send([0], { kind: 'time-code', after: '30us' });
  for (let count = 0; count < 300; count++) link.send([count & 63], { kind: 'time-code', after: '30us' });
  link.send(rmapCommand({ address: 0x40001000, length: 40 }));
  rig.wait(100_000);
  can(rig, 0).start();
  can(rig, 0).transmit('02 2460 cafe');
  rig.wait(100_000);
  const { rows, note } = list.table();
  expect(rows.slice(0, 4).map((row) => row.slice(1).join('|'))).toEqual([
    'can0 out|2|id 123: ca fe',
    expect.stringMatching(/^spw2 out\|53\|RMAP read reply: fe 01 0c 00 .* 00 …$/),
    expect.stringMatching(/^spw2 in\|16\|RMAP read: fe 01 4c/),
    `spw2 in||time code ${299 & 63}`,
  ]);
  expect([rows.length, note]).toEqual([200, 'And 104 earlier packets.']);
});
