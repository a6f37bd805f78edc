/** The test access port of IEEE 1149.1, with the TSC692E's instructions (manual, 4.4). */

// prettier-ignore
enum TapState {
  TestLogicReset, RunTestIdle,
  SelectDr, CaptureDr, ShiftDr, Exit1Dr, PauseDr, Exit2Dr, UpdateDr,
  SelectIr, CaptureIr, ShiftIr, Exit1Ir, PauseIr, Exit2Ir, UpdateIr,
}

/** The next state for TMS low and for TMS high. */
// prettier-ignore
const NEXT: Readonly<Record<TapState, readonly [TapState, TapState]>> = {
  [TapState.TestLogicReset]: [TapState.RunTestIdle, TapState.TestLogicReset],
  [TapState.RunTestIdle]:    [TapState.RunTestIdle, TapState.SelectDr],
  [TapState.SelectDr]:       [TapState.CaptureDr,   TapState.SelectIr],
  [TapState.CaptureDr]:      [TapState.ShiftDr,     TapState.Exit1Dr],
  [TapState.ShiftDr]:        [TapState.ShiftDr,     TapState.Exit1Dr],
  [TapState.Exit1Dr]:        [TapState.PauseDr,     TapState.UpdateDr],
  [TapState.PauseDr]:        [TapState.PauseDr,     TapState.Exit2Dr],
  [TapState.Exit2Dr]:        [TapState.ShiftDr,     TapState.UpdateDr],
  [TapState.UpdateDr]:       [TapState.RunTestIdle, TapState.SelectDr],
  [TapState.SelectIr]:       [TapState.CaptureIr,   TapState.TestLogicReset],
  [TapState.CaptureIr]:      [TapState.ShiftIr,     TapState.Exit1Ir],
  [TapState.ShiftIr]:        [TapState.ShiftIr,     TapState.Exit1Ir],
  [TapState.Exit1Ir]:        [TapState.PauseIr,     TapState.UpdateIr],
  [TapState.PauseIr]:        [TapState.PauseIr,     TapState.Exit2Ir],
  [TapState.Exit2Ir]:        [TapState.ShiftIr,     TapState.UpdateIr],
  [TapState.UpdateIr]:       [TapState.RunTestIdle, TapState.SelectDr],
};

/** Table 12. TESTPAR's code is not published: this one is our own. Every other code acts as BYPASS. */
export enum TapInstruction {
  EXTEST = 0b000000,
  SAMPLE = 0b000001,
  INTEST = 0b000011,
  TESTPAR = 0b010000,
  IDCODE = 0b100000,
  BYPASS = 0b111111,
}

export const IR_LENGTH = 6;
/** The standard fixes the low two bits; the zeros above them are our own. */
export const IR_CAPTURE = 0b000001;
export const IDCODE = 0x0b6410b1;

/** A register between TDI and TDO. Bit 0 is nearest to TDO. */
export interface ScanRegister {
  capture(): number[];
  update?(bits: readonly number[]): void;
}

export function toBits(value: number, length: number): number[] {
  return Array.from({ length }, (_, bit) => (value >>> bit) & 1);
}

export function fromBits(bits: readonly number[]): number {
  return bits.reduce((value, level, bit) => value | (level << bit), 0);
}

const BYPASS_REGISTER: ScanRegister = { capture: () => [0] };
const IDCODE_REGISTER: ScanRegister = { capture: () => toBits(IDCODE, 32) };

export class Tap {
  private state = TapState.TestLogicReset;
  instruction: number = TapInstruction.IDCODE;
  /** Driven only while shifting. */
  tdo: number | null = null;
  private shifting: number[] = [];

  /** `onReset` is for test logic outside the controller. */
  constructor(
    private readonly boundary: ScanRegister,
    private readonly parityPath: ScanRegister,
    private readonly onReset: () => void,
  ) {}

  reset(): void {
    this.state = TapState.TestLogicReset;
    this.instruction = TapInstruction.IDCODE;
    this.tdo = null;
    this.onReset();
  }

  risingEdge(tms: number, tdi: number): void {
    if (this.state === TapState.CaptureDr) this.shifting = this.selected.capture();
    else if (this.state === TapState.CaptureIr) this.shifting = toBits(IR_CAPTURE, IR_LENGTH);
    else if (this.isShifting) {
      this.shifting.shift();
      this.shifting.push(tdi);
    }
    this.state = NEXT[this.state][tms];
  }

  fallingEdge(): void {
    this.tdo = this.isShifting ? this.shifting[0] : null;
    if (this.state === TapState.UpdateDr) this.selected.update?.(this.shifting);
    else if (this.state === TapState.UpdateIr) this.instruction = fromBits(this.shifting);
    else if (this.state === TapState.TestLogicReset) this.reset();
  }

  private get isShifting(): boolean {
    return this.state === TapState.ShiftDr || this.state === TapState.ShiftIr;
  }

  private get selected(): ScanRegister {
    switch (this.instruction) {
      case TapInstruction.EXTEST:
      case TapInstruction.SAMPLE:
      case TapInstruction.INTEST:
        return this.boundary;
      case TapInstruction.TESTPAR:
        return this.parityPath;
      case TapInstruction.IDCODE:
        return IDCODE_REGISTER;
      default:
        return BYPASS_REGISTER;
    }
  }
}
