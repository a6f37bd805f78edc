/**
 * Turns a region's graph into nested loops and blocks, which is all that WebAssembly has. The dominator tree gives
 * the nesting (N. Ramsey, "Beyond Relooper", 2022). A loop with several ways in is first given just one, by copying.
 */
import type { Block, Edge } from './region.js';

export interface Node {
  readonly block: Block;
  /** In reverse postorder, so that only an edge that closes a loop goes to a lower or the same number. */
  order: number;
  readonly predecessors: Node[];
  dominator: Node | undefined;
  /** The nodes that it dominates directly and that several edges lead to, latest first. */
  readonly joins: Node[];
  isJoin: boolean;
  /** For the head of a loop: the loop's nodes, in order. */
  loop: Node[] | undefined;
  /** The same for each edge that closes the loop. Nested loops may share a head. */
  cycles: Node[][];
}

export type Structure = ReadonlyMap<Block, Node>;

/** Copying may add this many blocks to a region. After that, edges are cut: they then leave the region. */
const MOST_COPIES = 40;

function dominates(first: Node, second: Node): boolean {
  let node: Node | undefined = second;
  while (node !== undefined && node.order > first.order) node = node.dominator;
  return node === first;
}

function commonDominator(first: Node, second: Node): Node {
  let [a, b] = [first, second];
  while (a !== b) {
    if (a.order > b.order) a = a.dominator ?? b;
    else b = b.dominator ?? a;
  }
  return a;
}

function number(entry: Block): Map<Block, Node> {
  const nodes = new Map<Block, Node>();
  const postorder: Node[] = [];
  const visit = (block: Block): Node => {
    const node: Node = {
      block,
      order: 0,
      predecessors: [],
      dominator: undefined,
      joins: [],
      isJoin: false,
      loop: undefined,
      cycles: [],
    };
    nodes.set(block, node);
    for (const { block: next } of block.edges) if (next) (nodes.get(next) ?? visit(next)).predecessors.push(node);
    postorder.push(node);
    return node;
  };
  visit(entry);
  postorder.reverse().forEach((node, order) => (node.order = order));
  return new Map(postorder.map((node) => [node.block, node]));
}

/** K. Cooper, T. Harvey and K. Kennedy, "A Simple, Fast Dominance Algorithm", 2001. */
function findDominators(nodes: readonly Node[]): void {
  for (let changed = true; changed;) {
    changed = false;
    for (const node of nodes.slice(1)) {
      const dominator = node.predecessors
        .filter((other) => other.order === 0 || other.dominator)
        .reduce(commonDominator);
      changed ||= dominator !== node.dominator;
      node.dominator = dominator;
    }
  }
}

/** The nodes on the ways from `head` to `tails` that do not go back before `head`. */
function loopOf(head: Node, tails: readonly Node[], nodes: Structure): Node[] {
  const leadToTail = new Set([head, ...tails]);
  for (const node of leadToTail) {
    if (node !== head) for (const other of node.predecessors) if (other.order > head.order) leadToTail.add(other);
  }
  const loop = new Set([head]);
  for (const node of loop) {
    for (const { block } of node.block.edges) {
      const next = block && nodes.get(block);
      if (next && leadToTail.has(next)) loop.add(next);
    }
  }
  return [...loop].sort((a, b) => a.order - b.order);
}

/** Gives the side doors of a loop their own copies of the nodes that they reach before its head. */
function closeSideDoors(head: Node, loop: readonly Node[], nodes: Structure): void {
  const copies = new Map<Block | undefined, Block>();
  for (const { block } of loop.filter((node) => !dominates(head, node))) {
    copies.set(block, { ...block, edges: block.edges.map((edge): Edge => ({ ...edge })) });
  }
  const outside = [...nodes.values()].filter((node) => !loop.includes(node)).map((node) => node.block);
  for (const block of [...outside, ...copies.values()]) {
    for (const edge of block.edges) edge.block = copies.get(edge.block) ?? edge.block;
  }
}

export function structure(entry: Block): Structure {
  let mostNodes: number | undefined;
  for (let round = 0; ; round++) {
    const nodes = number(entry);
    const ordered = [...nodes.values()];
    mostNodes ??= nodes.size + MOST_COPIES;
    findDominators(ordered);
    const tailsOf = (head: Node): Node[] => head.predecessors.filter((tail) => tail.order >= head.order);
    const intrudersOf = (head: Node): Node[] => tailsOf(head).filter((tail) => !dominates(head, tail));

    const tangled = ordered.find((node) => intrudersOf(node).length > 0);
    if (tangled && nodes.size < mostNodes && round < MOST_COPIES) {
      closeSideDoors(tangled, loopOf(tangled, tailsOf(tangled), nodes), nodes);
    } else if (tangled) {
      for (const head of ordered) {
        const edges = intrudersOf(head).flatMap((tail) => tail.block.edges);
        for (const edge of edges) if (edge.block === head.block) edge.block = undefined;
      }
    } else {
      for (const node of ordered) {
        const tails = tailsOf(node);
        if (tails.length > 0) node.loop = loopOf(node, tails, nodes);
        node.cycles = tails.map((tail) => loopOf(node, [tail], nodes));
        node.isJoin = node.predecessors.length - tails.length > 1;
        if (node.isJoin) node.dominator?.joins.unshift(node);
      }
      return nodes;
    }
  }
}
