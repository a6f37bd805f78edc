/** The 160-pin MQFP-L package (TSC692E manual, 5.3.2). */
import { SIGNALS } from './signals.js';
import type { Signal } from './signals.js';

/** Ten pins to a row, from pin 1. */
const PIN_NAMES = `
  A31       A30       A29       A28       A27       VCCI      A26       A25       A24       A23
  A22       VSSI      A21       A20       A19       A18       A17       A16       VSSI      A15
  A14       A13       A12       VCCI      A11       A10       A9        A8        VSSI      A7
  A6        VSST      A5        A4        A3        A2        VCCI      A1        A0        APAR
  CLK       VSSI      VCCI      VSSO      VCCO      VCCT      INST      FEXC_N    FP_N      VSSI
  TOE_N     MDS_N     MHOLDA_N  VCCI      MHOLDB_N  BHOLD_N   VSSI      VSSO      FNULL     FHOLD_N
  VCCO      CHOLD_N   RESET_N   VSSI      VCCI      FCCV      FIPAR     CCCV      VSSO      VSST
  FCC0      FCC1      VCCI      FXACK     HWERROR_N VSSI      FLUSH     VCCO      IFPAR     VSSO
  TDO       TDI       VCCI      TMS       TRST_N    VSSI      TCLK      FINS2     FINS1     VSSI
  VSSO      D31       VCCI      D30       VCCO      D29       D28       VSSO      VSSI      D27
  D26       D25       VCCO      D24       VCCI      VSSO      D23       D22       VSSI      VSST
  D21       D20       VCCO      VSSO      D19       VSSI      D18       D17       D16       DOE_N
  VSSI      VCCI      VSSO      D15       VCCO      D14       D13       VCCT      VCCI      D12
  D11       VSSO      VSSI      VCCO      D10       D9        VSSO      D8        VCCI      D7
  VCCO      D6        D5        VSSO      D4        VSSI      D3        D2        D1        VCCI
  VSST      VCCO      D0        DPAR      MCERR_N   CMODE_N   VSSO      VSSI      HALT_N    602MODE_N
`;

export interface PackagePin {
  readonly number: number;
  readonly name: string;
  /** Undefined for power and ground. */
  readonly signal: Signal | undefined;
  /** Which bit of a bus it carries. */
  readonly bit: number;
}

export const PACKAGE_PINS: readonly PackagePin[] = PIN_NAMES.trim()
  .split(/\s+/)
  .map((name, index) => {
    const [, bus = name, bit = 0] = /^(A|D|FCC)(\d+)$/.exec(name) ?? [];
    return { number: index + 1, name, signal: SIGNALS.find((signal) => signal.name === bus), bit: Number(bit) };
  });
