/** `--initrd` and `--append`, for every command that runs a program. */
import type { Program } from '../formats/executables/program.js';
import { findKernelHeader } from '../machine/linux/kernel.js';
import { Machine } from '../machine/machine.js';
import type { MachineOptions } from '../machine/options.js';
import { protectFile, readBytes } from './files.js';
import { flag } from './flags.js';

export const LINUX_FLAGS = [
  flag('--initrd <file>', 'for a Linux vmlinux: its initial RAM disk'),
  flag('--append <text>', 'for a Linux vmlinux: its command line (default: console=ttyS0)'),
];

interface LinuxFlags {
  readonly initrd?: string;
  readonly append?: string;
}

/** Those that were given, as words of a command line. */
export function linuxFlagsOf(flags: object): string[] {
  const { initrd, append } = flags as LinuxFlags;
  return [...(initrd === undefined ? [] : ['--initrd', initrd]), ...(append === undefined ? [] : ['--append', append])];
}

/** A Linux kernel is packed with an OpenPROM for this machine. Any other program stays as it is. */
export async function bootable(program: Program, options: MachineOptions, flags: object): Promise<Program> {
  const { initrd, append } = flags as LinuxFlags;
  if (initrd === undefined && append === undefined && findKernelHeader(program) === undefined) return program;
  if (initrd !== undefined) protectFile(initrd);
  const { linuxImage } = await import('../machine/linux/linux-image.js');
  const disk = initrd === undefined ? undefined : readBytes(initrd, 'programBytes');
  return linuxImage(program, new Machine(options), { initrd: disk, append });
}
