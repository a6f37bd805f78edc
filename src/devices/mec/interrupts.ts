import { highestBit } from '../../math/bits.js';
import type { Device } from '../device.js';
import type { Processor } from '../system.js';
import { EXTERNAL_LEVELS, Register } from './registers.js';
import type { RegisterTable } from './registers.js';
import * as is from '../../state/schema.js';

const LEVELS = 0xfffe;
const MASKABLE_LEVELS = 0x7ffe;
const SHAPE_BITS = 0x1fff;
const POLARITY_SHIFT = 8;

interface InterruptState {
  pending: number;
  mask: number;
  force: number;
  shape: number;
  /** The levels whose external inputs are pulled low. */
  lowInputs: number;
}

/** The MEC's interrupt controller (3.12 and 3.19.3). Not modelled: the input filter and the EXTINTACK pin. */
export class InterruptController implements Device<InterruptState> {
  readonly name = 'mec.interrupts';
  readonly schema = is.words('pending', 'mask', 'force', 'shape', 'lowInputs');
  state: InterruptState = { pending: 0, mask: MASKABLE_LEVELS, force: 0, shape: 0, lowInputs: 0 };
  /** Hears of the levels that a write to IMR opens. */
  onUnmask: (levels: number) => void = () => {};
  /** Hears of levels that are no longer pending. */
  onClear: (levels: number) => void = () => {};
  /** The levels whose inputs lead somewhere. The others are never active, whatever their polarity. */
  connectedInputs = 0;

  constructor(
    private readonly processor: Processor,
    private readonly isForcingEnabled: () => boolean,
  ) {}

  reset(): void {
    this.state = { pending: 0, mask: MASKABLE_LEVELS, force: 0, shape: 0, lowInputs: this.state.lowInputs };
    this.update();
  }

  get registers(): RegisterTable {
    return {
      [Register.InterruptShape]: {
        reserved: ~SHAPE_BITS,
        isSteady: true,
        peek: () => this.state.shape,
        write: (shape) => this.change({ shape }),
      },
      [Register.InterruptPending]: { isSteady: true, peek: () => this.state.pending },
      [Register.InterruptMask]: {
        reserved: ~MASKABLE_LEVELS,
        isSteady: true,
        peek: () => this.state.mask,
        write: (mask) => {
          const opened = this.state.mask & ~mask;
          this.change({ mask });
          this.onUnmask(opened);
        },
      },
      [Register.InterruptClear]: { write: (levels) => this.clear(levels) },
      [Register.InterruptForce]: {
        reserved: ~LEVELS,
        isSteady: true,
        peek: () => this.state.force,
        write: (force) => this.change({ force }),
      },
    };
  }

  raise(level: number): void {
    this.state.pending |= 1 << level;
    this.update();
  }

  acknowledge(level: number): void {
    if (this.forced & (1 << level)) this.change({ force: this.state.force & ~(1 << level) });
    else this.clear(1 << level);
  }

  /** Pulls the inputs of these levels low, which is active after a reset, and lets the others go high. */
  setLowInputs(levels: number): void {
    const before = this.activeInputs;
    this.state.lowInputs = levels;
    this.state.pending |= this.activeInputs & ~before;
    this.update();
  }

  update(): void {
    const { state } = this;
    if (this.connectedInputs !== 0) {
      const followsPin = this.connectedInputs & ~levelsOf(state.shape);
      state.pending = (state.pending & ~followsPin) | (this.activeInputs & followsPin);
    }
    const requests = (state.pending | this.forced) & ~state.mask;
    this.processor.setInterruptLevel(highestBit(requests), requests);
  }

  private get forced(): number {
    return this.isForcingEnabled() ? this.state.force : 0;
  }

  private get activeInputs(): number {
    return (this.state.lowInputs ^ levelsOf(this.state.shape >> POLARITY_SHIFT)) & this.connectedInputs;
  }

  private clear(levels: number): void {
    this.change({ pending: this.state.pending & ~levels });
    this.onClear(levels);
  }

  private change(registers: Partial<InterruptState>): void {
    Object.assign(this.state, registers);
    this.update();
  }
}

/** From a bit for each external input to a bit for each level. */
function levelsOf(inputs: number): number {
  return EXTERNAL_LEVELS.reduce((levels, level, input) => levels | (((inputs >> input) & 1) << level), 0);
}
