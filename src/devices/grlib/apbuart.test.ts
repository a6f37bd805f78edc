import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [DATA, STATUS, CONTROL, SCALER] = [0x80000100, 0x80000104, 0x80000108, 0x8000010c];
const [PENDING, CLEAR] = [0x80000204, 0x8000020c];
const [RE, TE, RI, TI, LB, TF, RF] = [1, 2, 4, 8, 0x80, 0x200, 0x400];
const IRQ = 1 << 2;
/** Ten bits of 8 × (scaler + 1) clocks. */
const FRAME = 160;

function uart(control: number, options = {}) {
  const rig = boardRig({ chip: 'ut699', ...options });
  const { read, write } = rig;
  write(SCALER, 1);
  write(CONTROL, control);
  const send = (text: string) => [...text].forEach((letter) => write(DATA, letter.charCodeAt(0)));
  const receive = () => {
    let text = '';
    while ((read(STATUS) as number) & 1) text += String.fromCharCode(read(DATA) as number);
    return text;
  };
  return { ...rig, send, receive };
}

test('it leaves reset empty and off, and says that it has FIFOs', () => {
  const { read } = boardRig({ chip: 'ut699' });
  expect([read(STATUS), read(CONTROL)]).toEqual([0x86, 0x80000000]);
});

test('bytes wait in the FIFO of eight until the transmitter is on', () => {
  const { send, read, write, wait, output } = uart(0);
  send('abcdefgh');
  expect([read(STATUS), output()]).toEqual([(8 << 20) | 0x202, '']);
  write(CONTROL, TE);
  wait(8 * FRAME - 1);
  expect(read(STATUS)).toBe(0x84);
  wait(1);
  expect([read(STATUS), output()]).toEqual([0x86, 'abcdefgh']);
});

test('TI interrupts when the FIFO turns empty', () => {
  const { send, read, write, wait } = uart(0);
  send('abc');
  write(CONTROL, TE | TI);
  wait(2 * FRAME - 1);
  expect(read(PENDING)).toBe(0);
  wait(1);
  expect(read(PENDING)).toBe(IRQ);
});

test('TF holds the interrupt while the FIFO is under half full', () => {
  const { send, read, write } = uart(TE | TF);
  write(CLEAR, IRQ);
  expect(read(PENDING)).toBe(IRQ);
  send('abcde');
  write(CLEAR, IRQ);
  expect(read(PENDING)).toBe(0);
});

test('RF interrupts from four bytes on', () => {
  const { type, read, wait } = uart(RE | RF);
  type('abcd');
  wait(4 * FRAME - 1);
  expect(read(PENDING)).toBe(0);
  wait(1);
  expect(read(PENDING)).toBe(IRQ);
});

test('loopback feeds the receiver and not the line', () => {
  const { send, receive, wait, output } = uart(RE | TE | LB);
  send('abc');
  wait(3 * FRAME);
  expect([receive(), output()]).toEqual(['abc', '']);
});

test('input waits for the receiver and for room in its FIFO', () => {
  const { type, receive, read, write, wait } = uart(0);
  type('01234');
  type('56789');
  wait(20 * FRAME);
  write(CONTROL, RE);
  wait(20 * FRAME);
  expect([read(STATUS), receive()]).toEqual([(8 << 26) | 0x587, '01234567']);
  wait(2 * FRAME);
  expect(receive()).toBe('89');
});

test('each byte that came before RI was set still gets an interrupt', () => {
  const { type, read, write, wait } = uart(RE);
  type('ab');
  wait(20 * FRAME);
  write(CONTROL, RE | RI);
  const frames = [0, 1].map(() => (write(CLEAR, IRQ), wait(FRAME), [read(PENDING), read(DATA)]));
  expect(frames).toEqual([
    [IRQ, 0x61],
    [IRQ, 0x62],
  ]);
});

test('in exact mode both FIFOs lose what does not fit', () => {
  const { type, send, receive, read, wait, output } = uart(RE | TE, { uartMode: 'exact' });
  type('0123456789');
  send('abcdefghijk');
  wait(20 * FRAME);
  expect([(read(STATUS) as number) & 0x10, receive(), output()]).toEqual([0x10, '01234567', 'abcdefghi']);
});

test('by default a program that does not poll loses nothing, and is warned', () => {
  const { send, output, warnings } = uart(TE);
  send('abcdefghijk');
  expect([output(), warnings]).toEqual(['abcdefghijk', [expect.stringContaining('poll')]]);
});
