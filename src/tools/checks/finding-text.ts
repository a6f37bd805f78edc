/** A finding for a terminal. */
import { frameLines } from '../../machine/explain/explain.js';
import type { Frame } from '../../machine/explain/explain.js';
import { grouped, hex } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { formatTable } from '../../text/table.js';
import { acceptingLine } from './accepted.js';
import type { CheckFinding } from './finding.js';

/** `main+0x1c (main.c:12)`. */
export function frameText({ address, symbol, source }: Frame): string {
  return (symbol ?? hex(address)) + (source === undefined ? '' : ` (${source})`);
}

function rows(label: string, lines: readonly string[]): string[][] {
  return lines.map((line, index) => [index === 0 ? label : '', printable(line)]);
}

export function findingText(finding: CheckFinding): string {
  const { kind, message, cycle, instruction, backtrace, origin, sequence, cure } = finding;
  const steps = sequence?.map((step) => [step.instruction, frameText(step)]);
  const details = [
    ...rows('at', [`${frameText(backtrace[0])}, cycle ${grouped(cycle)}`]),
    ...(steps ? rows('sequence', formatTable(steps).split('\n')) : rows('instruction', [instruction])),
    ...rows('cure', cure ? [cure] : []),
    ...rows('origin', origin ? [origin.description] : []),
    ...rows('', origin && origin.backtrace.length > 1 ? frameLines(origin.backtrace) : []),
    ...rows('backtrace', frameLines(backtrace)),
    ...rows('to accept', [acceptingLine(finding)]),
  ];
  return `${kind}: ${printable(message)}\n${formatTable(details, '', '  ')}`;
}
