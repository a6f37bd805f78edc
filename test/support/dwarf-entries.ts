/** Writes `.debug_info` from a tree of entries, after chapter 7.5 of the DWARF 5 standard. */
import { DW_AT, DW_TAG } from '../../src/formats/dwarf/info/codes.js';
import { SymbolTable } from '../../src/formats/executables/symbols.js';
import { InputError } from '../../src/text/input-error.js';
import { sectionsOf, word } from './dwarf.js';

export const DATA = 0x40001000;

/** A string value that starts with `#` refers to the entry with that `id`. An array is an expression. */
export const entry = (tag: keyof typeof DW_TAG, { id = '', ...attributes }, ...children) => ({
  tag,
  id,
  attributes,
  children,
});
export const located = (offset: number) => [3, ...word(DATA + offset)];

export function infoBytes(...entries) {
  const [abbrev, info, references, offsets] = [[], [0, 4, 0, 0, 0, 0, 4], [], new Map()];
  let code = 0;
  function add({ tag, id, attributes, children }) {
    offsets.set(`#${id}`, 4 + info.length);
    const leb128 = [(++code & 0x7f) | 0x80, code >> 7];
    abbrev.push(...leb128, DW_TAG[tag] ?? 0x11, Number(children.length > 0));
    info.push(...leb128);
    for (const [name, value] of Object.entries<string | number | number[]>(attributes)) {
      const isReference = typeof value === 'string' && value.startsWith('#');
      if (isReference) references.push([info.length, value]);
      const [form, ...bytes] = isReference
        ? [0x13, ...word(0)]
        : typeof value === 'string'
          ? [0x08, ...Buffer.from(value), 0]
          : Array.isArray(value)
            ? [0x18, value.length, ...value]
            : [0x06, ...word(value)];
      abbrev.push(DW_AT[name], form);
      info.push(...bytes);
    }
    abbrev.push(0, 0);
    children.forEach(add);
    if (children.length > 0) info.push(0);
  }
  add({ tag: 'compile_unit', id: '', attributes: { name: 'main.c' }, children: entries });
  for (const [at, id] of references) info.splice(at, 4, ...word(offsets.get(id)));
  return {
    '.debug_info': Uint8Array.from([...word(info.length), ...info]),
    '.debug_abbrev': Uint8Array.from([...abbrev, 0]),
  };
}

export const programWith = (contents) => ({ sections: sectionsOf(contents), symbols: new SymbolTable() });

/** 256 bytes at DATA. */
export function smallMemory() {
  const bytes = Buffer.alloc(256);
  const part = (address, length) => {
    if (address < DATA || address + length > DATA + bytes.length) throw new InputError('there is no memory there');
    return bytes.subarray(address - DATA, address - DATA + length);
  };
  return { bytes, read: part, write: (address, data) => part(address, data.length).set(data) };
}

/**
 *     typedef struct node { struct node *next; float gains[2]; int trim : 5; enum { OFF, ON } mode; char name[4]; } node;
 *     node state; const long long ticks; long double precise; int step(node *self);
 */
export const SAMPLE = infoBytes(
  entry('base_type', { id: 'int', name: 'int', byte_size: 4, encoding: 5 }),
  entry('base_type', { id: 'char', name: 'char', byte_size: 1, encoding: 6 }),
  entry('base_type', { id: 'long', name: 'long long int', byte_size: 8, encoding: 5 }),
  entry('base_type', { id: 'float', name: 'float', byte_size: 4, encoding: 4 }),
  entry('base_type', { id: 'quad', name: 'long double', byte_size: 16, encoding: 4 }),
  entry('array_type', { id: 'gains', type: '#float' }, entry('subrange_type', { upper_bound: 1 })),
  entry('array_type', { id: 'name', type: '#char' }, entry('subrange_type', { count: 4 })),
  entry(
    'enumeration_type',
    { id: 'mode', byte_size: 4 },
    ...['OFF', 'ON'].map((name, const_value) => entry('enumerator', { name, const_value })),
  ),
  entry('structure_type', { id: 'declared', name: 'node', declaration: 1 }),
  entry('pointer_type', { id: 'pointer', type: '#declared' }),
  entry(
    'structure_type',
    { id: 'struct', name: 'node', byte_size: 24 },
    entry('member', { name: 'next', type: '#pointer', data_member_location: 0 }),
    entry('member', { name: 'gains', type: '#gains', data_member_location: [0x23, 4] }),
    entry('member', { name: 'trim', type: '#int', bit_size: 5, data_bit_offset: 102 }),
    entry('member', { name: 'mode', type: '#mode', data_member_location: 16 }),
    entry('member', { name: 'name', type: '#name', data_member_location: 20 }),
  ),
  entry('typedef', { id: 'node', name: 'node', type: '#struct' }),
  entry('const_type', { id: 'const', type: '#long' }),
  entry('variable', { id: 'extern', name: 'state', type: '#node', declaration: 1, external: 1 }),
  entry('variable', { specification: '#extern', location: located(0) }),
  entry('variable', { name: 'ticks', type: '#const', location: located(24) }),
  entry('variable', { name: 'precise', type: '#quad', location: located(32) }),
  entry(
    'subprogram',
    { name: 'step', type: '#int', low_pc: 0x40000010, prototyped: 1 },
    entry('formal_parameter', { name: 'self', type: '#pointer' }),
  ),
);
