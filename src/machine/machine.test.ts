import { expect, test } from 'vitest';
import { machineWith } from '../../test/support/machine.js';

test('a mistyped option is refused by name', () => {
  expect(() => machineWith('nop', { ramsize: 2 ** 20 })).toThrow("there is no option 'ramsize'");
});

test.each([{ untilCycle: NaN }, { untilInstruction: NaN }])('a run to %o is refused', (limits) => {
  expect(() => machineWith('1: ba 1b; nop').run(limits)).toThrow('not a number');
});
