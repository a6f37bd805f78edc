import { expect, test } from 'vitest';
import { AddressMap } from './address-map.js';
import { BusFault } from './transfer.js';

const region = (name: string, start: number, size: number) => ({
  name,
  start,
  size,
  waits: () => 0,
  access: () => BusFault.None,
});

test('a later region answers within an earlier one, up to its last byte', () => {
  const map = new AddressMap([region('area', 0x100, 0x100), region('top', 0xffffff00, 0x100)]);
  map.add(region('device', 0x140, 4));
  const addresses = [0, 0xff, 0x100, 0x13f, 0x140, 0x143, 0x144, 0x1ff, 0x200, 0xffffffff];
  expect(addresses.map((address) => map.at(address)?.name ?? '-').join(' ')).toBe(
    '- - area area device device area area - top',
  );
});
