/** Trap types (tt). An instruction returns one of these; `None` means that it completed. */
export enum Trap {
  None = 0,
  InstructionAccess = 0x01,
  IllegalInstruction = 0x02,
  PrivilegedInstruction = 0x03,
  FpDisabled = 0x04,
  WindowOverflow = 0x05,
  WindowUnderflow = 0x06,
  Misaligned = 0x07,
  FpException = 0x08,
  DataAccess = 0x09,
  TagOverflow = 0x0a,
  Watchpoint = 0x0b,
  /** Plus the level, 1 to 15. */
  Interrupt = 0x10,
  RegisterAccessError = 0x20,
  CoprocessorDisabled = 0x24,
  DivisionByZero = 0x2a,
  StoreError = 0x2b,
  RestartablePreciseError = 0x61,
  NonRestartablePreciseError = 0x62,
  RestartableLateError = 0x63,
  NonRestartableImpreciseError = 0x64,
  RegisterFileParity = 0x65,
  /** Plus the number, 0 to 127. */
  Software = 0x80,
}

const NAMES: Readonly<Record<number, string>> = {
  [Trap.InstructionAccess]: 'instruction access exception',
  [Trap.IllegalInstruction]: 'illegal instruction',
  [Trap.PrivilegedInstruction]: 'privileged instruction',
  [Trap.FpDisabled]: 'FPU disabled',
  [Trap.WindowOverflow]: 'window overflow',
  [Trap.WindowUnderflow]: 'window underflow',
  [Trap.Misaligned]: 'misaligned address',
  [Trap.FpException]: 'floating-point exception',
  [Trap.DataAccess]: 'data access exception',
  [Trap.TagOverflow]: 'tag overflow',
  [Trap.Watchpoint]: 'hardware watchpoint',
  [Trap.RegisterAccessError]: 'register file error',
  [Trap.CoprocessorDisabled]: 'coprocessor disabled',
  [Trap.DivisionByZero]: 'division by zero',
  [Trap.StoreError]: 'store error',
  [Trap.RestartablePreciseError]: 'restartable precise hardware error',
  [Trap.NonRestartablePreciseError]: 'non-restartable precise hardware error',
  [Trap.RestartableLateError]: 'restartable late hardware error',
  [Trap.NonRestartableImpreciseError]: 'non-restartable imprecise hardware error',
  [Trap.RegisterFileParity]: 'register file parity error',
};

export function isInterrupt(tt: number): boolean {
  return tt > Trap.Interrupt && tt < Trap.Interrupt + 16;
}

export function trapName(tt: number): string {
  if (tt >= Trap.Software) return `software trap ${tt - Trap.Software}`;
  if (isInterrupt(tt)) return `interrupt level ${tt - Trap.Interrupt}`;
  return NAMES[tt] ?? 'unassigned trap';
}
