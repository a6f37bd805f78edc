import { byteSize, grouped } from './numbers.js';
import { InputError } from './input-error.js';
import type { InputErrorDetails } from './input-error.js';

const KiB = 1024;
const MiB = 1024 * KiB;

export interface Limit {
  readonly max: number;
  /** Reads on from the figure: "more than 256 MiB" "in a program file". */
  readonly of: string;
  readonly unit?: 'bytes';
}

/** Every limit on what radsparc reads. docs/guide/limits.md lists them; `npm run record` updates it. */
// prettier-ignore
export const LIMITS = {
  programBytes:     { max: 256 * MiB, unit: 'bytes', of: 'in a program file' },
  loadedBytes:      { max: 256 * MiB, unit: 'bytes', of: 'of code and data in a program' },
  filledBytes:      { max: 1024 * MiB, unit: 'bytes', of: 'of memory that a program fills, zeros included' },
  segments:         { max: 65_535,                   of: 'separate segments in a program' },
  symbols:          { max: 1_000_000,                of: 'symbols in a program' },
  symbolNameBytes:  { max: 4 * KiB,   unit: 'bytes', of: 'in the name of a symbol (the rest is left off)' },
  allNamesBytes:    { max: 64 * MiB,  unit: 'bytes', of: 'in the names of all symbols, or of all source files (the rest are left out)' },
  textBytes:        { max: 16 * MiB,  unit: 'bytes', of: 'in a text file that is read whole' },
  lineLength:       { max: 1_000_000,                of: 'characters in a line of text' },
  assembledBytes:     { max: 64 * MiB, unit: 'bytes', of: 'of code and data from assembly source' },
  assemblyStatements: { max: 500_000,                 of: 'statements of assembly, with repeats and macros expanded' },
  assemblyExpansion:  { max: 32 * MiB, unit: 'bytes', of: 'of assembly source, with repeats and macros expanded' },
  assemblyAllTerms:   { max: 2_000_000,               of: 'terms in all operands, with repeats and macros expanded' },
  assemblyNesting:    { max: 100,                     of: 'nested macros and repeats' },
  assemblyTerms:      { max: 500,                     of: 'terms in an expression, with its names replaced' },
  macroParameters:    { max: 100,                     of: 'parameters of a macro' },
  debugSectionBytes:  { max: 256 * MiB, unit: 'bytes', of: 'in compressed debug sections, once they are inflated' },
  lineRanges:         { max: 2_000_000,               of: 'pieces of code with a source line, in debug information' },
  sourceFiles:        { max: 50_000,                  of: 'source files, in debug information or in coverage' },
  coverageRecords:    { max: 2_000_000,               of: 'different lines, branches and functions in coverage' },
  snapshotBytes:      { max: 1024 * MiB, unit: 'bytes', of: 'in a snapshot' },
  snapshotDescriptionBytes: { max: 16 * MiB, unit: 'bytes', of: 'in the part of a snapshot that is not memory or input' },
  snapshotNesting:    { max: 100,                     of: "levels of nesting in a snapshot, devices' state included" },
  gdbPacketBytes:     { max: 16 * KiB, unit: 'bytes', of: 'in a packet from GDB' },
  gdbPoints:          { max: 1000,                    of: 'breakpoints and watchpoints from GDB' },
  gdbWatchBytes:      { max: 1 * MiB,  unit: 'bytes', of: 'under one watchpoint from GDB' },
  requestBytes:       { max: 80 * MiB, unit: 'bytes', of: 'in a request to radsparc serve' },
  replyMemoryBytes:   { max: 32 * MiB, unit: 'bytes', of: 'of memory in a reply from radsparc serve' },
  captureTitleLines:  { max: 1000,                    of: 'lines above the header of a CSV capture' },
  captureColumns:     { max: 1000,                    of: 'columns in a CSV capture' },
  vcdHeaderBytes:     { max: 16 * MiB, unit: 'bytes', of: 'of declarations, or in one comment, in a value change dump' },
  planBytes:    { max: 256 * KiB, unit: 'bytes', of: "in a campaign's plan" },
  planNesting:  { max: 32,                       of: "levels of nesting in a campaign's plan" },
  campaignRuns: { max: 1_000_000_000,            of: 'runs in a campaign' },
  jobBytes:     { max: 384 * MiB, unit: 'bytes', of: 'of program and plan sent to a worker' },
  packetBytes:        { max: 32 * MiB,  unit: 'bytes', of: 'in a packet that is sent to a link' },
  ethernetFrameBytes: { max: 64 * KiB,  unit: 'bytes', of: 'in an Ethernet frame from a port' },
  linkQueueBytes:     { max: 64 * MiB,  unit: 'bytes', of: 'of packets that a loop, an instrument or another machine has sent to a link and that wait there' },
  timedInputMessages: { max: 500_000,                  of: 'packets and pieces of text in timed input, with its repeats' },
  timedInputBytes:    { max: 64 * MiB,  unit: 'bytes', of: 'of timed input, with its repeats' },
  linkLogBytes:       { max: 256 * MiB, unit: 'bytes', of: 'of past input that a link keeps for going back in time (the oldest is forgotten)' },
  boardFileBytes:   { max: 16 * KiB,  unit: 'bytes', of: 'in a board file' },
  batchDepth:       { max: 16,                       of: 'batch files of radsparc-sis within each other' },
  sisListing:       { max: 1_000_000,                of: 'words or instructions in a listing of radsparc-sis' },
} as const satisfies Record<string, Limit>;

export type LimitName = keyof typeof LIMITS;

/** `256 MiB in a program file`. */
export function describeLimit(name: LimitName): string {
  const { max, of, unit }: Limit = LIMITS[name];
  return `${unit === 'bytes' ? byteSize(max) : grouped(max)} ${of}`;
}

export function checkLimit(name: LimitName, actual: number, details: InputErrorDetails = {}): void {
  if (actual > LIMITS[name].max) throw new InputError(`over the limit of ${describeLimit(name)}`, details);
}
