/** The places of registers in `ShadowRegisters`, after the integer registers as `physicalRegister` numbers them. */
export enum Shadow {
  /** `INTEGER_REGISTER_COUNT`, spelled out so that the bundler can fold these. */
  F = 136,
  Icc = F + 32,
  Fcc,
  Y,
  /** What an atomic instruction has loaded, while it stores. */
  Exchanged,
  Count,
}

/** For each register: which bits were never written, and if there are any, an index into `Origins`. */
export class ShadowRegisters {
  readonly unwritten = new Int32Array(Shadow.Count);
  readonly origins = new Int32Array(Shadow.Count);

  /** %g0 stays written. */
  set(register: number, unwritten: number, origin: number): void {
    if (register === 0) return;
    this.unwritten[register] = unwritten;
    this.origins[register] = origin;
  }

  /** Marks the outs and the locals of a window, which start at `first`, as unwritten. */
  markWindow(first: number, origin: number): void {
    const { unwritten, origins } = this;
    for (let register = first; register < first + 16; register++) {
      unwritten[register] = -1;
      origins[register] = origin;
    }
  }

  copy(to: number, from: number): void {
    this.set(to, this.unwritten[from], this.origins[from]);
  }

  /** The origin of the first of two registers that has unwritten bits. */
  originOf(first: number, second: number): number {
    return this.origins[this.unwritten[first] !== 0 ? first : second];
  }
}
