/** Wires each chip's guards against upsets to the board, and tells tools of every error that any of them finds. */
import type { Board } from '../boards/board.js';
import type { Chip } from '../boards/chip.js';
import type { Fpu } from '../core/fpu/fpu.js';
import type { Cpu } from '../core/iu/cpu.js';
import type { Observer } from '../core/observers/observer.js';
import type { Device } from '../devices/device.js';
import type { CacheName, CachePart, Caches } from '../core/cache/control.js';
import { ControlParity } from '../core/protection/control-parity.js';
import type { ControlRegister } from '../core/iu/control-registers.js';
import { RegisterProtection } from '../core/protection/register-protection.js';
import type { MemoryErrorOutcome } from '../devices/edac/edac.js';
import { Listeners } from '../devices/listeners.js';
import type { ErrorResponse } from '../devices/mec/error-handler.js';
import { InputError } from '../text/input-error.js';
import { Ftt, fttOf } from '../core/fpu/fsr.js';
import { isFpLoad } from '../core/fpu/operands.js';
import { decode } from '../isa/decode.js';
import { Trap } from '../isa/traps.js';
import { FpuChecker } from './fpu-checker.js';
import type { MachineOptions } from './options.js';

/** The parts of a machine that its guards are wired to. */
interface Guarded {
  readonly chip: Chip;
  readonly options: MachineOptions;
  readonly cpu: Cpu;
  readonly fpu: Fpu;
  readonly caches: Caches | undefined;
  readonly board: Board;
  readonly instructions: number;
  observe(observer: Observer): () => void;
  carry(device: Device): void;
}

/** An error that the hardware has found. `response` is the MEC's. */
export type FoundError = { readonly response?: ErrorResponse } & (
  | { readonly unit: 'register'; readonly register: number; readonly trap: Trap }
  | { readonly unit: 'control'; readonly register: ControlRegister | undefined; readonly trap: Trap }
  | { readonly unit: 'fpu'; readonly ftt: Ftt }
  | { readonly unit: 'checker'; readonly output: string }
  | { readonly unit: 'cache'; readonly cache: CacheName; readonly part: CachePart; readonly cacheAddress: number }
  | { readonly unit: 'memory'; readonly address: number; readonly outcome: MemoryErrorOutcome }
);

export class Protection {
  readonly registers: RegisterProtection | undefined;
  readonly control: ControlParity | undefined;
  readonly checker: FpuChecker | undefined;
  private readonly listeners = new Listeners<[FoundError]>();

  /** Throws InputError if the options ask for a guard that the chip cannot have. */
  constructor(private readonly machine: Guarded) {
    const { chip, cpu, board, fpu, caches, options } = machine;
    const { registers, hasControlParity, takesFpuChecker } = chip.guards;
    if (options.fpuChecker && !takesFpuChecker) {
      throw new InputError(`fpu-checker does not apply to the ${chip.name}`, { hint: 'leave it out' });
    }
    if (registers) {
      this.registers = new RegisterProtection(cpu, registers, {
        found: (register, trap) =>
          this.notify({ unit: 'register', register, trap, response: board.hardwareError?.('iu') }),
        instructions: () => machine.instructions,
      });
    }
    if (hasControlParity) {
      this.control = new ControlParity(cpu, (register, trap) =>
        this.notify({ unit: 'control', register, trap, response: board.hardwareError?.('iu') }),
      );
    }
    if (options.fpuChecker) {
      this.checker = new FpuChecker(fpu.core, {
        mismatch: (output) => {
          // The master's own HWERROR comes with its FEXC, and the MEC may halt before the trap is taken.
          if (output === 'FEXC') this.noticeFpuError(Trap.FpException);
          this.notify({ unit: 'checker', output, response: board.hardwareError?.('fpu-compare') });
        },
        observe: (observer) => machine.observe(observer),
      });
    }
    for (const device of [this.registers, this.control, this.checker]) if (device) machine.carry(device);

    machine.observe({ fault: (tt) => this.noticeFpuError(tt), reset: () => this.registers?.reset() });
    board.edac.onError((address, outcome) => this.notify({ unit: 'memory', address, outcome }));
    if (caches)
      caches.onParityError = (cache, part, cacheAddress) => this.notify({ unit: 'cache', cache, part, cacheAddress });
  }

  /** Returns a function that removes the listener. */
  onError(listener: (error: FoundError) => void): () => void {
    return this.listeners.add(listener);
  }

  /** The load under way gets its data with bad parity, and the unit that it loads into finds that. */
  badDataParity(): void {
    const { cpu, fpu } = this.machine;
    if (isFpLoad(decode(cpu.peekCode(cpu.pc)))) fpu.dataBusError();
    else this.control?.loadHadBadParity();
  }

  private noticeFpuError(tt: number): void {
    const ftt = fttOf(this.machine.fpu.core.fsr);
    if (tt !== Trap.FpException || ftt < Ftt.DataBus) return;
    this.notify({ unit: 'fpu', ftt, response: this.machine.board.hardwareError?.('fpu') });
  }

  private notify(error: FoundError): void {
    this.listeners.notify(error);
  }
}
