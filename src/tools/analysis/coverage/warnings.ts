/** What would make a reader of the coverage take it for more, or for less, than it is. */
import { verdictOf } from '../../../machine/explain/verdict.js';
import type { Machine } from '../../../machine/machine.js';
import { counted, grouped } from '../../../text/numbers.js';
import { printable } from '../../../text/printable.js';
import type { ProgramMap } from '../program-map.js';
import type { Code } from './code.js';

/** An instruction that ran, with the word that memory held there. */
interface Ran {
  readonly address: number;
  readonly word: number;
}

export function runWarnings(machine: Machine, startCycle: number): string[] {
  const verdict = machine.halt && verdictOf(machine, machine.halt);
  const warnings = startCycle > 0 ? [`what ran before cycle ${grouped(startCycle)} is not counted`] : [];
  if (!verdict) warnings.push('the run was stopped before the program ended');
  else if (verdict.reason === 'crash') warnings.push('the run ended in a crash');
  else if (verdict.exitCode !== 0) warnings.push(`the program exited with status ${verdict.exitCode}`);
  return warnings;
}

export function codeWarnings(map: ProgramMap, code: Code, ran: readonly Ran[]): string[] {
  const warnings = code.overlapping.map(
    (file) => `code of ${printable(file)} is left out, since other code has the same addresses`,
  );
  const outside = ran.filter(({ address }) => !code.at(address)).length;
  if (outside > 0) {
    warnings.push(
      `${counted(outside, 'instruction')} ran outside the code of every file; if the program put code there, name that code's file with --symbols`,
    );
  }
  // Runtimes write their trap tables as they start, but not their functions.
  const changed = ran.filter(({ address, word }) => {
    const symbol = map.symbolAt(address)?.symbol;
    return symbol?.kind === 'function' && symbol.size > 0 && (code.at(address)?.word ?? word | 0) !== (word | 0);
  });
  for (const file of new Set(changed.map(({ address }) => code.at(address)?.file ?? ''))) {
    warnings.push(`the code that ran is not the code in ${printable(file)}, so its counts may belong to another build`);
  }
  return warnings;
}

/** For coverage by line. Padding between functions has no line either, and is no loss. */
export function lineWarnings(map: ProgramMap): string[] {
  const functions = map.symbols.filter(({ symbol }) => symbol.kind === 'function');
  const missing = functions.filter(({ start }) => !map.lineAt(start));
  const warnings = map.warning === undefined ? [] : [map.warning];
  if (missing.length === 0) return warnings;
  const share = `${grouped(missing.length)} of ${counted(functions.length, 'function')}`;
  return [...warnings, `the figures by line leave out ${share}, such as ${missing[0].name}, for want of source lines`];
}
