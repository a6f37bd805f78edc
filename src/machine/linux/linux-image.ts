/** Packs a Linux kernel, its initial RAM disk and an OpenPROM into one program for a board. */
import { assemble } from '../../assembler/assemble.js';
import { BUILD_ID, DeviceId } from '../../devices/grlib/plug-and-play.js';
import type { Program, Segment } from '../../formats/executables/program.js';
import { PAGE_BYTES } from '../../memory/pages.js';
import { InputError } from '../../text/input-error.js';
import { byteSize } from '../../text/numbers.js';
import type { Machine } from '../machine.js';
import { deviceTree, scanApb } from './device-tree.js';
import { KERNEL_BASE, findKernelHeader } from './kernel.js';
import { MOST_MAPPED_BYTES, openPromSource } from './open-prom.js';

export interface LinuxOptions {
  /** The initial RAM disk: a cpio archive, which may be compressed if the kernel can unpack it. */
  readonly initrd?: Uint8Array;
  /** The kernel's command line. Default: `console=ttyS0`. */
  readonly append?: string;
}

const MiB = 2 ** 20;
/** From `HdrS` to the address of the RAM disk. Its size follows. */
const RAM_DISK_FIELDS = 16;
/** The kernel's buffer has 256 bytes, of which it keeps two. */
const MOST_COMMAND_BYTES = 254;
/** Beside its image and the unpacked RAM disk, a small kernel needs about this much to come up. */
const WORKING_BYTES = 4 * MiB;

function wholePages(bytes: number): number {
  return Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;
}

function checkRoom({ name }: Program, kernelBytes: number, initrdBytes: number, ramSize: number): void {
  const needed = Math.ceil((kernelBytes + 2 * initrdBytes + WORKING_BYTES) / MiB) * MiB;
  if (needed <= Math.min(ramSize, MOST_MAPPED_BYTES)) return;
  const what = initrdBytes > 0 ? 'the kernel and its initrd need' : 'the kernel needs';
  const [limit, hint] =
    needed > MOST_MAPPED_BYTES
      ? [`Linux can boot from only the first ${byteSize(MOST_MAPPED_BYTES)}`, 'make them smaller']
      : [`the board has ${byteSize(ramSize)}`, `give --ram-size ${needed / MiB}M or more`];
  throw new InputError(`${what} ${byteSize(needed)} of RAM, and ${limit}`, { file: name, hint });
}

/**
 * The program that boots `kernel`, a `vmlinux`, on a machine with this one's options and devices. Its symbols stay at
 * their virtual addresses. Throws InputError if it is no kernel, or does not fit.
 */
export function linuxImage(kernel: Program, machine: Machine, options: LinuxOptions = {}): Program {
  const { initrd = new Uint8Array(0), append = 'console=ttyS0' } = options;
  const { bus, clock, chip } = machine;
  const file = kernel.name;
  const header = findKernelHeader(kernel);
  if (header === undefined || kernel.segments.some(({ address }) => address < KERNEL_BASE)) {
    throw new InputError('it is no Linux kernel for 32-bit SPARC', { file, hint: 'name the file vmlinux of a build' });
  }
  const units = scanApb(bus);
  const uart = units.find(({ device }) => device === DeviceId.Apbuart);
  if (machine.mmu === undefined || uart === undefined) {
    throw new InputError(`Linux needs an MMU, and the ${chip.name} has none`, {
      file,
      hint: 'give --chip ut699 or leon3',
    });
  }
  if (new TextEncoder().encode(append).length > MOST_COMMAND_BYTES) {
    throw new InputError(`Linux reads only ${MOST_COMMAND_BYTES} bytes of its command line`, { hint: 'shorten it' });
  }
  const { start: ramStart, size: ramSize } = bus.ram;
  const kernelEnd = Math.max(...kernel.segments.map(({ address, size }) => address + size));
  checkRoom(kernel, kernelEnd - KERNEL_BASE, initrd.length, ramSize);

  const tree = deviceTree(units, (bus.peek(BUILD_ID) ?? 0) >>> 0, Math.round(clock.hertz));
  const source = openPromSource({ ramStart, ramSize, uart: uart.address, tree, commandLine: append });
  const prom = assemble(source, { origin: KERNEL_BASE, name: 'the OpenPROM' });
  // The RAM disk lies at the top of the memory that the kernel maps.
  const initrdAddress = KERNEL_BASE + Math.min(ramSize, MOST_MAPPED_BYTES) - wholePages(initrd.length);
  const fields = new DataView(new ArrayBuffer(8));
  fields.setUint32(0, initrd.length > 0 ? initrdAddress : 0);
  fields.setUint32(4, initrd.length);
  const segment = (address: number, bytes: Uint8Array): Segment => ({ address, bytes, size: bytes.length });
  // Later segments go over earlier ones. The kernel's first may start with the file's own headers.
  const segments = [
    ...kernel.segments,
    ...prom.segments,
    segment(header + RAM_DISK_FIELDS, new Uint8Array(fields.buffer)),
    ...(initrd.length > 0 ? [segment(initrdAddress, initrd)] : []),
  ];
  return {
    ...kernel,
    entry: ramStart,
    segments: segments.map((each) => ({ ...each, address: each.address - KERNEL_BASE + ramStart })),
  };
}
