/**
 * The one list of the loaded program's breakpoints. The marks in the editor and the disassembly, and the addresses at
 * which the machine stops, are all computed from it.
 */
import { computed, signal } from '@preact/signals';
import { followLine } from '../editor/follow-line.js';
import { recallJson, remember } from './storage.js';
import { assembledText, clearError, editorText, isEdited, loaded, program, showError } from './store.js';
import type { ProgramName } from './store.js';

/** At one of the instructions of a source line, counted from 0. A line without any stands for the next that has one. */
interface LineBreakpoint {
  readonly line: number;
  readonly instruction: number;
  /** The text that `line` counts in. It is the editor's, unless the line has been deleted; an undo may bring it back. */
  readonly text: string;
}

/** At an offset from a symbol, so that it survives a rebuild, or from address 0 where there is no symbol. */
interface AddressBreakpoint {
  readonly symbol?: string;
  readonly offset: number;
}

type Breakpoint = LineBreakpoint | AddressBreakpoint;

const MOST_SYMBOL_OFFSET = 0x10000;

const breakpoints = signal<readonly Breakpoint[]>([]);
/** The loaded program's instructions as pairs of address and line, in the order of their lines. */
const instructions = computed(() => [...(program.value?.lines ?? [])].sort(([, a], [, b]) => a - b));

function addressesOfLine(wanted: number | undefined): number[] {
  const first = wanted === undefined ? undefined : instructions.value.find(([, line]) => line >= wanted)?.[1];
  return instructions.value.filter(([, line]) => line === first).map(([address]) => address);
}

function lineInEditor({ text, line }: LineBreakpoint): number | undefined {
  return followLine(text, editorText.value, line, true);
}

/** Undefined if the loaded program has no such place. */
function addressOf(breakpoint: Breakpoint): number | undefined {
  if ('offset' in breakpoint) {
    const base = breakpoint.symbol === undefined ? 0 : program.value?.symbols.get(breakpoint.symbol);
    return base === undefined ? undefined : base + breakpoint.offset;
  }
  const line = lineInEditor(breakpoint);
  const addresses = addressesOfLine(line && followLine(editorText.value, assembledText.value ?? '', line));
  return addresses[breakpoint.instruction] ?? addresses[0];
}

/** The line on which the editor marks it. */
function markedLine(breakpoint: Breakpoint): number | undefined {
  if (!isEdited.value) return program.value?.lines.get(addressOf(breakpoint) ?? NaN);
  return 'line' in breakpoint ? lineInEditor(breakpoint) : undefined;
}

export const breakpointAddresses = computed(() => breakpoints.value.flatMap((one) => addressOf(one) ?? []));
export const breakpointLines = computed(() => breakpoints.value.flatMap((one) => markedLine(one) ?? []));

export function breakpointsKey({ kind, name }: ProgramName): string {
  return `breakpoints.${kind}.${name}`;
}

export function saveBreakpoints(): void {
  const stored = breakpoints.value.flatMap<object>((breakpoint) => {
    if ('offset' in breakpoint) return breakpoint;
    const line = lineInEditor(breakpoint);
    return line === undefined ? [] : { line, instruction: breakpoint.instruction };
  });
  remember(breakpointsKey(loaded.value), stored.length > 0 ? JSON.stringify(stored) : undefined);
}

export function recallBreakpoints(): void {
  const stored = recallJson(breakpointsKey(loaded.value));
  breakpoints.value = (Array.isArray(stored) ? stored : []).flatMap<Breakpoint>((entry) => {
    const { line, instruction = 0, symbol, offset = NaN }: Partial<LineBreakpoint & AddressBreakpoint> = entry ?? {};
    if (line !== undefined && Number.isInteger(line) && line > 0) return { line, instruction, text: editorText.value };
    return Number.isInteger(offset) ? { symbol, offset } : [];
  });
}

/** Call this just before the editor's text becomes `text`. */
export function moveBreakpointsTo(text: string): void {
  breakpoints.value = breakpoints.value.map((breakpoint) => {
    if ('offset' in breakpoint) return breakpoint;
    const before = markedLine(breakpoint);
    const line = before && followLine(editorText.value, text, before);
    return line ? { ...breakpoint, line, text } : breakpoint;
  });
}

/** Removes the breakpoints that match, or adds `fresh` if none does. */
function toggle(matches: (breakpoint: Breakpoint) => boolean, fresh: Breakpoint): void {
  const others = breakpoints.value.filter((breakpoint) => !matches(breakpoint));
  breakpoints.value = others.length < breakpoints.value.length ? others : [...others, fresh];
  clearError();
  saveBreakpoints();
}

export function toggleBreakpointOnLine(clicked: number): void {
  const line = isEdited.value ? clicked : program.value?.lines.get(addressesOfLine(clicked)[0]);
  if (line === undefined) return showError(`there is no instruction on line ${clicked} or after it`);
  toggle((breakpoint) => markedLine(breakpoint) === line, { line, instruction: 0, text: editorText.value });
}

function breakpointAt(address: number): Breakpoint {
  const text = editorText.value;
  const assembledLine = program.value?.lines.get(address);
  const line = assembledLine && followLine(assembledText.value ?? '', text, assembledLine);
  if (line) return { line, instruction: addressesOfLine(assembledLine).indexOf(address), text };
  const [symbol, base] = [...(program.value?.symbols ?? [])].findLast(
    ([, start]) => start <= address && address - start < MOST_SYMBOL_OFFSET,
  ) ?? [undefined, 0];
  return { symbol, offset: address - base };
}

export function toggleBreakpointAt(address: number): void {
  toggle((breakpoint) => addressOf(breakpoint) === address, breakpointAt(address));
}
