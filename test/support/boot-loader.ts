/** A boot loader for any chip, type of PROM and width. It writes an application to an empty slot, and resets. */
import { assemble } from '../../src/assembler/assemble.js';
import { RAM_START } from './machine.js';

export const SLOT = 0x10000;
/** The application adds up 1 to this, and exits with the sum. */
export const ROUNDS = 2000;

/** Small and quick parts. */
export const QUICK_PROM = { promSize: 1 << 17, promSectorSize: 1024, promWriteUs: 5, promEraseUs: 100 };

const RESETS = {
  erc32: 'set 0x01f80000, %o0\n ld [%o0], %o1\n or %o1, 2, %o1\n st %o1, [%o0]\n st %g0, [%o0 + 4]',
  // The watchdog's count.
  ut699: 'set 0x80000340, %o0\n st %g0, [%o0]',
  // This chip cannot reset itself.
  leon3: 'jmp %g0\n nop',
};

export function bootLoader({ chip, promType, promWidth }) {
  const bytes = Math.min(promWidth / 8, 4);
  const [load, store] = { 1: ['ldub', 'stb'], 2: ['lduh', 'sth'], 4: ['ld', 'st'] }[bytes];
  // The command goes to every chip on the bus.
  const each = (value) => (value * (promType === 'eeprom' ? 0x01010101 : 0x00010001)) % 256 ** bytes;
  const put = (place, value) => `set ${each(value)}, %o0\n ${store} %o0, [${place}]`;
  const putAt = (cell, value) => `set ${cell * bytes}, %o1\n ${put('%o1', value)}`;
  const unlock = `${putAt(0x555, 0xaa)}\n ${putAt(0x2aa, 0x55)}`;
  const untilStill = `2: ${load} [%l0], %o0\n ${load} [%l0], %o1\n cmp %o0, %o1\n bne 2b\n nop`;
  const untilReady = `set ${each(0x80)}, %o1\n 2: ${load} [%l0], %o0\n cmp %o0, %o1\n bne 2b\n nop\n ${put('%l0', 0xff)}`;
  const { erase, setUp, wait, last } = {
    eeprom: { erase: '', setUp: '', wait: '', last: untilStill },
    'amd-flash': {
      erase: `${unlock}\n ${putAt(0x555, 0x80)}\n ${unlock}\n ${put('%l0', 0x30)}\n ${untilStill}`,
      setUp: `${unlock}\n ${putAt(0x555, 0xa0)}`,
      wait: untilStill,
      last: '',
    },
    'intel-flash': {
      erase: `${put('%l0', 0x20)}\n ${put('%l0', 0xd0)}\n ${untilReady}`,
      setUp: put('%l0', 0x40),
      wait: untilReady,
      last: '',
    },
  }[promType];
  const [register, enable] = chip === 'erc32' ? [0x01f80010, 1 << 16] : [0x80000000, 1 << 11];
  const source = `
        .global _start
_start: set ${SLOT}, %l0
        ld [%l0], %l1
        cmp %l1, 42
        bne install
         nop
        jmp %l0 + 4
         nop
install: set ${register}, %o0
        ld [%o0], %o1
        set ${enable}, %o2
        or %o1, %o2, %o1
        st %o1, [%o0]
        set writer, %l2
        set ${RAM_START[chip]}, %l3
        mov end - writer, %l4
1:      subcc %l4, 4, %l4
        ld [%l2 + %l4], %l5
        bne 1b
         st %l5, [%l3 + %l4]
        jmp %l3
         add %l3, image - writer, %l2
writer: ${erase}
        mov end - image, %l4
1:      ${setUp}
        sub %l4, ${bytes}, %l4
        ${load} [%l2 + %l4], %o0
        ${store} %o0, [%l0 + %l4]
        ${wait}
        tst %l4
        bne 1b
         nop
        ${last}
        ${RESETS[chip]}
        ba,a .
image:  .word 42
        clr %o0
        mov ${ROUNDS}, %o1
3:      add %o0, %o1, %o0
        deccc %o1
        bne 3b
         mov 1, %g1
        ta 0
end:`;
  return assemble(source, { origin: 0 });
}
