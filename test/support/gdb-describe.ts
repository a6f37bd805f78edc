/** Describes a program's variables, functions and types twice in one shape: as GDB sees them, and as we do. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { plainType, typeName } from '../../src/formats/dwarf/values/c-type.js';
import { findPlace } from '../../src/formats/dwarf/values/places.js';
import { readValue } from '../../src/formats/dwarf/values/values.js';

export function describedByGdb(path: string, names) {
  writeFileSync(`${path}.json`, JSON.stringify(names));
  const script = fileURLToPath(new URL('./gdb-describe.py', import.meta.url));
  const env = { ...process.env, NAMES: `${path}.json` };
  const args = ['-nx', '-batch', '-ex', 'set max-value-size unlimited', '-x', script, path];
  return JSON.parse(execFileSync('gdb-multiarch', args, { env, encoding: 'utf8', maxBuffer: 1 << 28 }));
}

function layoutOf(type) {
  const plain = plainType(type);
  const parts =
    plain.kind === 'enum'
      ? [...plain.enumerators]
      : ('members' in plain ? plain.members : []).map(({ name, type, offset, bits }) => {
          return [name, typeName(type), 8 * offset + (bits?.offset ?? 0), bits?.width ?? 0];
        });
  return { size: plain.size, parts };
}

export function describedByUs(info, memory, { variables, functions, types }) {
  const each = (names, describe) => Object.fromEntries(names.map((name) => [name, describe(name)]));
  const typed = ({ address, type }) => ({ address, type: typeName(type) });
  const all = {
    variables: each(variables, (path) => {
      const place = findPlace(info, memory, path);
      return { ...typed(place), value: readValue(memory, place) };
    }),
    functions: each(functions, (name) => typed(info.function(name))),
    types: each(types, (name) => layoutOf(info.type(name))),
  };
  return JSON.parse(JSON.stringify(all, (_, value) => (typeof value === 'bigint' ? String(value) : value)));
}
