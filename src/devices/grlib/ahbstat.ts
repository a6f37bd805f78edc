import type { Transfer } from '../../memory/transfer.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

enum AhbstatRegister {
  Status = 0,
  FailingAddress = 4,
}

enum Status {
  HWRITE = 1 << 7,
  NE = 1 << 8,
  CE = 1 << 9,
}

const HMASTER_SHIFT = 3;

/** The AHB status registers: they keep the first bus error or EDAC correction until software clears NE. */
export class Ahbstat implements ApbSlave<{ status: number; address: number }> {
  readonly name = 'ahbstat';
  readonly schema = is.words('status', 'address');
  state = { status: 0, address: 0 };

  constructor(
    private readonly interrupts: InterruptLines,
    private readonly interruptLine: number,
  ) {}

  reset(): void {
    this.state = { status: 0, address: 0 };
  }

  peek(offset: number): number {
    if (offset === AhbstatRegister.Status) return this.state.status;
    return offset === AhbstatRegister.FailingAddress ? this.state.address : 0;
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    const writable = Status.NE | Status.CE;
    if (offset === AhbstatRegister.Status) this.state.status = (this.state.status & ~writable) | (value & writable);
  }

  record({ master, address, size, write }: Transfer, corrected: boolean): void {
    if (this.state.status & Status.NE) return;
    const flags = Status.NE | (corrected ? Status.CE : 0) | (write ? Status.HWRITE : 0);
    this.state = { status: flags | (master << HMASTER_SHIFT) | Math.log2(size), address };
    this.interrupts.pulse(this.interruptLine);
  }
}
