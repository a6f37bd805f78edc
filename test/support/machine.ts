import { assemble } from '../../src/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';

export const CHIP_NAMES = ['erc32', 'ut699', 'leon3'] as const;
export const RAM_START = { erc32: 0x02000000, ut699: 0x40000000, leon3: 0x40000000 };

/** Each value of the `engine` option, with no warm-up. To prove which engine ran the code, see engines.ts. */
export const ENGINES = {
  interpreter: { engine: 'interpreter', compileThreshold: 1 },
  jit: { engine: 'jit', compileThreshold: 1 },
} as const;

/** A machine with `source` assembled at the start of RAM, as a loader leaves it. */
export function machineWith(source: string, options = {}) {
  const machine = new Machine({ chip: 'erc32', ...options });
  machine.load(assemble(source, { origin: machine.bus.ram.start }));
  return machine;
}

/** The address of a label in the loaded program. */
export function label(machine: Machine, name: string): number {
  return machine.program.symbols.named(name).address;
}

/** Returns a function that gives all that the console has printed since this call. */
export function recordConsole(machine: Machine): () => string {
  let text = '';
  machine.console.onOutput((byte) => (text += String.fromCharCode(byte)));
  return () => text;
}
