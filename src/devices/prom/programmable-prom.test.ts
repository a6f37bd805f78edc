/** Commands and status bits are as in the data sheets of the Am29LV640M, the 28F128J3 and the AT28C010, and in JESD68. */
import { describe, expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';
import { Machine } from '../../machine/machine.js';
import { restoreSnapshot, saveSnapshot } from '../../machine/snapshot/snapshot.js';
import { laneValue } from '../../memory/access.js';

const MCFG1 = 0x80000000;
const PWEN = 1 << 11;

/** A LEON3 at 1 MHz, so that a cycle is a microsecond. `get` and `put` take the chips' own addresses. */
function rig(promType, { promWidth = 16, ...options } = {}) {
  const board = boardRig({ chip: 'leon3', clockHz: 1e6, promType, promWidth, promSize: 1 << 20, ...options });
  const size = promWidth / 8;
  board.write(MCFG1, board.read(MCFG1) | PWEN);
  const put = (cell, value) => board.write(cell * size, Math.imul(value, 0xffffffff / (256 ** size - 1)), { size });
  const get = (cell) => laneValue(board.read(cell * size, { size }), cell * size, size);
  const send = (...writes) => writes.forEach(([cell, value]) => put(cell, value));
  return { ...board, put, get, send, toggles: (cell) => get(cell) ^ get(cell) };
}

const text = (codes) => String.fromCharCode(...codes);
// prettier-ignore
const UNLOCK = [[0x555, 0xaa], [0x2aa, 0x55]];
const amd = (command) => [...UNLOCK, [0x555, command]];
const amdErase = (cell) => [...amd(0x80), ...UNLOCK, [cell, 0x30]];
const SECOND = 0x8000;

describe('an AMD flash', () => {
  function programmed() {
    const flash = rig('amd-flash');
    for (const cell of [0, SECOND]) {
      flash.send(...amd(0xa0), [cell, 0x1234]);
      flash.wait(16);
    }
    return flash;
  }

  test('starts erased, and ignores a store without the unlock cycles', () => {
    const { put, get } = rig('amd-flash');
    put(0x555, 0xa0);
    put(4, 0);
    expect([get(4), get(0x555)]).toEqual([0xffff, 0xffff]);
  });

  test('shows the complement of bit 7 and a toggling bit 6 for the write time', () => {
    const { send, get, toggles, wait } = rig('amd-flash');
    send(...amd(0xa0), [4, 0x1234]);
    wait(15);
    expect([get(4) & 0xa0, toggles(4)]).toEqual([0x80, 0x40]);
    wait(1);
    expect([get(4), get(5)]).toEqual([0x1234, 0xffff]);
  });

  test('sets DQ5 for a 1 over a 0, until it is reset', () => {
    const { send, put, get, wait, warnings } = programmed();
    send(...amd(0xa0), [0, 0xff00]);
    wait(1000);
    expect(get(0) & 0x20).toBe(0x20);
    put(0, 0xf0);
    expect([get(0), warnings]).toEqual([0x1200, [expect.stringContaining('a 1 over a 0')]]);
  });

  test('erases one sector, with DQ3 after the window and DQ2 toggling only there', () => {
    const { send, get, toggles, wait } = programmed();
    send(...amdErase(SECOND + 7));
    expect(get(SECOND) & 0x88).toBe(0);
    wait(50 + 511_999);
    expect([get(SECOND) & 0x88, toggles(SECOND), toggles(0)]).toEqual([0x08, 0x44, 0x40]);
    wait(1);
    expect([get(0), get(SECOND)]).toEqual([0x1234, 0xffff]);
  });

  test.each([
    ['takes another sector within the window', [0, 0x30], 0xffff],
    ['drops the erase at any other command within the window', [0, 0xf0], 0x1234],
  ])('%s', (_, write, left) => {
    const { send, get, wait } = programmed();
    send(...amdErase(SECOND), write);
    wait(2e6);
    expect([get(0), get(SECOND)]).toEqual([left, left]);
  });

  test('takes the time of all its sectors for a chip erase', () => {
    const { send, get, toggles, wait } = programmed();
    send(...amd(0x80), ...amd(0x10));
    wait(16 * 512_000 - 1);
    expect(toggles(0) & 0x40).toBe(0x40);
    wait(1);
    expect([get(0), get(SECOND)]).toEqual([0xffff, 0xffff]);
  });

  test('lets other sectors be read and programmed while an erase is suspended', () => {
    const { send, put, get, toggles, wait } = programmed();
    send(...amdErase(SECOND));
    wait(50 + 500_000);
    put(0, 0xb0);
    send(...amd(0xa0), [1, 0x5678]);
    wait(1e6);
    expect([get(0), get(1), get(SECOND) & 0x80, toggles(SECOND)]).toEqual([0x1234, 0x5678, 0x80, 0x04]);
    put(0, 0x30);
    wait(11_999);
    expect(get(SECOND) & 0x80).toBe(0);
    wait(1);
    expect(get(SECOND)).toBe(0xffff);
  });

  test('programs in two cycles under unlock bypass, and not after it', () => {
    const { send, get, wait } = rig('amd-flash');
    send(...amd(0x20), [0, 0xa0], [1, 0x1111]);
    wait(16);
    send([0, 0x90], [0, 0], [0, 0xa0], [2, 0x2222]);
    expect([get(1), get(2)]).toEqual([0x1111, 0xffff]);
  });

  test('programs a write buffer, and aborts one that leaves its page', () => {
    const { send, put, get, wait } = rig('amd-flash');
    send(...UNLOCK, [0, 0x25], [0, 1], [14, 0xaaaa], [15, 0xbbbb], [0, 0x29]);
    wait(16);
    send(...UNLOCK, [0, 0x25], [0, 1], [31, 1], [32, 2]);
    put(0, 0xf0);
    expect(get(31) & 0x22).toBe(0x02);
    send(...amd(0xf0));
    expect([14, 15, 31].map(get)).toEqual([0xaaaa, 0xbbbb, 0xffff]);
  });

  test('gives its identifiers, and describes itself in the CFI table', () => {
    const { send, put, get } = rig('amd-flash', { promId: 0x00c2_22cb });
    send(...amd(0x90));
    expect([0, 1, 2].map(get)).toEqual([0xc2, 0x22cb, 0]);
    put(0x55, 0x98);
    expect(text([0x10, 0x11, 0x12, 0x40, 0x41, 0x42].map(get))).toBe('QRYPRI');
    // The command set, the times, the size, the write buffer, and 16 sectors of 0x100 times 256 bytes.
    const fields = [0x13, 0x15, 0x1f, 0x21, 0x27, 0x2a, 0x2c, 0x2d, 0x2e, 0x2f, 0x30];
    expect(fields.map(get)).toEqual([2, 0x40, 4, 9, 20, 5, 1, 15, 0, 0, 1]);
    put(0, 0xf0);
    expect(get(0x10)).toBe(0xffff);
  });

  test('has its commands and its table at twice the addresses in byte mode', () => {
    const { send, get, wait } = rig('amd-flash', { promWidth: 8, promChipWidth: 16 });
    send([0xaaa, 0xaa], [0x555, 0x55], [0xaaa, 0xa0], [3, 0x42]);
    wait(16);
    expect([2, 3].map(get)).toEqual([0xff, 0x42]);
    send([0xaa, 0x98]);
    expect(text([0x20, 0x22, 0x24].map(get))).toBe('QRY');
  });

  test('leaves zeros where a reset cuts an erase short, and can be read again', () => {
    const { machine, send, get, wait } = programmed();
    send(...amdErase(SECOND));
    wait(1000);
    machine.board.reset();
    expect([0, SECOND, SECOND + 1, 2 * SECOND].map(get)).toEqual([0x1234, 0, 0, 0xffff]);
  });
});

describe('an Intel flash', () => {
  test('is busy for the write time, and shows its status until it is told to read', () => {
    const { send, put, get, wait } = rig('intel-flash');
    send([4, 0x40], [4, 0x1234]);
    wait(127);
    put(0, 0xff);
    expect(get(4)).toBe(0);
    wait(1);
    expect(get(9)).toBe(0x80);
    put(0, 0xff);
    expect(get(4)).toBe(0x1234);
  });

  test('erases a block, and can suspend that', () => {
    const { send, put, get, wait } = rig('intel-flash');
    send([0, 0xe8], [0, 1], [0xfffe, 1], [0xffff, 2], [0, 0xd0]);
    wait(128);
    put(0, 0xff);
    expect([0xfffe, 0xffff].map(get)).toEqual([1, 2]);
    send([0, 0x20], [0, 0xd0]);
    wait(1_000_000);
    put(0, 0xb0);
    expect(get(0)).toBe(0xc0);
    send([0x10000, 0x40], [0x10000, 3]);
    wait(1e6);
    put(0, 0xd0);
    wait(23_999);
    expect(get(0)).toBe(0);
    wait(1);
    put(0, 0xff);
    expect([0xffff, 0x10000].map(get)).toEqual([0xffff, 3]);
  });

  test('keeps the errors of a bad sequence and of a locked block until they are cleared', () => {
    const { send, get, wait } = rig('intel-flash');
    const statusAfter = (...writes) => (send([0, 0x50], ...writes), wait(128), get(0));
    expect(statusAfter([0, 0x20], [0, 0x21], [0, 0x70])).toBe(0xb0);
    expect(statusAfter([0, 0x60], [0, 0x01])).toBe(0x80);
    expect(statusAfter([0, 0x40], [0, 0])).toBe(0x92);
    expect(statusAfter([0, 0x20], [0, 0xd0])).toBe(0xa2);
    send([0, 0x90]);
    expect([0, 1, 2, 0x10002].map(get)).toEqual([0x89, 0x18, 1, 0]);
    statusAfter([0, 0x60], [0, 0xd0]);
    expect(statusAfter([0, 0x40], [0, 0])).toBe(0x80);
  });

  test.each([
    [8, 0x51515151, 18],
    [16, 0x00510051, 19],
    [32, 0x00000051, 20],
  ])('of %d bits answers the query on its own lanes of a 32-bit PROM', (promChipWidth, q, sizeExponent) => {
    const { put, get } = rig('intel-flash', { promWidth: 32, promChipWidth });
    put(0x55, 0x98989898);
    expect([get(0x10), get(0x13) & 0xff, get(0x27) & 0xff]).toEqual([q, 1, sizeExponent]);
  });
});

describe('an EEPROM', () => {
  // prettier-ignore
  const command = (code) => [[0x5555, 0xaa], [0x2aaa, 0x55], [0x5555, code]];

  test('writes a page 150 us after its last byte, and loses a byte that comes while it is busy', () => {
    const { send, put, get, toggles, wait, warnings } = rig('eeprom', { promWidth: 8 });
    send([0, 0x11], [1, 0x22]);
    wait(149);
    put(0, 0xb3);
    wait(150 + 9_999);
    put(2, 0x44);
    expect([get(0) & 0x80, toggles(0)]).toEqual([0, 0x40]);
    wait(1);
    expect([[0, 1, 2].map(get), warnings]).toEqual([[0xb3, 0x22, 0xff], [expect.stringContaining('busy')]]);
  });

  test('wraps a write round within its page', () => {
    const { send, get, wait } = rig('eeprom', { promWidth: 8 });
    send([127, 1], [128, 2]);
    wait(11_000);
    expect([127, 128, 0].map(get)).toEqual([1, 0xff, 2]);
  });

  test('takes only unlocked writes while software data protection is on', () => {
    const { send, get, wait } = rig('eeprom', { promWidth: 8 });
    const after = (...writes) => (send(...writes), wait(21_000), [0, 0x5555].map(get));
    expect(after(...command(0xa0), [0, 1])).toEqual([1, 0xff]);
    expect(after([0, 2])).toEqual([1, 0xff]);
    expect(after(...command(0x80), ...command(0x20))).toEqual([1, 0xff]);
    expect(after([0x5555, 0xaa])).toEqual([1, 0xaa]);
    expect(after(...command(0x80), ...command(0x10))).toEqual([0xff, 0xff]);
  });
});

test('the memory controllers refuse the stores that they would refuse to any PROM', () => {
  expect(boardRig({ chip: 'ut699', promType: 'eeprom' }).write(0, 0)).toBe(false);
  const { read, write } = boardRig({ chip: 'erc32', promType: 'eeprom' });
  expect([write(0, 0), write(0, 0, { size: 1 }), read(0x20000)]).toEqual([false, true, BUS_ERROR]);
  write(0x01f80010, read(0x01f80010) & ~(1 << 16));
  expect(write(0, 0, { size: 1 })).toBe(false);
});

test('a snapshot leaves out erased pages, and keeps pages of zeros', () => {
  const machine = new Machine({ chip: 'ut699', promType: 'amd-flash' });
  machine.memory.write(0x1000, new Uint8Array(4096));
  const snapshot = saveSnapshot(machine);
  const { memory } = restoreSnapshot(snapshot);
  expect([memory.readWord(0x1ffc), memory.readWord(0x2000)]).toEqual([0, 0xffffffff]);
  expect(snapshot.length).toBeLessThan(200_000);
});

test.each([
  [{ promWriteUs: 5 }, /prom-write-time is for an EEPROM or a flash; set prom-type too/],
  [{ promType: 'nand' }, /use rom, eeprom, amd-flash, intel-flash/],
  [{ promType: 'eeprom', promChipWidth: 16 }, /8 bits wide/],
  [{ promType: 'amd-flash', promWidth: 16, promChipWidth: 32 }, /does not fit/],
  [{ promType: 'amd-flash', promSize: 3 << 20 }, /power of two/],
  [{ promType: 'amd-flash', promSectorSize: 64 }, /prom-sector-size of 64 bytes; use 256 bytes to 8 MiB/],
])('%j is refused', (options, message) => {
  expect(() => new Machine({ chip: 'leon3', ...options })).toThrow(message);
});
