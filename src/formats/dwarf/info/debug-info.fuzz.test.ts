import { expect, test } from 'vitest';
import { SAMPLE, entry, infoBytes, located, programWith, smallMemory } from '../../../../test/support/dwarf-entries.js';
import { fuzz } from '../../../../test/support/fuzz.js';
import { InputError } from '../../../text/input-error.js';
import { typeName } from '../values/c-type.js';
import { findPlace } from '../values/places.js';
import { readValue, writeValue } from '../values/values.js';
import { DebugInfo } from './debug-info.js';

function useEverything(contents) {
  const [info, memory] = [new DebugInfo(programWith(contents)), smallMemory()];
  for (const name of info.names('variables')) {
    const place = findPlace(info, memory, name);
    typeName(place.type);
    writeValue(memory, place, readValue(memory, place));
  }
  for (const name of info.names('types')) info.type(name);
  for (const name of info.names('functions')) info.function(name);
  info.enumerator('ON');
}

test.each(Object.keys(SAMPLE))('a damaged %s is read or refused', async (name) => {
  const { accepted, refused } = await fuzz(
    [SAMPLE[name]],
    (bytes) => useEverything({ ...SAMPLE, [name]: bytes }),
    1000,
  );
  expect(Math.min(accepted, refused)).toBeGreaterThan(50);
});

const members = (type, ...names) => names.map((name) => entry('member', { ...(name && { name }), type }));
const levels = (make) => [
  ...Array.from({ length: 40 }, (_, level) => make(`t${level}`, `#t${level + 1}`)),
  entry('base_type', { id: 't40', name: 'int', byte_size: 4, encoding: 5 }),
];

test.each([
  ['a typedef of itself', [entry('typedef', { id: 't0', name: 't', type: '#t0' })]],
  ['an entry that completes itself', [entry('typedef', { id: 't0', specification: '#t0' })]],
  ['a struct inside itself', [entry('structure_type', { id: 't0', byte_size: 4 }, ...members('#t0', 'a'))]],
  [
    'a struct that is its own anonymous member',
    [entry('structure_type', { id: 't0', byte_size: 4 }, ...members('#t0', ''))],
  ],
  ['2^40 anonymous members', levels((id, type) => entry('union_type', { id, byte_size: 4 }, ...members(type, '', '')))],
  [
    'a name of 2^40 parts',
    levels((id, type) => entry('subroutine_type', { id, type }, entry('formal_parameter', { type }))),
  ],
  ['4 billion elements of no size', [entry('array_type', { id: 't0' }, entry('subrange_type', { count: 4e9 }))]],
])('%s is refused', (_, types) => {
  const variable = entry('variable', { name: 'x', type: '#t0', location: located(0) });
  expect(() => useEverything(infoBytes(variable, ...types))).toThrow(InputError);
});
