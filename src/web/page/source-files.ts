/** The source files of executables. They are only shown, and are kept until the page is closed. */
import { computed, signal } from '@preact/signals';
import { rangeAt } from '../../formats/address-ranges.js';
import { decodeText } from '../../text/decoding.js';
import { InputError } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { program, showError, view } from './store.js';

const SOURCE_NAME = /\.(c|h|cc|cpp|cxx|hh|hpp|inc|adb|ads|rs)$/i;
const ASSEMBLY_NAME = /\.(s|asm)$/i;

/** By the path under which the user gave each: its name, behind its folders if a folder was chosen. */
const files = signal<ReadonlyMap<string, readonly string[]>>(new Map());

export const hasSourceFiles = computed(() => files.value.size > 0);
/** The line at the PC, or at the place to which the user has sent the disassembly. */
export const shownLine = computed(() => {
  const address = view.value?.codeTarget?.address ?? view.value?.pc;
  return address === undefined ? undefined : rangeAt(program.value?.sourceLines ?? [], address);
});

/** Assembly source on its own is a program to run. */
export function isSourceFile({ name }: File, isAlone: boolean): boolean {
  return SOURCE_NAME.test(name) || (!isAlone && ASSEMBLY_NAME.test(name));
}

/** Old sources often have a comment in Latin-1. */
function textOf(bytes: Uint8Array, name: string): string {
  try {
    return decodeText(bytes, name);
  } catch (error) {
    if (!(error instanceof InputError) || bytes.includes(0)) throw error;
    return new TextDecoder('latin1').decode(bytes);
  }
}

/** A file that cannot be read is named in an error, and the others are kept. */
export async function addSourceFiles(given: readonly File[]): Promise<void> {
  const added: [string, string[]][] = [];
  for (const file of given) {
    try {
      checkLimit('textBytes', file.size, { file: file.name });
      const text = textOf(new Uint8Array(await file.arrayBuffer()), file.name);
      added.push([file.webkitRelativePath || file.name, text.replace(/\r?\n$/, '').split(/\r\n?|\n/)]);
    } catch (error) {
      showError(error instanceof InputError ? error.message : `${file.name}: cannot read it`);
    }
  }
  files.value = new Map([...files.value, ...added]);
}

export function chooseSourceFiles(isFolder: boolean): void {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: true,
    webkitdirectory: isFolder,
  });
  input.onchange = () =>
    addSourceFiles([...(input.files ?? [])].filter((file) => !isFolder || isSourceFile(file, false)));
  input.click();
}

/** The lines of the file whose path ends most like `path`, which is where the compiler found it. */
export function linesOfFile(path: string): readonly string[] | undefined {
  const wanted = path.split(/[\\/]/).reverse();
  let best: { likeness: number; lines?: readonly string[] } = { likeness: 0 };
  for (const [given, lines] of files.value) {
    const parts = given.split('/').reverse();
    const likeness = [...parts, undefined].findIndex((part, index) => part === undefined || part !== wanted[index]);
    if (likeness > best.likeness) best = { likeness, lines };
  }
  return best.lines;
}
