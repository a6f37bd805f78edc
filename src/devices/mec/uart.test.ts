import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';

const [DR, TSE, THE, OE] = [1, 2, 4, 0x40];
/** After reset: a scaler of 1 and UBR at 0, with a parity bit. */
const BIT = 128;
const FRAME = 11 * BIT;

function uart(options = {}) {
  const rig = boardRig(options);
  return { ...rig, status: () => (rig.read(MEC.UART_STATUS) as number) & 0xff };
}

test('the interrupt comes as each frame ends, and a waiting byte moves on half a bit later', () => {
  const { write, read, wait, status, output } = uart();
  write(MEC.UART_A, 0x141);
  expect(status()).toBe(THE);
  write(MEC.UART_A, 0x42);
  wait(FRAME - 1);
  expect([status(), read(MEC.IPR)]).toEqual([0, 0]);
  wait(1);
  expect([status() & THE, read(MEC.IPR)]).toEqual([0, 1 << 4]);
  write(MEC.ICR, 1 << 4);
  wait(BIT / 2);
  expect(status()).toBe(THE);
  wait(FRAME - BIT / 2);
  expect([status(), read(MEC.IPR), output()]).toEqual([TSE | THE, 1 << 4, 'AB']);
});

test('UBR halves the bit, and two stop bits without parity make eleven', () => {
  const { write, wait, status } = uart();
  write(MEC.MCR, (RESET_MCR | (1 << 19) | (1 << 22)) & ~(1 << 20));
  write(MEC.UART_A, 0);
  wait(11 * 64 - 1);
  expect(status()).toBe(THE);
  wait(1);
  expect(status()).toBe(TSE | THE);
});

test('a scaler of 0 stops it until the clock starts again', () => {
  const { write, wait, output, status } = uart();
  write(MEC.MCR, RESET_MCR & 0xffffff);
  write(MEC.UART_A, 0x41);
  wait(1e6);
  expect(output()).toBe('');
  write(MEC.MCR, RESET_MCR);
  wait(FRAME);
  expect([output(), status()]).toEqual(['A', TSE | THE]);
});

test('UART B has its own line, the upper half of the status, and level 5', () => {
  const { write, read, wait, machine, output } = uart();
  const sent = [];
  machine.board.serialLines[1].onOutput((byte) => sent.push(byte));
  write(MEC.UART_B, 0x42);
  expect(read(MEC.UART_STATUS)).toBe(0x40006);
  wait(FRAME);
  expect([sent, output(), read(MEC.IPR)]).toEqual([[0x42], '', 1 << 5]);
});

test.each([
  ['lossless', 'ABC'],
  ['exact', 'AB'],
])('in %s mode three bytes written at once give %s, and a warning', (uartMode, text) => {
  const { write, wait, output, warnings } = uart({ uartMode });
  for (const byte of [0x41, 0x42, 0x43]) write(MEC.UART_A, byte);
  wait(4 * FRAME);
  expect([output(), warnings.length]).toEqual([text, 1]);
});

test('input waits for a slow reader, and outlasts a clear', () => {
  const { type, wait, read, write, status } = uart();
  type('xy');
  wait(10 * FRAME);
  write(MEC.UART_STATUS, 0x80);
  expect(status() & DR).toBe(0);
  wait(FRAME);
  expect([status(), read(MEC.IPR), read(MEC.UART_A), status() & DR]).toEqual([DR | TSE | THE, 1 << 4, 0x78, 0]);
  wait(FRAME);
  expect(read(MEC.UART_A)).toBe(0x79);
});

test('a byte that came before its interrupt was unmasked is announced again', () => {
  const { type, wait, write, level } = uart();
  type('x');
  wait(10 * FRAME);
  write(MEC.IMR, 0x7fee);
  write(MEC.ICR, 0xfffe);
  wait(FRAME);
  expect(level()).toBe(4);
});

test('in exact mode a byte that is not read in time is overrun, which raises level 7', () => {
  const { type, wait, read, status } = uart({ uartMode: 'exact' });
  type('xy');
  wait(2 * FRAME);
  expect([status() & (OE | DR), read(MEC.IPR), read(MEC.SFSR), read(MEC.UART_A)]).toEqual([OE | DR, 0x90, 0x578, 0x79]);
});

test('in instant mode it is always ready, and interrupts at the write', () => {
  const { write, read, status } = uart({ uartMode: 'instant' });
  write(MEC.UART_A, 0x41);
  expect([status(), read(MEC.IPR)]).toEqual([TSE | THE, 1 << 4]);
});

test('a byte that cannot leave because the clock is stopped gives a warning', () => {
  const { write, warnings, output } = uart();
  write(MEC.MCR, RESET_MCR & 0x00ffffff);
  write(MEC.UART_A, 0x41);
  expect([output(), warnings]).toEqual(['', [expect.stringContaining('clock is stopped')]]);
});
