import type { Device } from '../device.js';
import { Register } from './registers.js';
import type { RegisterTable } from './registers.js';
import * as is from '../../state/schema.js';

/** SFSR bits 6:3. */
export enum FaultType {
  DataParity = 1,
  Protected = 3,
  Unimplemented = 4,
  RegisterViolation = 6,
  Uncorrectable = 7,
  Timeout = 8,
  BusError = 9,
  None = 15,
}

/** SFSR bits 10:9. */
export enum AsynchronousFault {
  Watchdog,
  Dma,
  Uart,
  CorrectedError,
}

export type Master = 'fetch' | 'data' | 'dma';

export interface FailingAccess {
  readonly address: number;
  readonly master: Master;
  readonly write: boolean;
  readonly supervisor: boolean;
  /** To an I/O unit or the exchange memory. */
  readonly io: boolean;
}

enum Sfsr {
  SDFV = 1 << 2,
  SRFT = 15 << 3,
  ASFV = 1 << 8,
  ASFT = 3 << 9,
  AT = 15 << 12,
}

const NO_FAULT = FaultType.None << 3;

/** The system fault status and failing address registers (3.17). */
export class FaultStatus implements Device<{ sfsr: number; far: number }> {
  readonly name = 'mec.faults';
  readonly schema = is.words('sfsr', 'far');
  state = { sfsr: NO_FAULT, far: 0 };

  reset(): void {
    this.state = { sfsr: NO_FAULT, far: 0 };
  }

  get registers(): RegisterTable {
    return {
      [Register.SystemFaultStatus]: {
        isSteady: true,
        peek: () => this.state.sfsr,
        write: () => void (this.state.sfsr = NO_FAULT),
      },
      [Register.FailingAddress]: { isSteady: true, peek: () => this.state.far },
    };
  }

  /** An access has ended in MEXC. */
  fault(type: FaultType, access: FailingAccess): void {
    this.latchAddress(access);
    if (access.master === 'dma' && this.holdsDataFault) return;
    this.set(Sfsr.SRFT | Sfsr.AT, (type << 3) | (accessType(access) << 12));
    if (access.master === 'data') this.state.sfsr |= Sfsr.SDFV;
    if (access.master === 'dma') this.asynchronous(AsynchronousFault.Dma);
  }

  corrected(access: FailingAccess): void {
    this.latchAddress(access);
    if (!this.holdsDataFault) this.set(Sfsr.AT, accessType(access) << 12);
    this.asynchronous(AsynchronousFault.CorrectedError);
  }

  asynchronous(type: AsynchronousFault): void {
    this.set(Sfsr.ASFV | Sfsr.ASFT, Sfsr.ASFV | (type << 9));
  }

  private get holdsDataFault(): boolean {
    return (this.state.sfsr & Sfsr.SDFV) !== 0;
  }

  private latchAddress({ address, master }: FailingAccess): void {
    if (master !== 'fetch') this.state.far = address;
  }

  private set(fields: number, bits: number): void {
    this.state.sfsr = (this.state.sfsr & ~fields) | bits;
  }
}

const LOAD_TYPES = { memory: { user: 0, supervisor: 1, dma: 4 }, io: { user: 5, supervisor: 6, dma: 7 } };
const STORE_TYPE = 8;

function accessType({ master, write, supervisor, io }: FailingAccess): number {
  const mode = master === 'dma' ? master : supervisor ? 'supervisor' : 'user';
  return LOAD_TYPES[io ? 'io' : 'memory'][mode] + (write ? STORE_TYPE : 0);
}
