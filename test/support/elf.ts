import type { Program } from '../../src/formats/executables/program.js';

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer).swap32();
const halves = (high: number, low: number) => (high << 16) | low;

const SYMBOL_TYPES = { label: 0, constant: 0, object: 1, function: 2 };

/** A program as an ELF executable (System V ABI, chapter 4): one section and segment for each of its segments. */
export function toElf({ entry, segments, symbols }: Pick<Program, 'entry' | 'segments'> & Partial<Program>) {
  let names = '\0';
  const name = (text: string) => Buffer.byteLength((names += `${text}\0`)) - Buffer.byteLength(text) - 1;
  const parts: Uint8Array[] = [];
  let end = 52 + 32 * segments.length;
  const place = (bytes: Uint8Array) => (parts.push(bytes), (end += bytes.length) - bytes.length);

  const offsets = segments.map(({ bytes }) => place(bytes));
  const phdrs = segments.map(({ address, bytes, size }, n) =>
    words(1, offsets[n], address, address, bytes.length, size, 7, 4),
  );
  const shdrs = segments.map(({ address, bytes }, n) =>
    words(name(n === 0 ? '.text' : `.data${n}`), 1, n === 0 ? 6 : 3, address, offsets[n], bytes.length, 0, 0, 4, 0),
  );
  const table = Buffer.concat([
    words(0, 0, 0, 0),
    ...(symbols?.all ?? []).map((symbol) => {
      const info = (symbol.global ? 0x10 : 0) | SYMBOL_TYPES[symbol.kind];
      return words(
        name(symbol.name),
        symbol.address,
        symbol.size,
        halves(info << 8, symbol.kind === 'constant' ? 0xfff1 : 1),
      );
    }),
  ]);
  const strtab = segments.length + 2;
  shdrs.push(words(name('.symtab'), 2, 0, 0, place(table), table.length, strtab, 0, 4, 16));
  shdrs.push(words(name('.strtab'), 3, 0, 0, place(Buffer.from(names)), Buffer.byteLength(names), 0, 0, 1, 0));

  const identity = words(0x7f454c46, 0x01020100, 0, 0);
  const counts = [halves(52, 32), halves(segments.length, 40), halves(strtab + 1, strtab)];
  const header = words(halves(2, 2), 1, entry, 52, end, 0, ...counts);
  return Buffer.concat([identity, header, ...phdrs, ...parts, Buffer.alloc(40), ...shdrs]);
}
