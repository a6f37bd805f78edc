/** Lays out a region's blocks as nested loops and blocks, and carries the compiler's knowledge along the edges. */
import { Slot } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { FunctionBuilder, Label } from '../../../wasm/function.js';
import { ExitReason } from '../../codegen/backend.js';
import { slotValue } from '../../codegen/engine-slots.js';
import { Mode } from '../../codegen/mode.js';
import { MOST_DEPTH } from '../convention.js';
import type { Entry } from '../convention.js';
import { Otherwise } from '../region.js';
import type { Block, Edge } from '../region.js';
import { structure } from '../structure.js';
import type { Node, Structure } from '../structure.js';
import { Emitter } from './emitter.js';
import { emitSteps } from './instruction.js';
import type { JitModule } from './jit-module.js';
import { enterLoop, isIdle, tightLoopOf } from './loops.js';
import type { TightLoop } from './loops.js';
import { Fact, PathState } from './path-state.js';
import { emitEnding, emitHandOver } from './transfers.js';

const NOTHING: readonly number[] = [];

interface OpenLoop {
  readonly label: Label;
  /** The cells that the head expects in their locals. */
  readonly cells: readonly number[];
  readonly isIdle: boolean;
}

class Layout {
  private readonly loops = new Map<Node, OpenLoop>();
  /** For each join that is not yet laid out: its label, and what the edges to it so far all know. */
  private readonly joins = new Map<Node, { label: Label; path?: PathState }>();
  /** For each node in a tight loop. */
  private readonly tight = new Map<Node, TightLoop>();

  constructor(
    private readonly e: Emitter,
    private readonly nodes: Structure,
  ) {
    for (const head of nodes.values()) {
      const loop = head.loop && tightLoopOf(head);
      if (loop) for (const node of loop.nodes) this.tight.set(node, loop);
    }
  }

  emit(node: Node): void {
    const { e } = this;
    const { loop } = node;
    if (loop === undefined) return this.emitWithJoins(node, 0);
    this.pinFor(node);
    e.closePath();
    const cells = enterLoop(e, loop, this.tight.get(node));
    e.f.loop((label) => {
      this.loops.set(node, { label, cells, isIdle: !e.has(Mode.Translates) && isIdle(loop) });
      this.emitWithJoins(node, 0);
    });
  }

  /** Each join that the node dominates follows a block of its own, the latest outermost. */
  private emitWithJoins(node: Node, index: number): void {
    const { e } = this;
    const join = node.joins.at(index);
    if (join === undefined) return this.emitBlock(node);
    e.f.block((label) => {
      this.joins.set(join, { label });
      this.emitWithJoins(node, index + 1);
    });
    // A join has no path if every branch to it turned out never to be taken.
    e.path = this.joins.get(join)?.path ?? new PathState();
    this.emit(join);
  }

  private emitBlock(node: Node): void {
    const { e } = this;
    e.isInTightLoop = this.tight.has(node);
    emitSteps(e, node.block.steps);
    emitEnding(e, node.block, (edge) => this.follow(node, edge));
  }

  private follow(from: Node, edge: Edge): void {
    const { e } = this;
    const node = edge.block && this.nodes.get(edge.block);
    if (node === undefined) return emitHandOver(e, edge.pc, edge.hazards);
    const loop = node.order <= from.order ? this.loops.get(node) : undefined;
    const join = this.joins.get(node);
    this.pinFor(node);
    if (loop?.isIdle) {
      e.arriveAt(edge.pc, (edge.pc + 4) | 0, edge.hazards);
      e.exit(ExitReason.Spin);
    } else if (loop) {
      e.closePath();
      for (const cell of loop.cells) e.registers.load(cell);
      e.f.branch(loop.label);
    } else if (join) {
      e.closePath();
      if (join.path) join.path.meet(e.path);
      else join.path = new PathState(e.path);
      e.f.branch(join.label);
    } else {
      this.emit(node);
    }
    e.isInTightLoop = this.tight.has(from);
  }

  private pinFor(node: Node): void {
    this.e.registers.pin(this.tight.get(node)?.pinned ?? NOTHING);
  }
}

export function emitRegion(context: JitModule, f: FunctionBuilder, entry: Entry, first: Block): void {
  const e = new Emitter(context, f);
  if (entry.space.isSupervisorOnly) e.path.facts = Fact.Supervisor;
  const nodes = structure(first);
  const blocks = [...nodes.keys()];
  if (blocks.some(({ ending }) => ending.kind === 'jump' && ending.otherwise === Otherwise.Call)) {
    e.arriveAt(entry.pc, entry.isDelaySlot ? slotValue(Slot.Npc) : (entry.pc + 4) | 0, entry.hazards);
    e.exitIf(i32.gtS(e.depth, MOST_DEPTH), ExitReason.Depth);
  }
  const [root] = nodes.values();
  new Layout(e, nodes).emit(root);
  f.compact();
}
