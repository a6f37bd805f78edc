import { expect, test } from 'vitest';
import { machineWith } from '../../test/support/machine.js';
import { sendTimedInput } from './timed-input.js';

/** What each link is to receive, as `CYCLE KIND BYTES`. A cycle is a microsecond. */
function logged(text: string, link: string) {
  const machine = machineWith('nop', { chip: 'ut699', clockHz: 1e6 });
  sendTimedInput(machine, text, 'in.txt');
  const { input } = link === 'console' ? machine.console : machine.links.find(({ name }) => name === link);
  const packets = input.from(0).filter(({ kind }) => kind !== 'status');
  return packets.map(({ cycle, kind, bytes }) => `${cycle} ${kind} ${Buffer.from(bytes).toString('hex')}`);
}

test.each([
  ['console', '2ms console "a #\\n\\x80é" # comment', ['2000 data 6120230a80c3a9']],
  ['console', '\n# note\r\n2 ms\tConsole\t0x01, 0203\r\n', ['2000 data 010203']],
  [
    'console',
    '30 console 02\n10 every 15 until 40 console 01',
    ['10 data 01', '25 data 01', '30 data 02', '40 data 01'],
  ],
  ['spw1', '5 spw1 fe 01\n6 spw1 error fe\n7 spw1 time-code 3f', ['5 data fe01', '6 error fe', '7 time-code 3f']],
  ['can0', '5 can0 123#11.22\n6 can0 00000123#R2', ['5 data 00000123020000001122', '6 data c000012302000000']],
])('%s gets %j', (link, text, expected) => {
  expect(logged(text, link)).toEqual(expected);
});

test.each([
  ['console "go"', /in.txt:2: .* is not a time, a link and data/],
  ['1ms every 2ms console 01', /is not a time, a link and data/],
  ['1.5 console 01', /not a whole number/],
  ['1ms spw9 01', /no link 'spw9'; this chip has .*spw0/],
  ['1ms console go', /'go' is neither bytes nor text/],
  ['1ms console 1 2', /'1' is neither bytes nor text/],
  ['1ms console "\\q"', /is no escape/],
  ['1ms console # none', /has no data/],
  ['1ms console error 01', /carries no packets of the kind 'error'/],
  ['1ms can0 01 02', /is no CAN frame/],
  ['1ms can0 800#01', /has 11 bits/],
  ['2ms every 1ms until 1ms console 01', /end before they start/],
  ['0 every 0 until 1 console 01', /less than a cycle/],
  ['0 every 1 until 1h console 01', /over the limit/],
])('%j is refused', (line, message) => {
  expect(() => logged(`0 console 00\n${line}`, 'console')).toThrow(message);
});
