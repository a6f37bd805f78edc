import type { AddressRange } from '../../../formats/address-ranges.js';
import { hexDigits } from '../../../text/numbers.js';
import { checkLimit } from '../../../text/limits.js';
import { disassemble } from '../../../isa/disassemble.js';
import type { Machine } from '../../../machine/machine.js';
import { InstructionTable, collectCounts } from '../instruction-table.js';
import { lineText, programMapOf } from '../program-map.js';
import type { ProgramMap, SourceLine } from '../program-map.js';
import { Code, isConditionalBranch } from './code.js';
import { addFunctions } from './functions.js';
import { codeWarnings, lineWarnings, runWarnings } from './warnings.js';
import { SourceCoverage } from './lcov.js';
import type { CoverageRatio } from './lcov.js';
import { pathChooser } from './source-paths.js';
import type { SourcePaths } from './source-paths.js';
import * as check from '../../../text/arguments.js';
import { checkMachine } from '../../../machine/arguments.js';

export interface InstructionCoverage {
  readonly address: number;
  /** How often it completed. An annulled delay slot does not. */
  readonly count: number;
  /** For a conditional branch: how many of those times it was taken. */
  readonly taken?: number;
}

class Counts {
  count = 0;
  taken = 0;

  constructor(
    readonly address: number,
    readonly word: number,
  ) {}
}

/**
 * LCOV's block number for a branch. It comes from the function's name and the offset in it, so the same code gets the
 * same number in every executable that it is linked into, and their coverage can be merged.
 */
function blockNumber(functionName: string, offset: number): number {
  let hash = 0;
  for (let index = 0; index < functionName.length; index++)
    hash = (Math.imul(hash, 31) + functionName.charCodeAt(index)) | 0;
  return (Math.imul(hash, 65599) + offset / 4) & 0x7fffffff;
}

/** Counts each instruction, and each direction of each branch, from now on. Attach it after the program is loaded. */
export class CoverageRecorder {
  readonly detach: () => void;
  private readonly counts: InstructionTable<Counts>;
  private readonly startCycle: number;
  private readonly choose: (path: string) => string | undefined;

  /** `paths` limits the results to some source files, and says where those are now. */
  constructor(
    private readonly machine: Machine,
    private readonly paths: SourcePaths = {},
  ) {
    checkMachine(machine, "CoverageRecorder's machine");
    this.choose = pathChooser(paths);
    const counts = new InstructionTable((pc) => new Counts(pc, machine.iu.peekCode(pc)));
    this.counts = counts;
    this.startCycle = machine.cycles;
    this.detach = machine.observe({
      executed(pc, times, taken) {
        const entry = counts.at(pc);
        entry.count += times;
        entry.taken += taken;
      },
    });
  }

  /** Whether the program has the debug information for `byLine`. */
  get hasSourceLines(): boolean {
    return this.map.lines.length > 0;
  }

  private get map(): ProgramMap {
    return programMapOf(this.machine);
  }

  /** The instructions that have run, in address order. */
  result(): InstructionCoverage[] {
    collectCounts(this.machine);
    const ran = this.counts.entries.filter(({ count }) => count > 0).sort((a, b) => a.address - b.address);
    return ran.map(({ address, word, count, taken }) => ({
      address,
      count,
      ...(isConditionalBranch(word) && { taken }),
    }));
  }

  /** How many of the instructions in the program's file have run. */
  instructions(): CoverageRatio {
    collectCounts(this.machine);
    const code = new Code(this.map);
    let [hit, found] = [0, 0];
    for (const range of code.ranges) {
      for (const [address] of code.instructionsIn(range)) {
        if (!this.isChosen(address)) continue;
        found++;
        if (this.countAt(address) > 0) hit++;
      }
    }
    return { hit, found };
  }

  /** A line's count is that of its most run instruction. */
  byLine(): SourceCoverage {
    collectCounts(this.machine);
    const { map } = this;
    const code = new Code(map);
    const coverage = this.newCoverage(code);
    coverage.addWarnings(lineWarnings(map));
    for (const range of map.lines) {
      for (const [address, word] of code.instructionsIn(range)) this.addInstruction(coverage, range, address, word);
    }
    addFunctions(coverage, map, (range) => this.callsOf(range));
    return coverage.select(this.paths);
  }

  /** Throws InputError if the program is too large for `byInstruction`. */
  checkListingSize(): void {
    const bytes = new Code(this.map).ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    checkLimit('coverageRecords', bytes / 4, { file: this.map.program.name, hint: 'cover it by line, built with -g' });
  }

  /** Coverage of the object code: the source file is `listing`, a disassembly, which is to be saved at `path`. */
  byInstruction(path: string): { coverage: SourceCoverage; listing: string } {
    check.text(path, "byInstruction's path");
    this.checkListingSize();
    collectCounts(this.machine);
    const { map } = this;
    const code = new Code(map);
    const coverage = this.newCoverage(code);
    const lines: string[] = [];
    for (const range of code.ranges) {
      if (!this.isChosen(range.start)) continue;
      const symbol = map.symbolAt(range.start);
      lines.push(...(lines.length > 0 ? [''] : []), `${symbol?.name ?? hexDigits(range.start)}:`);
      if (symbol) coverage.file(path).addFunction(symbol.name, lines.length + 1, this.callsOf(range));
      for (const [address, word] of code.instructionsIn(range)) {
        const text = `  ${hexDigits(address)}  ${hexDigits(word)}  ${disassemble(word, address, map.program.symbols)}`;
        const source = map.lineAt(address);
        lines.push(source ? `${text.padEnd(72)} ! ${lineText(source)}` : text);
        this.addInstruction(coverage, { file: path, line: lines.length }, address, word);
      }
    }
    return { coverage, listing: `${lines.join('\n')}\n` };
  }

  /** Code without a source line is in no file, so it is left out if any files are named to be included. */
  private isChosen(address: number): boolean {
    const file = this.map.lineAt(address)?.file;
    return file === undefined ? !this.paths.include?.length : this.choose(file) !== undefined;
  }

  private countAt(address: number): number {
    return this.counts.find(address)?.count ?? 0;
  }

  /** A function that was entered in its middle, as after a snapshot, has run once. */
  private callsOf(range: AddressRange): number {
    let hasRun = false;
    for (let address = range.start; address < range.end && !hasRun; address += 4) hasRun = this.countAt(address) > 0;
    return this.countAt(range.start) || Number(hasRun);
  }

  private newCoverage(code: Code): SourceCoverage {
    const coverage = new SourceCoverage();
    const ran = this.counts.entries.filter(({ count }) => count > 0);
    coverage.addWarnings([...runWarnings(this.machine, this.startCycle), ...codeWarnings(this.map, code, ran)]);
    return coverage;
  }

  /** Branch 0 is taken, and branch 1 is not. */
  private addInstruction(coverage: SourceCoverage, { file, line }: SourceLine, address: number, word: number): void {
    const target = coverage.file(file);
    const count = this.countAt(address);
    target.lines.set(line, Math.max(target.lines.get(line) ?? 0, count));
    if (!isConditionalBranch(word)) return;

    const holder = this.map.symbolAt(address);
    const block = blockNumber(holder?.symbol.name ?? '', address - (holder?.start ?? 0));
    const taken = this.counts.find(address)?.taken ?? 0;
    target.addBranch(line, `${block},0`, count > 0 ? taken : undefined);
    target.addBranch(line, `${block},1`, count > 0 ? count - taken : undefined);
  }
}
