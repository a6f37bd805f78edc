/** A program's variables and functions by name: with their C types if it has debug information, and else by symbol. */
import { DebugInfo } from '../../formats/dwarf/info/debug-info.js';
import { arrayOf } from '../../formats/dwarf/values/c-type.js';
import type { BaseType, FunctionType } from '../../formats/dwarf/values/c-type.js';
import { findPlace } from '../../formats/dwarf/values/places.js';
import type { Place, TargetMemory } from '../../formats/dwarf/values/places.js';
import type { Program } from '../../formats/executables/program.js';
import { filesOf } from '../../formats/executables/program.js';
import type { Machine } from '../../machine/machine.js';
import { InputError, quote } from '../../text/input-error.js';
import { hex } from '../../text/numbers.js';

export function unsigned(size: number): BaseType {
  return { kind: 'base', name: `uint${8 * size}_t`, encoding: 'unsigned', size };
}

/** A function without debug information is taken to have any arguments, and to return a word. */
const UNKNOWN_FUNCTION: FunctionType = {
  kind: 'function',
  size: 0,
  result: unsigned(4),
  parameters: [],
  isVariadic: true,
  isPrototyped: false,
};

export class ProgramNames {
  /** As the machine's, but a range that is not all there is refused. */
  readonly memory: TargetMemory;
  private known: { program: Program | undefined; infos: DebugInfo[] } = { program: undefined, infos: [] };

  constructor(private readonly machine: Machine) {
    this.memory = {
      read(address, length) {
        const bytes = machine.memory.read(address, length);
        if (bytes.length === length) return bytes;
        throw new InputError(`there is no memory at ${hex(address + bytes.length)}`);
      },
      write: (address, bytes) => machine.memory.write(address, bytes),
    };
  }

  /** A variable or a part of one. Without a type, a symbol is an unsigned integer if its size allows, or else bytes. */
  variable(path: string): Place {
    const refusals: InputError[] = [];
    for (const info of this.infos) {
      try {
        return findPlace(info, this.memory, path);
      } catch (error) {
        // Any other error is about a variable that this file does have.
        if (!(error instanceof InputError) || !error.problem.includes('has no variable')) throw error;
        refusals.push(error);
      }
    }
    const symbol = this.machine.program?.symbols.named(path);
    if (!symbol) throw refusals.at(0) ?? new InputError(`the program has no variable ${quote(path)}`);
    const size = symbol.size || 4;
    return { address: symbol.address, type: [1, 2, 4, 8].includes(size) ? unsigned(size) : arrayOf(unsigned(1), size) };
  }

  function(name: string): { address: number; type: FunctionType } {
    for (const info of this.infos) {
      const found = info.function(name);
      if (found) return found;
    }
    const symbol = this.machine.program?.symbols.named(name);
    if (symbol && ['function', 'label'].includes(symbol.kind)) return { ...symbol, type: UNKNOWN_FUNCTION };
    const wasInlined = this.infos.some((info) => info.names('functions').includes(name));
    throw new InputError(`the program has no function ${quote(name)}`, {
      hint: wasInlined ? 'the compiler has inlined or removed it, so make it extern' : undefined,
    });
  }

  private get infos(): readonly DebugInfo[] {
    const { program } = this.machine;
    if (program !== this.known.program) {
      this.known = { program, infos: program ? filesOf(program).map((file) => new DebugInfo(file)) : [] };
    }
    return this.known.infos;
  }
}
