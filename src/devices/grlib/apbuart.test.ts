import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';

const [DATA, STATUS, CONTROL, SCALER] = [0x80000100, 0x80000104, 0x80000108, 0x8000010c];
const [PENDING, CLEAR] = [0x80000204, 0x8000020c];
const [RE, TE, RI, TI, LB, TF, RF] = [1, 2, 4, 8, 0x80, 0x200, 0x400];
const IRQ = 1 << 2;
/** Ten bits of 8 × (scaler + 1) clocks. */
const FRAME = 160;
const BIT = FRAME / 10;
/** The transmitter rests for a bit after each frame. */
const SENT_FRAME = 11 * BIT;
const [FL, DB, DI, SI] = [0x40, 0x800, 0x2000, 0x4000];
const FIFO_DEBUG = 0x80000110;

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
  wait(8 * SENT_FRAME - 1);
  expect(read(STATUS)).toBe(0x84);
  wait(1);
  expect([read(STATUS), output()]).toEqual([0x86, 'abcdefgh']);
});

test('TI interrupts when the FIFO turns empty', () => {
  const { send, read, write, wait } = uart(0);
  send('abc');
  write(CONTROL, TE | TI);
  wait(2 * SENT_FRAME - 1);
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
  wait(3 * SENT_FRAME);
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
  expect([(read(STATUS) as number) & 0x10, receive(), output()]).toEqual([0x10, '012345679', 'abcdefghi']);
});

test('by default a program that does not poll loses nothing, and is warned', () => {
  const { send, output, warnings } = uart(TE);
  send('abcdefghijk');
  expect([output(), warnings]).toEqual(['abcdefghijk', [expect.stringContaining('poll')]]);
});

// The values from here on are from a simulation of GRLIB's VHDL, of 1.0.19 for the ut699 and of 1.1.0 for the leon3.

test.each([
  ['a ninth byte waits in the shift register', 0, 'I', 0x20000587, 'ABCDEFGHI'],
  ['a tenth byte overruns the ninth', 0, 'IJ', 0x20000597, 'ABCDEFGHJ'],
  ['flow control holds the tenth byte back', FL, 'IJK', 0x20200583, 'ABCDEFGHI'],
])('in loopback %s', (_, control, more, status, text) => {
  const { send, receive, read, wait } = uart(RE | TE | LB | control);
  send('ABCDEFGH');
  wait(40 * BIT);
  send(more);
  wait(100 * BIT);
  expect([read(STATUS), receive()]).toEqual([status, text]);
});

test('in loopback a byte is received before the transmitter is done with it', () => {
  const { send, read, wait } = uart(RE | TE | LB);
  send('A');
  expect([9, 1.5, 1.5].map((bits) => (wait(bits * BIT), read(STATUS)))).toEqual([0x84, 0x4000085, 0x4000087]);
});

test('a store to a full FIFO replaces its oldest byte', () => {
  const { send, receive, write, wait } = uart(LB);
  send('ABCDEFGHIJ');
  write(CONTROL, RE | TE | LB);
  wait(100 * BIT);
  expect(receive()).toBe('JBCDEFGH');
});

test('in debug mode the FIFOs are reached from their other ends', () => {
  const { send, read, write, wait, output } = uart(RE | TE | RI | TI | DB);
  send('AB');
  wait(30 * BIT);
  const seen = [STATUS, FIFO_DEBUG, PENDING, FIFO_DEBUG, PENDING, STATUS].map((address) => read(address));
  expect([seen, output()]).toEqual([[0x200082, 0x41, 0, 0x42, IRQ, 0x86], '']);
  write(CLEAR, IRQ);
  write(FIFO_DEBUG, 0x21);
  expect([read(PENDING), read(DATA)]).toEqual([IRQ, 0x21]);
});

test.each([
  ['ut699', 0x80001ef0],
  ['leon3', 0x80007ef0],
])("the %s's control register keeps the bits that it has", (chip, kept) => {
  expect(uart(0x7ef0, { chip }).read(CONTROL)).toBe(kept);
});

test.each([
  ['SI interrupts when the last frame is out', TE | SI, 21.5, 2],
  ['DI holds the interrupt back until the line has been quiet', RE | TE | RI | LB | DI, 66, 5],
])('on the leon3 %s', (_, control, bitsBefore, bitsMore) => {
  const { send, read, wait } = uart(control, { chip: 'leon3' });
  send('AB');
  expect([bitsBefore, bitsMore].map((bits) => (wait(bits * BIT), read(PENDING)))).toEqual([0, 1 << 3]);
});

test('stores reach the data register every 0x20 bytes', () => {
  const { read, write } = uart(0);
  write(DATA + 0x20, 1);
  expect([read(STATUS), read(STATUS + 0x20)]).toEqual([0x100082, 0]);
});

test.each([
  [RE, 'while its transmitter was off'],
  [TE | DB, 'in FIFO debug mode'],
])('the first byte that cannot leave under a control of %i gives a warning', (control, words) => {
  const { send, warnings } = uart(control);
  send('h');
  expect(warnings).toEqual([expect.stringContaining(words)]);
});
