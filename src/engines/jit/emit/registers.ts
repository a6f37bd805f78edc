import { WINDOW_SHIFT } from '../../codegen/integers.js';
import { Scratch } from '../../codegen/engine-slots.js';
import { Reg } from '../../../isa/decode.js';
import { Slot, WINDOW_COUNT } from '../../../state/state.js';
import { i32 } from '../../../wasm/expressions.js';
import type { I32 } from '../../../wasm/expressions.js';
import type { FunctionBuilder, Local } from '../../../wasm/function.js';
import { Cell } from './path-state.js';
import type { Flow } from './path-state.js';

const CELL_SLOTS: Readonly<Record<number, number>> = {
  [Cell.Y]: Slot.Y,
  [Cell.Icc]: Slot.Icc,
  [Cell.IccOperand]: Scratch.IccOperand,
  [Cell.IccForm]: Scratch.IccForm,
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
    private readonly path: { readonly flow: Flow; aside(body: () => void): void },
  ) {}

  get(cell: number): I32 {
    if (cell === Reg.G0) return 0;
    return this.path.flow.constants[cell] ?? this.load(cell);
  }

  /** Makes sure that the local holds the value, even if that is a constant. */
  load(cell: number): Local {
    const { flow } = this.path;
    if (!flow.inLocal[cell]) this.f.set(this.local(cell), flow.constants[cell] ?? this.stored(cell));
    flow.inLocal[cell] = true;
    return this.local(cell);
  }

  set(cell: number, value: I32): void {
    const { flow } = this.path;
    if (cell === Reg.G0 || (typeof value === 'number' && flow.constants[cell] === (value | 0))) return;
    const isPinned = flow.pinned.includes(cell);
    flow.inLocal[cell] = isPinned || typeof value !== 'number';
    flow.constants[cell] = typeof value === 'number' ? value | 0 : undefined;
    if (flow.inLocal[cell]) this.f.set(this.local(cell), value);
    if (!isPinned && !flow.unsaved.includes(cell)) flow.unsaved.push(cell);
  }

  /** Replaces the pinned cells. */
  pin(cells: readonly number[]): void {
    const { flow } = this.path;
    if (cells === flow.pinned) return;
    flow.unsaved = [...flow.unsaved, ...flow.pinned].filter((cell) => !cells.includes(cell));
    flow.pinned = cells;
    for (const cell of cells) this.load(cell);
  }

  /** Brings every slot up to date, and leaves the flow as it is, so it may stand in a conditional. */
  saveForExit(): void {
    const { flow } = this.path;
    if (flow.unsaved.length + flow.pinned.length === 0) return;
    this.path.aside(() => {
      this.pin([]);
      this.save();
    });
  }

  /** All but the pinned cells. */
  save(): void {
    const { flow } = this.path;
    for (const cell of flow.unsaved) this.f.do(i32.store(this.base(cell), this.offset(cell), this.get(cell)));
    flow.unsaved.length = 0;
  }

  /** Moves to window `cwp`. With a `step` of -1 the outs become the ins, and with 1 the ins become the outs. */
  changeWindow(cwp: I32, step: -1 | 0 | 1): void {
    const { flow } = this.path;
    this.save();
    const [from, to] = step < 0 ? [Reg.O0, Reg.I0] : [Reg.I0, Reg.O0];
    for (let n = 0; n < 8; n++) {
      if (step === 0) flow.forget(to + n);
      else this.move(from + n, to + n);
      flow.forget(from + n);
      flow.forget(Reg.L0 + n);
    }
    if (step < 0) this.move(Cell.OutsOffset, Cell.InsOffset);
    else if (step > 0) this.move(Cell.InsOffset, Cell.OutsOffset);
    if (step <= 0) flow.forget(Cell.OutsOffset);
    if (step >= 0) flow.forget(Cell.InsOffset);
    flow.unmarked &= GLOBALS_MASK;
    this.set(Cell.Cwp, cwp);
  }

  private move(from: number, to: number): void {
    const { flow } = this.path;
    if (flow.inLocal[from]) this.f.set(this.local(to), this.local(from));
    flow.inLocal[to] = flow.inLocal[from];
    flow.constants[to] = flow.constants[from];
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
