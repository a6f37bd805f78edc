import { expect, test } from 'vitest';
import { boardRig } from '../../../test/support/board.js';
import { MEC, RESET_MCR } from '../../../test/support/mec.js';

const RAM = 0x02000000;
const [UE, SE, BP] = [1 << 23, 1 << 24, 1 << 3];
/** Just outside and just inside each end of the segment. */
const EDGES = [0x3fc, 0x400, 0x7fc, 0x800];

function protectedRig(modes: number, mcr = 0) {
  const rig = boardRig({ loaded: true });
  // The page is in use already, so the bus has granted plain stores.
  rig.write(RAM + 0x100, 0);
  rig.write(MEC.SEGMENT1_END, 0x200);
  rig.write(MEC.SEGMENT1_BASE, 0x100 | modes);
  rig.write(MEC.MCR, RESET_MCR | mcr);
  return { ...rig, allowed: (user = false) => EDGES.map((offset) => rig.write(RAM + offset, 7, { user })) };
}

test('stores must fall inside an active segment; a refused one leaves memory alone', () => {
  const { allowed, read } = protectedRig(SE);
  expect(allowed()).toEqual([false, true, true, false]);
  expect([read(RAM + 0x800), read(MEC.SFSR), read(MEC.FAR)]).toEqual([0, 0x901c, RAM + 0x800]);
});

test('with BP they must fall outside it', () => {
  expect(protectedRig(SE, BP).allowed()).toEqual([true, false, false, true]);
});

test('a mode with no active segment stores freely, and that opens nothing to the other mode', () => {
  const { allowed } = protectedRig(UE);
  expect(allowed()).toEqual([true, true, true, true]);
  expect(allowed(true)).toEqual([false, true, true, false]);
});

test('either segment may allow a store', () => {
  const { allowed, write } = protectedRig(SE);
  write(MEC.SEGMENT2_END, 0x201);
  write(MEC.SEGMENT2_BASE, 0x200 | SE);
  expect(allowed()).toEqual([false, true, true, true]);
});
