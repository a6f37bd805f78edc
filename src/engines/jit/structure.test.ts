import { expect, test } from 'vitest';
import { fuzzCases } from '../../../test/support/fuzz.js';
import { structure } from './structure.js';

/** Block n has an edge to each block of `successors[n]`. An edge's `pc` is the number of its target. */
function nodesOf(successors: number[][]) {
  const blocks = successors.map((_, name) => ({ name, steps: [], ending: { kind: 'next' }, edges: [] }));
  blocks.forEach((block, n) => (block.edges = successors[n].map((pc) => ({ pc, block: blocks[pc] }))));
  return structure(blocks[0]);
}

const namesOf = (nodes) => [...nodes].map(({ block }) => block.name);

test('the arms of a branch meet in a join, which the branch dominates', () => {
  const [first] = nodesOf([[1, 2], [3], [3], []]).values();
  expect(namesOf(first.joins)).toEqual([3]);
});

test('a loop holds the blocks that lead back to its head, inner loops included', () => {
  const heads = [...nodesOf([[1], [2], [2, 3], [1, 4], []]).values()].filter(({ loop }) => loop);
  expect(heads.map(({ loop }) => namesOf(loop))).toEqual([[1, 2, 3], [2]]);
});

test('a loop with two ways in gets a copy of a block, and keeps all its edges', () => {
  const nodes = nodesOf([[1, 2], [2], [1]]);
  expect(nodes.size).toBe(4);
  expect([...nodes.keys()].every(({ edges }) => edges.every(({ block }) => block))).toBe(true);
});

test('in any graph, each edge that stays leads to its own target, and goes back only to a loop that it is in', () => {
  for (const { random, label } of fuzzCases(300)) {
    const count = random.between(2, 14);
    const targets = () => Array.from({ length: random.between(1, 3) }, () => random.below(count));
    const nodes = nodesOf(Array.from({ length: count }, targets));
    const dominates = (head, node) => node === head || (node !== undefined && dominates(head, node.dominator));
    const isSound = (node, { pc, block }) => {
      const next = nodes.get(block);
      return block.name === pc && (next.order > node.order || (dominates(next, node) && next.loop.includes(node)));
    };
    const unsound = [...nodes.values()].filter((node) =>
      node.block.edges.some((edge) => edge.block && !isSound(node, edge)),
    );
    expect(namesOf(unsound), label).toEqual([]);
  }
});
