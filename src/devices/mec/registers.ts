/** The addresses and bits of the TSC693E memory controller (MEC), as section 3.21 of its manual names them. */

/** Where each area of the memory map starts (table 3). It ends where the next one starts. */
export enum Area {
  Prom = 0x00000000,
  ExtendedProm = 0x01000000,
  Exchange = 0x01f00000,
  Registers = 0x01f80000,
  Ram = 0x02000000,
  ExtendedRam = 0x04000000,
  Io = 0x10000000,
  ExtendedIo = 0x14000000,
  ExtendedGeneral = 0x80000000,
  End = 0x100000000,
}

export const IO_UNIT_BYTES = 0x01000000;

/** Offsets from `Area.Registers`. */
export enum Register {
  Control = 0x00,
  SoftwareReset = 0x04,
  PowerDown = 0x08,
  MemoryConfiguration = 0x10,
  IoConfiguration = 0x14,
  WaitStates = 0x18,
  Segment1Base = 0x20,
  Segment1End = 0x24,
  Segment2Base = 0x28,
  Segment2End = 0x2c,
  InterruptShape = 0x44,
  InterruptPending = 0x48,
  InterruptMask = 0x4c,
  InterruptClear = 0x50,
  InterruptForce = 0x54,
  WatchdogProgram = 0x60,
  WatchdogTrapDoor = 0x64,
  RtcCounter = 0x80,
  RtcScaler = 0x84,
  GptCounter = 0x88,
  GptScaler = 0x8c,
  TimerControl = 0x98,
  SystemFaultStatus = 0xa0,
  FailingAddress = 0xa4,
  ErrorAndResetStatus = 0xb0,
  TestControl = 0xd0,
  UartA = 0xe0,
  UartB = 0xe4,
  UartStatus = 0xe8,
}

/** MEC control register. Bits 14:5 belong to the error handler, and 31:24 are the UART scaler. */
export enum Mcr {
  PRD = 1 << 0,
  SWR = 1 << 1,
  BTO = 1 << 2,
  BP = 1 << 3,
  WDCS = 1 << 4,
  DMAE = 1 << 16,
  UBR = 1 << 19,
  UPE = 1 << 20,
  USB = 1 << 22,
  UCS = 1 << 23,
}

/** Memory configuration register, without its size fields. */
export enum Memcfg {
  RBS0 = 1 << 2,
  RBS1 = 1 << 6,
  RPA = 1 << 13,
  REC = 1 << 14,
  PWR = 1 << 16,
  /** Despite its name, 1 stands for a 40-bit PROM. */
  P8 = 1 << 17,
  EPA = 1 << 27,
  EEC = 1 << 28,
  EEX = 1 << 29,
}

/** Test control register. */
export enum Tcr {
  CB = 0x7f,
  ET = 1 << 17,
  PT = 1 << 18,
  IT = 1 << 19,
  EWE = 1 << 20,
}

/** Table 5. */
export enum Level {
  MaskedError = 1,
  UartA = 4,
  UartB = 5,
  CorrectedError = 6,
  UartError = 7,
  DmaError = 8,
  Gpt = 12,
  Rtc = 13,
  Watchdog = 15,
}

/** The level of each external input. */
export const EXTERNAL_LEVELS = [2, 3, 10, 11, 14];

/** One register. It is write-only without `peek`, and read-only without `write`. */
export interface MecRegister {
  /** Its value, with no side effect. */
  peek?(): number;
  /** What a load does besides. */
  afterRead?(): void;
  write?(value: number): void;
  /** Setting one of these bits breaks the register's parity. They are not passed to `write`. */
  readonly reserved?: number;
  /** As `Region.isSteady`. */
  readonly isSteady?: boolean;
  readonly supervisorOnly?: boolean;
}

export type RegisterTable = Partial<Record<Register, MecRegister>>;

/** The registers that several parts of the MEC look at. */
export interface Configuration {
  mcr: number;
  memcfg: number;
  iocfg: number;
  waits: number;
  tcr: number;
}

/** How the board has tied the MEC's pins. */
export interface MecPins {
  /** PROM8* is high: the PROM is 40 bits wide. */
  readonly wideProm: boolean;
  /** ROMWRT* is asserted. */
  readonly promWritable: boolean;
  /** System clocks in a period of WDCLK; it need not be a whole number. */
  readonly wdclkCycles: number;
}
