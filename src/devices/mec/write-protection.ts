import type { Device } from '../device.js';
import { Area, Register } from './registers.js';
import type { MecRegister, RegisterTable } from './registers.js';
import * as is from '../../state/schema.js';

const WORD_OFFSET = 0x7fffff;
const UE = 1 << 23;
const SE = 1 << 24;

interface Segment {
  base: number;
  end: number;
}

/** The two segments that protect RAM from stores (3.7.2). */
export class WriteProtection implements Device<Segment[]> {
  readonly name = 'mec.segments';
  readonly schema = is.fixedList(is.words('base', 'end'));
  state: Segment[] = [];

  constructor(
    /** MCR.BP. */
    private readonly protectsBlocks: () => boolean,
    private readonly onChange: () => void,
  ) {}

  reset(): void {
    this.state = [0, 1].map(() => ({ base: 0, end: 0 }));
  }

  get registers(): RegisterTable {
    const register = (segment: number, part: keyof Segment, bits: number): MecRegister => ({
      reserved: ~bits,
      isSteady: true,
      peek: () => this.state[segment][part],
      write: (value) => {
        if (value === this.state[segment][part]) return;
        this.state[segment][part] = value;
        this.onChange();
      },
    });
    return {
      [Register.Segment1Base]: register(0, 'base', WORD_OFFSET | UE | SE),
      [Register.Segment1End]: register(0, 'end', WORD_OFFSET),
      [Register.Segment2Base]: register(1, 'base', WORD_OFFSET | UE | SE),
      [Register.Segment2End]: register(1, 'end', WORD_OFFSET),
    };
  }

  /** Whether one segment, or the lack of any, lets this mode store to all of [start, end). */
  allows(start: number, end: number, supervisor: boolean): boolean {
    const active = this.state.filter(({ base }) => base & (supervisor ? SE : UE)).map(boundsOf);
    if (this.protectsBlocks()) return active.every(([from, to]) => end <= from || start >= to || from >= to);
    return active.length === 0 || active.some(([from, to]) => start >= from && end <= to);
  }
}

function boundsOf({ base, end }: Segment): [number, number] {
  return [Area.Ram + 4 * (base & WORD_OFFSET), Area.Ram + 4 * end];
}
