/** Names what a word of memory holds, for the column `variable`. */
import type { ProgramSymbol, SymbolTable } from '../../../formats/executables/program.js';
import { Reg } from '../../../isa/decode.js';
import type { Machine } from '../../../machine/machine.js';

/** Memory without a symbol that is this near the stack pointer is taken to be stack. */
const STACK_REACH = 0x10000;

/** The names that linker scripts give to the edges of sections: `_end`, `__bss_start`, `_edata`, `bsp_section_data_end`. */
const EDGE =
  /^_*e(nd|text|data|bss)$|^_+s(text|data|bss)$|(^|_)(text|data|rodata|bss|heap|stack|image|ram)_*(start|begin|end|top|base|bottom|limit)_*$/i;

const hasSizes = new WeakMap<SymbolTable, boolean>();

/** A label with no size owns nothing. But assembly source and a.out files give no sizes, and there a label is all there is. */
function isOwner(symbols: SymbolTable, { size, kind, name }: ProgramSymbol): boolean {
  if (size > 0 || kind === 'function') return true;
  if (!hasSizes.has(symbols))
    hasSizes.set(
      symbols,
      symbols.all.some((symbol) => symbol.size > 0),
    );
  return !hasSizes.get(symbols) && !EDGE.test(name);
}

export function variableAt({ program, iu }: Machine, address: number): string {
  const symbol = program?.symbols.at(address);
  if (program && symbol && symbol.size > 0) return program.symbols.sourceName(symbol);
  const stackPointer = iu.register(Reg.SP);
  const segment = program?.segments.find((each) => address >= each.address && address < each.address + each.size);
  const isInFile = segment !== undefined && address < segment.address + segment.bytes.length;
  const isOwned = program && symbol && segment && symbol.address >= segment.address && isOwner(program.symbols, symbol);
  // A stack may have been set aside after the last label, which then seems to reach over it.
  const holdsStack =
    isOwned && program.symbols.at(stackPointer) === symbol && stackPointer < segment.address + segment.size;
  if (isOwned && !holdsStack) return program.symbols.sourceName(symbol);
  return Math.abs(address - stackPointer) < STACK_REACH && (holdsStack || !isInFile) ? '(stack)' : '(no symbol)';
}
