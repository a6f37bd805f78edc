import { expect, test } from 'vitest';
import { Random } from '../../../math/random.js';
import { CallTree } from './call-tree.js';
import { Routine } from './routines.js';

test('tangled recursion stops growing the tree, and still gives each routine a node of its own', () => {
  const routines = Array.from({ length: 200 }, (_, index) => new Routine(`f${index}`, 'function'));
  const tree = new CallTree();
  const random = new Random(1);
  let strays = 0;
  for (let step = 0, node = tree.root; step < 300_000; step++) {
    const routine = random.pick(routines);
    node = tree.callee(step % 100 === 0 ? tree.root : node, routine);
    if (node.routine !== routine) strays++;
  }
  const size = (node) => node.children.reduce((sum, child) => sum + size(child), 1);
  expect(strays).toBe(0);
  expect(tree.isTruncated).toBe(true);
  expect(size(tree.root)).toBeLessThan(101_000);
});
