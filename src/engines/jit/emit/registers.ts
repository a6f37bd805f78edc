import { Reg } from '../../../isa/decode.js';
import { Slot, WINDOW_COUNT } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import type { FunctionBuilder, Local } from '../../../wasm/function.js';
import { EngineSlot } from '../../codegen/engine-slots.js';
import { WINDOW_SHIFT } from '../../codegen/integer-expressions.js';
import { Cell } from './path-state.js';
import type { PathState } from './path-state.js';

const CELL_SLOTS: Readonly<Record<number, number>> = {
  [Cell.Y]: Slot.Y,
  [Cell.Icc]: Slot.Icc,
  [Cell.IccOperand]: EngineSlot.IccOperand,
  [Cell.IccForm]: EngineSlot.IccForm,
  [Cell.Psr]: Slot.Psr,
  [Cell.Wim]: Slot.Wim,
  [Cell.Fsr]: Slot.Fsr,
  [Cell.Cwp]: Slot.Cwp,
};

const WINDOW_BYTES = 1 << WINDOW_SHIFT;
const GLOBALS_MASK = 0xff;

/**
 * The guest's registers in compiled code. Each is loaded into a local when it is first read. A write goes to the
 * local, and to the slot only at the next `save`, which comes before every exit, branch and call. In a tight loop
 * the busiest registers are pinned: they are stored only on the ways out.
 */
export class Registers {
  private readonly locals: (Local | undefined)[] = [];

  constructor(
    private readonly f: FunctionBuilder,
    private readonly emitter: { readonly path: PathState; aside(body: () => void): void },
  ) {}

  get(cell: number): I32 {
    if (cell === Reg.G0) return 0;
    return this.emitter.path.constants[cell] ?? this.load(cell);
  }

  /** Makes sure that the local holds the value, even if that is a constant. */
  load(cell: number): Local {
    const { path } = this.emitter;
    if (!path.inLocal[cell]) this.f.set(this.local(cell), path.constants[cell] ?? this.stored(cell));
    path.inLocal[cell] = true;
    return this.local(cell);
  }

  set(cell: number, value: I32): void {
    const { path } = this.emitter;
    if (cell === Reg.G0 || (typeof value === 'number' && path.constants[cell] === (value | 0))) return;
    const isPinned = path.pinned.includes(cell);
    path.inLocal[cell] = isPinned || typeof value !== 'number';
    path.constants[cell] = typeof value === 'number' ? value | 0 : undefined;
    if (path.inLocal[cell]) this.f.set(this.local(cell), value);
    if (!isPinned && !path.unsaved.includes(cell)) path.unsaved.push(cell);
  }

  /** Replaces the pinned cells. */
  pin(cells: readonly number[]): void {
    const { path } = this.emitter;
    if (cells === path.pinned) return;
    path.unsaved = [...path.unsaved, ...path.pinned].filter((cell) => !cells.includes(cell));
    path.pinned = cells;
    for (const cell of cells) this.load(cell);
  }

  /** Brings every slot up to date, and leaves the path as it is, so it may stand in a conditional. */
  saveForExit(): void {
    const { path } = this.emitter;
    if (path.unsaved.length + path.pinned.length === 0) return;
    this.emitter.aside(() => {
      this.pin([]);
      this.save();
    });
  }

  /** All but the pinned cells. */
  save(): void {
    const { path } = this.emitter;
    for (const cell of path.unsaved) this.f.do(i32.store(this.base(cell), this.offset(cell), this.get(cell)));
    path.unsaved.length = 0;
  }

  /** Moves to window `cwp`. With a `step` of -1 the outs become the ins, and with 1 the ins become the outs. */
  changeWindow(cwp: I32, step: -1 | 0 | 1): void {
    const { path } = this.emitter;
    this.save();
    const [from, to] = step < 0 ? [Reg.O0, Reg.I0] : [Reg.I0, Reg.O0];
    for (let n = 0; n < 8; n++) {
      if (step === 0) path.forget(to + n);
      else this.move(from + n, to + n);
      path.forget(from + n);
      path.forget(Reg.L0 + n);
    }
    if (step < 0) this.move(Cell.OutsOffset, Cell.InsOffset);
    else if (step > 0) this.move(Cell.InsOffset, Cell.OutsOffset);
    if (step <= 0) path.forget(Cell.OutsOffset);
    if (step >= 0) path.forget(Cell.InsOffset);
    path.unmarked &= GLOBALS_MASK;
    this.set(Cell.Cwp, cwp);
  }

  private move(from: number, to: number): void {
    const { path } = this.emitter;
    if (path.inLocal[from]) this.f.set(this.local(to), this.local(from));
    path.inLocal[to] = path.inLocal[from];
    path.constants[to] = path.constants[from];
  }

  private local(cell: number): Local {
    return (this.locals[cell] ??= this.f.local('i32'));
  }

  private stored(cell: number): I32 {
    if (cell === Cell.OutsOffset) return i32.shl(this.get(Cell.Cwp), WINDOW_SHIFT);
    if (cell !== Cell.InsOffset) return i32.load(this.base(cell), this.offset(cell));
    return i32.and(i32.add(this.get(Cell.OutsOffset), WINDOW_BYTES), WINDOW_COUNT * WINDOW_BYTES - 1);
  }

  private base(cell: number): I32 {
    return cell < Reg.O0 || cell >= Cell.Y ? 0 : this.get(cell < Reg.I0 ? Cell.OutsOffset : Cell.InsOffset);
  }

  private offset(cell: number): number {
    return 4 * (cell >= Cell.Y ? CELL_SLOTS[cell] : Slot.Registers + (cell < Reg.I0 ? cell : cell - 16));
  }
}
