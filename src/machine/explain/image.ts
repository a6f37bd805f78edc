/** What the program's file says about an address. */
import type { Program, Section } from '../../formats/executables/program.js';

/** Sections that are not loaded have the address 0 too, so there only code and the usual names of data count. */
export function isLoaded(name: string, { address, executable }: Section): boolean {
  return address !== 0 || executable || /^\.(ro)?data|^\.bss/.test(name);
}

/** Undefined outside the program, and for a format that has no sections. */
export function contentsAt(program: Program | undefined, place: number): 'code' | 'constant' | 'variable' | undefined {
  for (const [name, section] of program?.sections ?? []) {
    if (!isLoaded(name, section) || place < section.address || place >= section.address + section.size) continue;
    if (section.executable) return 'code';
    return /^\.s?(data|bss)/.test(name) ? 'variable' : 'constant';
  }
  return undefined;
}

/** The word that the file puts at an address, if it puts one there. */
export function loadedWordAt(program: Program | undefined, place: number): number | undefined {
  const segment = program?.segments.find(
    ({ address, bytes }) => place >= address && place + 4 <= address + bytes.length,
  );
  return segment && new DataView(segment.bytes.buffer, segment.bytes.byteOffset).getUint32(place - segment.address);
}

/** Whether the symbols are those of an RTEMS program. Undefined if there are none. */
export function isRtems(program: Program | undefined): boolean | undefined {
  if (!program || program.symbols.all.length === 0) return undefined;
  return ['_Terminate', '_Thread_Handler', '_ISR_Handler'].some((name) => program.symbols.named(name) !== undefined);
}
