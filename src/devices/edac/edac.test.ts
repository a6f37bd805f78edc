import { describe, expect, test } from 'vitest';
import { BUS_ERROR, boardRig } from '../../../test/support/board.js';

describe.each(['erc32', 'ut699'])('%s', (chip) => {
  function struck(dataBits: number, options = {}) {
    const rig = boardRig({ chip, loaded: true, ...options });
    const { edac } = rig.machine.board;
    const address = rig.machine.bus.ram.start + 0x1000;
    const heard = [];
    rig.write(address, 0x11223344);
    edac.flip(address, dataBits);
    edac.onError((at, outcome) => heard.push([at - address, outcome]));
    return { ...rig, edac, address, heard };
  }

  test('a correction gives good data but leaves memory for software to scrub', () => {
    const { read, write, machine, address, heard, edac } = struck(0x80);
    expect(read(address)).toBe(0x11223344);
    expect(machine.memory.readWord(address)).toBe(0x112233c4);
    write(address, 0x11223344);
    expect(read(address)).toBe(0x11223344);
    expect(heard).toEqual([
      [0, 'corrected'],
      [0, 'overwritten'],
    ]);
    expect(edac.damagedAddresses).toEqual([]);
  });

  test('a byte store merges with the corrected word', () => {
    const { read, write, address, edac } = struck(0x80);
    write(address, 0xaaaaaaaa, { size: 1 });
    expect([read(address), edac.damagedAddresses]).toEqual([0xaa223344, []]);
  });

  test('two flipped bits give a bus error, and a byte store to the word is abandoned', () => {
    const { read, write, machine, address } = struck(0x81);
    expect([read(address), write(address, 0xaaaaaaaa, { size: 1 })]).toEqual([BUS_ERROR, false]);
    expect(machine.memory.readWord(address)).toBe(0x112233c5);
  });

  test('with EDAC off the wrong data is passed on', () => {
    const { read, address, heard } = struck(0x80, { edac: false });
    expect([read(address), heard]).toEqual([0x112233c4, [[0, 'unnoticed']]]);
  });

  test('a checkpoint carries wrong check bits', () => {
    const { read, write, machine, address } = struck(0x81);
    const checkpoint = machine.capture();
    write(address, 0);
    machine.restore(checkpoint);
    expect(read(address)).toBe(BUS_ERROR);
  });

  test("a debugger's write makes the word sound", () => {
    const { read, machine, address } = struck(0x81);
    machine.memory.writeWord(address, 7);
    expect(read(address)).toBe(7);
  });
});
