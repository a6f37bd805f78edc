import { expect, test } from 'vitest';
import { Machine, assemble } from '../../index.js';
import { parsePlace } from './parse-place.js';
import { codeView } from './views.js';

test("the disassembly labels a function with its source's name, and can be sent there by that name", () => {
  const machine = new Machine({ chip: 'ut699' });
  machine.load(assemble('_start: nop\n_ZN3nav5scaleEj: retl\n nop', { origin: 0x40000000 }));
  const address = parsePlace(machine, 'nav::scale');
  const line = codeView(machine, address).find((line) => line.address === 0x40000004);
  expect([address, line.label]).toEqual([0x40000004, 'nav::scale(unsigned int)']);
});
