/** No files of src/ import each other in a cycle. Imports of types alone leave nothing at run time, and do not count. */
import { readFileSync, readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const SOURCE = new URL('../src/', import.meta.url);
/** Prettier and `verbatimModuleSyntax` keep every static import in one of these forms. */
const IMPORT = /^(?:import (?!type )(?:[^;']* from )?|export (?:\*|\{)[^;']* from )'(\.[^']*)\.js';/gm;

/** For each file, named without its extension, the files that it imports. */
function importGraph(): Map<string, string[]> {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /(?<!\.test)\.tsx?$/.test(name),
  );
  return new Map(
    files.map((file) => {
      const imports = [...readFileSync(new URL(file, SOURCE), 'utf8').matchAll(IMPORT)];
      return [file.replace(/\.tsx?$/, ''), imports.map(([, path]) => posix.join(file, '..', path))];
    }),
  );
}

function cyclesIn(graph: Map<string, string[]>): string[] {
  const cycles: string[] = [];
  const done = new Set<string>();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) return void cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (done.has(file)) return;
    for (const next of graph.get(file) ?? []) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

test('no files import each other in a cycle', () => {
  expect(cyclesIn(importGraph())).toEqual([]);
});

test('an import against the layers would be found as a cycle', () => {
  const graph = importGraph();
  graph.get('state/state').push('index');
  expect(cyclesIn(graph).join()).toContain('state/state > index');
});
