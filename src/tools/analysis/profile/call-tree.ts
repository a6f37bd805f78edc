import { Routine } from './routines.js';

enum Bound {
  /** Past either of these, a routine that is already on its path is counted there. */
  Depth = 64,
  Nodes = 50_000,
  /** Past either of these, a new path is not kept at all. */
  MostDepth = 512,
  MostNodes = 100_000,
}

/** A routine as reached by one call path. */
export class CallNode {
  readonly depth: number;
  readonly children: CallNode[] = [];
  /** The counts start at -0 so that V8 keeps them as doubles from the first, and adds to them in place. */
  selfCycles = -0;
  /** From its parent. */
  calls = -0;
  /** Calls that were folded into this node from further down. */
  recursiveCalls = -0;
  /** Where each callee is counted: a child, or for folded recursion this node or one above it. */
  readonly callees = new Map<Routine, CallNode>();
  /** The latest transfer out of this node, which the next one usually repeats. */
  lastTarget = -1;
  lastCallee: CallNode = this;

  constructor(
    readonly routine: Routine,
    readonly parent: CallNode | undefined,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }
}

/** The call paths of a run, in bounded memory however deep or tangled its recursion is. */
export class CallTree {
  readonly root = new CallNode(new Routine('[all]', 'unnamed'), undefined);
  /** Whether a path was cut off. Each routine's own cycles and calls are exact even then. */
  isTruncated = false;
  private nodeCount = 0;
  private others: CallNode | undefined;

  /** The node that counts `routine` when `caller` calls it. */
  callee(caller: CallNode, routine: Routine): CallNode {
    return caller.callees.get(routine) ?? this.link(caller, routine);
  }

  private link(caller: CallNode, routine: Routine): CallNode {
    const folds = caller.routine === routine || caller.depth >= Bound.Depth || this.nodeCount >= Bound.Nodes;
    let node = folds ? caller : undefined;
    while (node && node.routine !== routine) node = node.parent;
    node ??= this.grow(caller, routine);
    caller.callees.set(routine, node);
    return node;
  }

  private grow(parent: CallNode, routine: Routine): CallNode {
    const isFull = parent.depth >= Bound.MostDepth || this.nodeCount >= Bound.MostNodes;
    if (isFull && parent !== this.root && parent !== this.others) {
      this.isTruncated = true;
      this.others ??= this.grow(this.root, new Routine('[other paths]', 'unnamed'));
      return this.callee(this.others, routine);
    }
    const node = new CallNode(routine, parent);
    parent.children.push(node);
    this.nodeCount++;
    return node;
  }
}
