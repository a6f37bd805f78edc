import { expect, test } from 'vitest';
import { SymbolTable } from '../executables/symbols.js';

const NAMES = [
  '_ZN3nav5scaleEj',
  '_ZN3nav5scaleEj.cold',
  '_ZN3nav4stepEi',
  '_ZN3nav4stepEPKc',
  '_ZNK3nav6FilterIfE4gainEv',
  '_ZN3nav5clampIiEET_S1_',
  '_ZN12_GLOBAL__N_14tickEv.constprop.0',
  '_ZN3navplENS_1VES0_',
  '_ZN3nav4nameB5cxx11E',
  '_RNvNtCshp5d4tyNz3J_1r5orbit4show',
  '_ZN1r5orbit4hide17h0123456789abcdefE',
  'devices__read',
  'devices__write',
  'devices__write__2',
  '_ada_flight',
  '_ada_main',
  'main',
];
const symbols = new SymbolTable(
  NAMES.map((name, index) => ({ name, address: 0x100 * index, size: 0x100, kind: 'function', global: true })),
);

test.each([
  ['_ZN3nav5scaleEj', 0],
  ['nav::scale', 0],
  ["'nav::scale( unsigned  int )'", 0],
  ['nav::step(int)', 2],
  ['nav::step(char const *)', 3],
  ['nav::step(const char *)', 3],
  ['nav::Filter<float>::gain()', 4],
  ['nav::Filter::gain', 4],
  ['Filter::gain', 4],
  ['nav::clamp<int>(int)', 5],
  ['nav::clamp', 5],
  ['tick', 6],
  ['nav::operator+', 7],
  ['nav::name', 8],
  ['r::orbit::show', 9],
  ['orbit::hide', 10],
  ['Devices.Read', 11],
  ['devices.write@0x00000d00', 13],
  ['Flight', 14],
  ['main@0xf00', 15],
  ['main', 16],
])('%s names its symbol', (text, index) => expect(symbols.named(text)?.name).toBe(NAMES[index]));

test.each(['', 'nav', 'NAV::SCALE', 'av::scale', 'nav::scale(int)', 'nav::scale@0x200', 'read'])(
  '%j names nothing',
  (text) => expect(symbols.named(text)).toBeUndefined(),
);

test('an ambiguous name is refused with the ways to choose', () => {
  expect(() => symbols.named('nav::step')).toThrow("is ambiguous; write 'nav::step(int)' or 'nav::step(char const*)'");
  expect(() => symbols.named('devices.write')).toThrow("'devices.write@0x00000c00' or 'devices.write@0x00000d00'");
});

test("an address is described by the source's name, and the symbol keeps the linker's", () => {
  expect(symbols.describe(8)).toBe('0x00000008 <nav::scale(unsigned int)+0x8>');
  expect(symbols.at(8).name).toBe('_ZN3nav5scaleEj');
});
