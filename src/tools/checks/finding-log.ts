/** Completes what the checks report with a cycle and a backtrace, and keeps each finding once. */
import { disassemble } from '../../isa/disassemble.js';
import { Op } from '../../isa/instructions.js';
import { backtrace } from '../../machine/explain/backtrace.js';
import { Context } from '../../machine/explain/context.js';
import type { Frame } from '../../machine/explain/explain.js';
import type { Machine } from '../../machine/machine.js';
import { grouped } from '../../text/numbers.js';
import { lineText, programMapOf } from '../analysis/program-map.js';
import type { AcceptedFindings } from './accepted.js';
import type { CheckFinding } from './finding.js';

export type FindingDetails = Pick<CheckFinding, 'kind' | 'rule' | 'message' | 'origin' | 'sequence' | 'cure'>;

const MOST_FINDINGS = 10_000;

export class FindingLog {
  readonly findings: CheckFinding[] = [];
  acceptedCount = 0;
  private readonly seen = new Set<string>();
  private readonly warnings = new Set<string>();

  constructor(
    private readonly machine: Machine,
    private readonly accepted: AcceptedFindings,
    private readonly listeners: { onFinding?(finding: CheckFinding): void; onWarning?(message: string): void },
  ) {}

  get isMmuOn(): boolean {
    return this.machine.mmu?.isOn ?? false;
  }

  /** For the instruction at `pc`, which has just completed. Of the reports with one `key`, the first counts. */
  report(key: string, pc: number, details: () => FindingDetails): void {
    if (this.seen.has(key)) return;
    if (this.findings.length === MOST_FINDINGS) return this.warn(`only ${grouped(MOST_FINDINGS)} findings are kept`);
    this.seen.add(key);
    const frames = this.callsAt(pc).map((address) => this.frameAt(address));
    const place = { pc, instruction: this.instructionAt(pc), source: frames[0].source, backtrace: frames };
    const finding = { ...details(), cycle: this.machine.cycles, ...place };
    if (this.accepted.has(finding)) return void this.acceptedCount++;
    this.findings.push(finding);
    this.listeners.onFinding?.(finding);
  }

  warn(message: string): void {
    if (!this.warnings.has(message)) (this.listeners.onWarning ?? this.machine.onWarning)(message);
    this.warnings.add(message);
  }

  /** `pc`, whose instruction has just completed, and the calls that led there. */
  callsAt(pc: number): number[] {
    const now = new Context(this.machine);
    // After a SAVE, the registers are those of the instruction behind it.
    const context = now.at(now.instructionAt(pc)?.op === Op.Save ? pc + 4 : pc);
    return [pc, ...backtrace(context).slice(1)];
  }

  frameAt(address: number): Frame {
    const line = programMapOf(this.machine).lineAt(address);
    return { address, symbol: this.machine.program?.symbols.nameOf(address), source: line && lineText(line) };
  }

  instructionAt(address: number): string {
    return disassemble(this.machine.memory.readWord(address) ?? 0, address, this.machine.program?.symbols);
  }
}
