/**
 * The small OpenPROM that Linux expects, as assembly source: a version 0 ROM vector, the six calls that walk the tree
 * of devices, and a console. It runs in the simulated machine, so the rest of radsparc needs to know nothing of it.
 */
import { Psr } from '../../core/iu/psr.js';
import { EntryType, Pte } from '../../core/mmu/page-tables.js';
import { MmuControl, MmuRegister } from '../../core/mmu/registers.js';
import { UartRegister, UartStatus } from '../../devices/grlib/apbuart.js';
import { Asi } from '../../memory/port.js';
import type { DeviceNode, PropertyValue } from './device-tree.js';
import { KERNEL_BASE, KERNEL_ENTRY } from './kernel.js';

export interface PromSetting {
  readonly ramStart: number;
  readonly ramSize: number;
  /** The physical address of the console's APBUART. */
  readonly uart: number;
  readonly tree: DeviceNode;
  readonly commandLine: string;
}

const LARGE_PAGE_BYTES = 1 << 24;
/** The kernel's own tables take over before it needs more. */
export const MOST_MAPPED_BYTES = 12 * LARGE_PAGE_BYTES;
const SUPERVISOR_ONLY = 7 << 2;

function bytesOf(value: PropertyValue): string {
  if (typeof value === 'string') return bytesOf(new TextEncoder().encode(`${value}\0`));
  return `${value instanceof Uint8Array ? '.byte' : '.word'} ${value.join(', ')}; .balign 4`;
}

function lengthOf(value: PropertyValue): number {
  if (typeof value === 'string') return new TextEncoder().encode(value).length + 1;
  return value instanceof Uint8Array ? value.length : 4 * value.length;
}

/** A node is its sibling, its child and its first property. A property is the next one, its name, length and value. */
function nodeText({ properties, children = [] }: DeviceNode, label: string, sibling = '0'): string {
  const entries = Object.entries(properties);
  const property = (index: number): string => (index < entries.length ? `${label}_p${index}` : '0');
  const child = (index: number): string => (index < children.length ? `${label}_${index}` : '0');
  return [
    `${label}: .word ${sibling}, ${child(0)}, ${property(0)}`,
    ...entries.map(
      ([name, value], index) =>
        `${property(index)}: .word ${property(index + 1)}, 1f, ${lengthOf(value)}, 2f\n1: ${bytesOf(name)}\n2: ${bytesOf(value)}`,
    ),
    ...children.map((node, index) => nodeText(node, child(index), child(index + 1))),
  ].join('\n');
}

/** Pages of 16 MiB: RAM at the kernel's address, and the first of them also one to one, where the PROM starts. */
function levelOneTable({ ramStart, ramSize }: PromSetting): number[] {
  const table = new Array<number>(256).fill(0);
  const map = (virtual: number, physical: number): void => {
    table[virtual >>> 24] = (physical >>> 4) | Pte.C | Pte.M | Pte.R | SUPERVISOR_ONLY | EntryType.Pte;
  };
  map(ramStart, ramStart);
  for (let at = 0; at < Math.min(ramSize, MOST_MAPPED_BYTES); at += LARGE_PAGE_BYTES)
    map(KERNEL_BASE + at, ramStart + at);
  return table;
}

/** The first calls come before the kernel has a stack, so all of them are leaves. */
const NODE_CALLS = `
prom_next_node:                         ! (node) -> its sibling; for 0, the root
        tst     %o0
        bne,a   1f
         ld     [%o0], %o0
        set     root, %o0
1:      retl
         nop
prom_child:                             ! (node) -> its first child; Linux also asks of node 0
        tst     %o0
        bne,a   1f
         ld     [%o0 + 4], %o0
1:      retl
         nop

prom_find:                              ! the property %o1 of node %o0, or 0, in %o0; returns to %g1
        tst     %o0
        bne,a   1f
         ld     [%o0 + 8], %o0
1:      tst     %o0
        be      3f
         clr    %o3
2:      ld      [%o0 + 4], %o4
        ldub    [%o4 + %o3], %o4
        ldub    [%o1 + %o3], %o5
        cmp     %o4, %o5
        bne,a   1b
         ld     [%o0], %o0
        tst     %o4
        bne     2b
         inc    %o3
3:      jmp     %g1
         tst    %o0

prom_property_length:                   ! (node, name) -> length, or -1
        clr     %o2
prom_get_property:                      ! (node, name, buffer) -> the same
        set     1f, %g1
        ba,a    prom_find
1:      be      prom_fail
         tst    %o2
        ld      [%o0 + 12], %o1
        be      3f
         ld     [%o0 + 8], %o0
        mov     %o0, %o3
2:      deccc   %o3
        ldub    [%o1 + %o3], %o4
        bg      2b
         stb    %o4, [%o2 + %o3]
3:      retl
         nop
prom_fail:
        retl
         mov    -1, %o0

prom_next_property:                     ! (node, name or none) -> the next name, or the empty one
        tst     %o1
        be      1f
         nop
        ldub    [%o1], %o3
        tst     %o3
        be      1f
         nop
        set     2f, %g1
        ba,a    prom_find
1:      ba      3f
         ld     [%o0 + 8], %o0
2:      bne,a   3f
         ld     [%o0], %o0
3:      tst     %o0
        bne,a   4f
         ld     [%o0 + 4], %o0
        set     nothing, %o0
4:      retl
         nop`;

/** To be assembled at `KERNEL_BASE`, and to be loaded and entered at the start of RAM. */
export function openPromSource(setting: PromSetting): string {
  const { ramStart, ramSize, uart, tree, commandLine } = setting;
  const physical = (label: string): string => `(${label} - prom_start + ${ramStart})`;
  const store = (value: string, register: MmuRegister): string =>
    `set ${value}, %g1; mov ${register << 8}, %g2; sta %g1, [%g2] ${Asi.MmuRegisters}`;
  return `
prom_start:
        ${store(`${physical('contexts')} >> 4`, MmuRegister.ContextTable)}
        ${store('0', MmuRegister.Context)}
        ${store(`${MmuControl.E}`, MmuRegister.Control)}
        sta     %g0, [%g0] ${Asi.FlushTlbs}
        ! The kernel takes over the PROM's handler for interrupt 14, so the PROM uses the kernel's own table.
        wr      %g0, ${Psr.S | Psr.PIL}, %psr
        set     ${KERNEL_ENTRY}, %g1
        wr      %g1, %tbr
        set     rom_vector, %o0
        jmp     %g1
         clr    %o1

prom_put_character:                     ! (byte) -> 1
        set     ${uart + UartRegister.Status}, %o1
1:      lda     [%o1] ${Asi.Bypass}, %o2
        btst    ${UartStatus.TE}, %o2
        be      1b
         add    %o1, ${UartRegister.Data - UartRegister.Status}, %o2
        sta     %o0, [%o2] ${Asi.Bypass}
        retl
         mov    1, %o0

prom_reboot:                            ! These end the run as a program does, with status 1 and 0.
        ba      1f
         mov    1, %o0
prom_halt:
        clr     %o0
1:      rd      %psr, %g1
        andn    %g1, ${Psr.ET}, %g1
        wr      %g1, %psr
        nop; nop
        mov     1, %g1
        ta      0
${NODE_CALLS}

rom_vector:
        .word   0x10010407, 0, 1, 1     ! the magic number, and versions
        .word   memory_list, nothing, memory_list
        .word   node_calls, 0
        .skip   9 * 4                   ! calls for devices
        .word   serial_a, serial_a      ! standard input and output
        .word   prom_fail, prom_put_character, prom_fail, prom_put_character, 0
        .word   prom_reboot, 0, prom_halt, 0, prom_halt, sync_hook, 0, arguments_list
        .skip   40 * 4                  ! what later versions have
node_calls:
        .word   prom_next_node, prom_child, prom_property_length, prom_get_property, prom_fail, prom_next_property
memory_list:
        .word   1f
1:      .word   0, ${ramStart}, ${ramSize}
arguments_list:
        .word   1f
1:      .word   nothing, command_line, 0
sync_hook:
        .word   0
nothing:
        .word   0
serial_a:
        .byte   1; .balign 4
command_line:
        ${bytesOf(commandLine)}
${nodeText(tree, 'root')}

        .balign 1024
contexts:
        .word   (${physical('level_one')} >> 4) + ${EntryType.Ptd}
        .balign 1024
level_one:
        .word   ${levelOneTable(setting).join(', ')}
`;
}
