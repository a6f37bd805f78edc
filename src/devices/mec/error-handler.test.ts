import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';
import { machineWith } from '../../../test/support/machine.js';

const EWE = 1 << 20;
const HALTED = 1 << 13;
const ERROR_RESET = 2 << 14;

test.each([
  ['iu', 1, 7],
  ['iu-compare', 2, 9],
  ['fpu-compare', 4, 11],
] as const)('the %s error halts, resets or interrupts, as MCR says', (error, ersrBit, maskBit) => {
  const respond = (mcr: number) => {
    const { machine, read, write } = boardRig({});
    write(MEC.MCR, RESET_MCR | mcr);
    machine.board.hardwareError(error);
    return [machine.halt?.reason, read(MEC.ERSR), read(MEC.IPR)];
  };
  expect(respond(0)).toEqual(['halted', HALTED | (1 << ersrBit), 0]);
  expect(respond(2 << maskBit)).toEqual([undefined, ERROR_RESET | (1 << ersrBit), 0]);
  expect(respond(1 << maskBit)).toEqual([undefined, 1 << ersrBit, 2]);
});

test('an FPU hardware error is only recorded', () => {
  const { machine, read } = boardRig({});
  machine.board.hardwareError('fpu');
  expect([machine.halt, read(MEC.ERSR), read(MEC.IPR)]).toEqual([undefined, 8, 0]);
});

test('ERSR takes errors only with EWE, and they count as real', () => {
  const { machine, read, write } = boardRig({});
  write(MEC.ERSR, 0x1001);
  expect([machine.halt, read(MEC.ERSR)]).toEqual([undefined, 0x1000]);
  write(MEC.TCR, EWE);
  write(MEC.ERSR, 1);
  expect(machine.halt?.reason).toBe('halted');
});

test('a reserved bit in IMR is a MEC hardware error, which names the register', () => {
  const { machine, write } = boardRig({});
  write(MEC.IMR, 0x7fff);
  expect(machine.halt).toMatchObject({ cause: expect.stringMatching(/MEC hardware error.*0x01f8004c/) });
});

test('UART data, SFSR, ICR and timer control take reserved bits', () => {
  const { machine, write } = boardRig({});
  for (const register of [MEC.UART_A, MEC.SFSR, MEC.ICR, MEC.TIMER_CONTROL]) write(register, 0xffff0000);
  expect(machine.halt).toBeUndefined();
});

test('with RHIUEM, error mode resets the board and the PROM runs', () => {
  const machine = machineWith(`
    set ${MEC.MCR}, %g1; set ${RESET_MCR | 0x40}, %g2; st %g2, [%g1]
    wr %g0, 0x80, %psr; unimp`);
  machine.memory.writeWord(0, 0x30800000); // ba,a .
  expect(machine.run({ untilCycle: 1000 }).reason).toBe('limit');
  expect([machine.cpu.pc, machine.memory.readWord(MEC.ERSR)]).toEqual([0, ERROR_RESET | 1]);
});
