/** Fields of the processor state register (SPARC V8 manual, 4.2). */
export enum Psr {
  CWP = 0x1f,
  ET = 1 << 5,
  PS = 1 << 6,
  S = 1 << 7,
  PIL = 15 << 8,
  EF = 1 << 12,
}

export enum PsrShift {
  PIL = 8,
  Icc = 20,
  Implementation = 24,
}

/** Fields of the trap base register. */
export enum Tbr {
  TBA = -0x1000,
  TT = 0xff0,
}

export const NON_MASKABLE_LEVEL = 15;
