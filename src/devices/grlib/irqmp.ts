import { highestBit } from '../../math/bits.js';
import { Listeners } from '../listeners.js';
import type { Processor } from '../system.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

enum IrqmpRegister {
  Level = 0x00,
  Pending = 0x04,
  Force = 0x08,
  Clear = 0x0c,
  Mask = 0x40,
  ProcessorForce = 0x80,
}

const LINES = 0xfffe;
/** The registers below the mask appear twice. */
const ALIAS = 0x20;

interface IrqmpState {
  level: number;
  pending: number;
  force: number;
  mask: number;
  /** The lines that each source keeps high. */
  held: Record<string, number>;
}

const SCHEMA = is.record<IrqmpState>({
  level: is.word,
  pending: is.word,
  force: is.word,
  mask: is.word,
  held: is.table(is.word),
});

/** GRLIB's interrupt controller, for one processor and without extended interrupts. */
export class Irqmp implements ApbSlave<IrqmpState>, InterruptLines {
  readonly name = 'irqmp';
  readonly schema = SCHEMA;
  state: IrqmpState = { level: 0, pending: 0, force: 0, mask: 0, held: {} };
  private readonly clearListeners = new Listeners<[lines: number]>();

  constructor(private readonly processor: Processor) {}

  reset(): void {
    this.state = { level: 0, pending: 0, force: 0, mask: 0, held: {} };
    this.update();
  }

  peek(offset: number): number {
    switch (unaliased(offset)) {
      case IrqmpRegister.Level:
        return this.state.level;
      case IrqmpRegister.Pending:
        return this.state.pending;
      case IrqmpRegister.Force:
      case IrqmpRegister.ProcessorForce:
        return this.state.force;
      case IrqmpRegister.Mask:
        return this.state.mask;
      default:
        return 0;
    }
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    const lines = value & LINES;
    switch (unaliased(offset)) {
      case IrqmpRegister.Level:
        state.level = lines;
        break;
      case IrqmpRegister.Pending:
        this.clear(~lines);
        state.pending = lines;
        break;
      case IrqmpRegister.Force:
        state.force = lines;
        break;
      case IrqmpRegister.Clear:
        this.clear(lines);
        break;
      case IrqmpRegister.Mask:
        state.mask = lines;
        break;
      case IrqmpRegister.ProcessorForce:
        state.force = (state.force | lines) & ~(value >>> 16);
        break;
    }
    this.update();
  }

  get pendingLines(): number {
    return this.state.pending;
  }

  pulse(line: number): void {
    this.state.pending |= (1 << line) & LINES;
    this.update();
  }

  hold(source: string, lines: number): void {
    const { held } = this.state;
    if ((held[source] ?? 0) === lines) return;
    if (lines === 0) delete held[source];
    else held[source] = lines;
    this.update();
  }

  beforeClear(listener: (lines: number) => void): void {
    this.clearListeners.add(listener);
  }

  acknowledge(line: number): void {
    if (this.state.force & (1 << line)) this.state.force &= ~(1 << line);
    else this.clear(1 << line);
    this.update();
  }

  private clear(lines: number): void {
    this.clearListeners.notify(lines & this.state.pending);
    this.state.pending &= ~lines;
  }

  private update(): void {
    const { state } = this;
    for (const source in state.held) state.pending |= state.held[source] & LINES;
    const requests = (state.pending | state.force) & state.mask;
    this.processor.setInterruptLevel(highestBit(requests & state.level || requests), requests);
  }
}

function unaliased(offset: number): IrqmpRegister {
  return offset < IrqmpRegister.Mask ? offset & ~ALIAS : offset;
}
