import { expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';
import { machineWith } from '../../../test/support/machine.js';
import { Access } from '../../memory/access.js';

test('the registers leave reset with the values of the manual', () => {
  const { read } = boardRig({});
  // prettier-ignore
  const values = {
    MCR: 0x01b50014, MEMCFG: 0x10000, IOCFG: 0, SEGMENT1_BASE: 0, SEGMENT2_END: 0, SHAPE: 0, IPR: 0, IMR: 0x7ffe, IFR: 0,
    RTC_COUNTER: 0xffffffff, RTC_SCALER: 0xff, GPT_COUNTER: 0xffffffff, GPT_SCALER: 0xffff,
    SFSR: 0x78, FAR: 0, ERSR: 0, TCR: 0, UART_A: 0, UART_STATUS: 0x60006,
  };
  expect(Object.fromEntries(Object.keys(values).map((name) => [name, read(MEC[name])]))).toEqual(values);
});

test('P8 shows the width of the PROM and cannot be written', () => {
  const { read, write } = boardRig({ promWidth: 40 });
  write(MEC.MEMCFG, 0);
  expect(read(MEC.MEMCFG)).toBe(0x20000);
});

test.each([
  ['a load from a write-only register', ({ read }) => read(MEC.WAITS), 0x1034],
  ['a load from an unlisted offset', ({ read }) => read(MEC.MCR + 0x0c), 0x1034],
  ['a double load', ({ read }) => read(MEC.MEMCFG, { access: Access.LoadDouble }), 0x1034],
  ['a load of UART data in user mode', ({ read }) => read(MEC.UART_A, { user: true }), 0x0034],
  ['a store to a read-only register', ({ write }) => write(MEC.IPR, 0), 0x9034],
  ['a byte store', ({ write }) => write(MEC.IMR, 0, { size: 1 }), 0x9034],
  ['a store in user mode', ({ write }) => write(MEC.IMR, 0, { user: true }), 0x8034],
])('%s is a register violation', (_, access, sfsr) => {
  const rig = boardRig({});
  expect([BUS_ERROR, false]).toContain(access(rig));
  expect([rig.read(MEC.SFSR), rig.read(MEC.IMR)]).toEqual([sfsr, 0x7ffe]);
});

test('user mode may read a register, and a byte of it', () => {
  expect(boardRig({}).read(MEC.MCR + 1, { size: 1, user: true })).toBe(RESET_MCR);
});

test('a software reset needs SWR, restores the registers, and shows in ERSR', () => {
  const { read, write, machine } = boardRig({ loaded: true });
  write(MEC.IMR, 0);
  write(MEC.SOFTWARE_RESET, 0);
  expect(read(MEC.IMR)).toBe(0);
  write(MEC.MCR, RESET_MCR | 2);
  write(MEC.SOFTWARE_RESET, 0);
  expect([MEC.IMR, MEC.MCR, MEC.MEMCFG, MEC.ERSR].map((at) => read(at))).toEqual([0x7ffe, RESET_MCR, 0x10000, 0x4000]);
  machine.memory.writeWord(0, 0x01000000);
  machine.step();
  expect(machine.cpu.pc).toBe(4);
});

const POWER_DOWN = `set ${MEC.MCR}, %g1; st %g2, [%g1]; st %g0, [%g1 + 8]; mov 1, %o0; wr %g0, 0x80, %psr; ta 0`;

test.each([
  [0, 'error-mode'],
  [1, 'asleep'],
])('with PRD at %i a store to the power-down register ends in %s', (prd, reason) => {
  const machine = machineWith(`set ${RESET_MCR | prd}, %g2; ${POWER_DOWN}`);
  expect(machine.run().reason).toBe(reason);
});

test('an hour of power-down ends with an unmasked interrupt, even at PIL 15', () => {
  const machine = machineWith(`
    wr %g0, 0xfa0, %psr
    set ${MEC.MCR}, %g1
    set 0x5ffe, %g2;      st %g2, [%g1 + 0x4c]
    mov 13, %g2;          st %g2, [%g1 + 0x84]
    set 3600000000, %g2;  st %g2, [%g1 + 0x80]
    mov 0xe00, %g2;       st %g2, [%g1 + 0x98]
    set ${RESET_MCR | 1}, %g2; ${POWER_DOWN}`);
  expect(machine.run().reason).toBe('error-mode');
  expect(machine.cycles / 14e6).toBeCloseTo(3600, 4);
  expect(machine.instructions).toBeLessThan(30);
});
