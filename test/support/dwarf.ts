/** Debug sections spelled out byte by byte, after chapters 6.2 and 7 of the DWARF 5 standard. */
const bytes = (...parts) =>
  parts.flat(Infinity).flatMap((part) => (typeof part === 'string' ? [...Buffer.from(part), 0] : part));
const half = (value) => [value >> 8, value & 0xff];
export const word = (value) => [half(value >>> 16), half(value & 0xffff)].flat();
const sized = (...parts) => bytes(word(bytes(parts).length), parts);

export const LNS = {
  copy: 1,
  advancePc: 2,
  advanceLine: 3,
  setFile: 4,
  setColumn: 5,
  constAddPc: 8,
  fixedAdvancePc: 9,
};
export const setAddress = (address) => [0, 5, 2, word(address)];
export const END_SEQUENCE = [0, 1, 1];
/** With line_base -3, line_range 12 and opcode_base 13, as in the standard's example. An instruction is 4 bytes. */
export const special = (instructions, lines) => lines + 3 + 12 * instructions + 13;

/** File 1 is `src/main.c` and file 2 is `/usr/include/io.h`, in a unit that was compiled in `/flight`. */
export function lineUnit(version, ...program) {
  const parameters = [4, version >= 4 ? [1] : [], 1, 0xfd, 12, 13, [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1]];
  const oldTables = ['lib/../src', '/usr/include', 0, 'main.c', 1, 0, 0, 'io.h', 2, 0, 0, 0];
  // Folders are a path as DW_FORM_line_strp. Files are a path in place, a folder as udata, and an MD5 sum.
  const md5 = Array(16).fill(0xaa);
  const newTables = [
    [1, 1, 0x1f, 3, word(0), word(8), word(19)],
    [3, 1, 0x08, 2, 0x0f, 5, 0x1e, 3, 'unit.c', 0, md5, 'main.c', 1, md5, 'io.h', 2, md5],
  ];
  return sized(
    half(version),
    version >= 5 ? [4, 0] : [],
    sized(parameters, version >= 5 ? newTables : oldTables),
    program,
  );
}

/** The bytes of each section, by name. Only the first line unit has a compile unit. */
export function debugBytes(version, ...lineUnits) {
  // Abbreviation 2 is the compile unit: DW_AT_producer, DW_AT_stmt_list and DW_AT_comp_dir.
  const abbrev = [
    1,
    0x24,
    0,
    0x0b,
    0x0b,
    0,
    0,
    2,
    0x11,
    0,
    0x25,
    0x08,
    0x10,
    version >= 4 ? 0x17 : 0x06,
    0x1b,
    0x0e,
    0,
    0,
    0,
  ];
  const header = version >= 5 ? [1, 4, word(0)] : [word(0), 4];
  const sections = {
    '.debug_line': lineUnits,
    '.debug_line_str': ['/flight', 'lib/../src', '/usr/include'],
    '.debug_info': sized(half(version), header, 2, 'cc', word(0), word(2)),
    '.debug_abbrev': abbrev,
    '.debug_str': ['x', '/flight'],
  };
  return Object.fromEntries(Object.entries(sections).map(([name, parts]) => [name, Uint8Array.from(bytes(parts))]));
}

/** As `Program.sections`, with 4 KiB of code at `codeAddress`. */
export function sectionsOf(contents, codeAddress = 0x40000000, compressed = false) {
  const section = (bytes, more) => ({ address: 0, bytes, size: bytes.length, executable: false, compressed, ...more });
  return new Map([
    ['.text', section(new Uint8Array(4096), { address: codeAddress, executable: true, compressed: false })],
    ...Object.entries(contents).map(([name, bytes]) => [name, section(bytes, {})]),
  ]);
}
