import { CPU_MASTER } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { InterruptLines } from './interrupt-lines.js';
import type { ApbSlave } from './unit.js';
import * as is from '../../state/schema.js';

/** Only bit 2 of the address is decoded. */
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
const HSIZE_WORD = 2;

/**
 * The AHB status registers: they keep the first bus error or EDAC correction until software clears NE. While NE is
 * clear they follow the bus, so a program that reads them sees its own access.
 */
export class Ahbstat implements ApbSlave<{ status: number; address: number }> {
  readonly name = 'ahbstat';
  readonly schema = is.words('status', 'address');
  state = { status: 0, address: 0 };

  constructor(
    private readonly interrupts: InterruptLines,
    private readonly interruptLine: number,
    /** The address of the registers. */
    private readonly start: number,
  ) {}

  reset(): void {
    this.state = { status: 0, address: 0 };
  }

  peek(offset: number): number {
    const { status, address } = this.state;
    const isLatched = (status & Status.NE) !== 0;
    if ((offset & 4) === AhbstatRegister.FailingAddress) return isLatched ? address : this.start + offset;
    return isLatched ? status : (status & Status.CE) | HSIZE_WORD;
  }

  isSteady(): boolean {
    return true;
  }

  write(offset: number, value: number): void {
    if ((offset & 4) !== AhbstatRegister.Status) return;
    // Setting NE latches this very store, and interrupts as an error does.
    if (value & Status.NE)
      this.record({ master: CPU_MASTER, address: this.start + offset, size: 4, write: true }, false);
    const writable = Status.NE | Status.CE;
    this.state.status = (this.state.status & ~writable) | (value & writable);
  }

  record(
    { master, address, size, write }: Pick<Transfer, 'master' | 'address' | 'size' | 'write'>,
    corrected: boolean,
  ): void {
    if (this.state.status & Status.NE) return;
    const flags = Status.NE | (corrected ? Status.CE : 0) | (write ? Status.HWRITE : 0);
    this.state = { status: flags | (master << HMASTER_SHIFT) | Math.log2(size), address };
    this.interrupts.pulse(this.interruptLine);
  }
}
