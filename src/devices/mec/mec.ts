import { hex } from '../../text/numbers.js';
import { field } from '../../math/bits.js';
import type { Device } from '../device.js';
import type { UartMode } from '../serial-line.js';
import type { System } from '../system.js';
import { ErrorHandler, ResetCause } from './error-handler.js';
import { AsynchronousFault, FaultStatus } from './fault-status.js';
import { InterruptController } from './interrupts.js';
import { MemoryMap } from './memory-map.js';
import type { MecParts } from './memory-map.js';
import { Area, Level, Mcr, Memcfg, Register, Tcr } from './registers.js';
import type { Configuration, MecPins, MecRegister, RegisterTable } from './registers.js';
import { Timer } from './timer.js';
import { Uart, UartStatus } from './uart.js';
import { Watchdog } from './watchdog.js';
import { WriteProtection } from './write-protection.js';
import * as is from '../../state/schema.js';

const RESET_MCR = 0x01b50014;
const WDCS_DIVISOR = 16;
const RTC_CONTROL_SHIFT = 8;
const UART_B_STATUS_SHIFT = 16;

/**
 * The TSC693E memory controller: its configuration registers, its resets, and the wiring between its parts.
 * Not modelled: the spare RAM banks, parity on the address and control buses, DMA timing, the TAP, and the errata.
 */
export class Mec implements Device<Configuration>, MecParts {
  readonly name = 'mec';
  readonly schema = is.words('mcr', 'memcfg', 'iocfg', 'waits', 'tcr');
  state: Configuration = { mcr: RESET_MCR, memcfg: 0, iocfg: 0, waits: 0, tcr: 0 };
  readonly interrupts: InterruptController;
  readonly faults = new FaultStatus();
  readonly errors: ErrorHandler;
  readonly protection: WriteProtection;
  readonly uarts: readonly Uart[];
  readonly memoryMap: MemoryMap;
  private readonly rtc: Timer;
  private readonly gpt: Timer;
  private readonly watchdog: Watchdog;
  private readonly registers: RegisterTable;

  constructor(
    private readonly system: System,
    readonly pins: MecPins,
    uartMode: UartMode,
  ) {
    const { clock, bus } = system;
    const interrupts = new InterruptController(system.processor, () => (this.state.tcr & Tcr.IT) !== 0);
    this.interrupts = interrupts;
    this.rtc = new Timer('mec.rtc', clock, 0xff, () => interrupts.raise(Level.Rtc));
    this.gpt = new Timer('mec.gpt', clock, 0xffff, () => interrupts.raise(Level.Gpt));
    this.watchdog = new Watchdog(clock, {
      timeout: () => this.asynchronousFault(AsynchronousFault.Watchdog, Level.Watchdog),
      reset: () => {
        system.warn('the watchdog reset the board');
        this.reset(ResetCause.Watchdog);
      },
    });
    this.errors = new ErrorHandler({
      mcr: () => this.state.mcr,
      areErrorsWritable: () => (this.state.tcr & Tcr.EWE) !== 0,
      interrupt: () => interrupts.raise(Level.MaskedError),
      reset: () => this.reset(ResetCause.Error),
      halt: (text) => system.halt(`the MEC halted on ${text}`),
    });
    this.protection = new WriteProtection(
      () => (this.state.mcr & Mcr.BP) !== 0,
      () => bus.revokePlainStores(),
    );
    this.uarts = [this.wireUart('uart-a', Level.UartA, uartMode), this.wireUart('uart-b', Level.UartB, uartMode)];
    interrupts.onClear = (levels) => {
      if (levels & (1 << Level.Rtc)) this.rtc.rearm();
      if (levels & (1 << Level.Gpt)) this.gpt.rearm();
    };
    interrupts.onUnmask = (levels) => {
      if (levels & (1 << Level.UartA)) this.uarts[0].remind();
      if (levels & (1 << Level.UartB)) this.uarts[1].remind();
    };
    this.memoryMap = new MemoryMap(system, this);
    this.registers = { ...this.configurationRegisters(), ...this.partRegisters() };
    this.reset(ResetCause.System);
  }

  /** Every part with state, but for users' devices and the serial lines. */
  get parts(): Device[] {
    const { interrupts, faults, errors, protection, rtc, gpt, watchdog, uarts, memoryMap } = this;
    return [this, interrupts, faults, errors, protection, rtc, gpt, watchdog, ...uarts, memoryMap.edac];
  }

  register(offset: Register): MecRegister | undefined {
    return this.registers[offset];
  }

  /** A store of a whole word in supervisor mode. */
  write(offset: Register, value: number): void {
    const { write, reserved = 0 } = this.registers[offset] ?? {};
    write?.(value & ~reserved);
    if (value & reserved) {
      const place = hex(Area.Registers + offset);
      this.errors.signal('mec', `: ${hex(value)} sets reserved bits of the register at ${place}`);
    }
  }

  restored(): void {
    this.memoryMap.configure();
  }

  /** Section 3.5.1. */
  reset(cause: ResetCause): void {
    const memcfg = Memcfg.PWR | (this.pins.wideProm ? Memcfg.P8 : 0);
    this.state = { mcr: RESET_MCR, memcfg, iocfg: 0, waits: -1, tcr: 0 };
    this.errors.reset(cause);
    this.watchdog.reset(this.watchdogStepCycles);
    for (const part of [this.interrupts, this.faults, this.protection, this.rtc, this.gpt, ...this.uarts]) part.reset();
    this.memoryMap.configure();
    this.memoryMap.userDevices.reset();
    if (cause !== ResetCause.System) this.system.resetProcessor();
  }

  private configurationRegisters(): RegisterTable {
    return {
      [Register.Control]: {
        reserved: 1 << 15,
        isSteady: true,
        peek: () => this.state.mcr,
        write: (value) => this.writeControl(value),
      },
      [Register.SoftwareReset]: {
        write: () => {
          if (this.state.mcr & Mcr.SWR) this.reset(ResetCause.Software);
        },
      },
      [Register.PowerDown]: {
        write: () => {
          if (this.state.mcr & Mcr.PRD) this.system.processor.powerDown();
        },
      },
      [Register.MemoryConfiguration]: {
        reserved: 0xc0e08000,
        isSteady: true,
        peek: () => this.state.memcfg,
        write: (value) => this.writeMemoryConfiguration(value),
      },
      [Register.IoConfiguration]: {
        reserved: 0xc0c0c0c0,
        isSteady: true,
        peek: () => this.state.iocfg,
        write: (value) => void (this.state.iocfg = value),
      },
      [Register.WaitStates]: {
        write: (value) => {
          this.state.waits = value;
          this.memoryMap.configure();
        },
      },
      [Register.TestControl]: {
        reserved: ~(Tcr.CB | Tcr.ET | Tcr.PT | Tcr.IT | Tcr.EWE),
        isSteady: true,
        peek: () => this.state.tcr,
        write: (value) => {
          if (value & ~this.state.tcr & Tcr.ET) this.system.bus.revokePlainStores();
          this.state.tcr = value;
          this.interrupts.update();
        },
      },
    };
  }

  private partRegisters(): RegisterTable {
    const [uartA, uartB] = this.uarts;
    return {
      ...this.protection.registers,
      ...this.interrupts.registers,
      ...this.watchdog.registers,
      ...this.faults.registers,
      ...this.errors.registers,
      [Register.RtcCounter]: this.rtc.counterRegister,
      [Register.RtcScaler]: this.rtc.scalerRegister,
      [Register.GptCounter]: this.gpt.counterRegister,
      [Register.GptScaler]: this.gpt.scalerRegister,
      [Register.TimerControl]: {
        write: (value) => {
          this.gpt.control(value);
          this.rtc.control(value >> RTC_CONTROL_SHIFT);
        },
      },
      [Register.UartA]: uartA.dataRegister,
      [Register.UartB]: uartB.dataRegister,
      [Register.UartStatus]: {
        isSteady: true,
        peek: () => uartA.status | (uartB.status << UART_B_STATUS_SHIFT),
        write: (value) => {
          if (value & UartStatus.Clear) uartA.reset();
          if (value & (UartStatus.Clear << UART_B_STATUS_SHIFT)) uartB.reset();
        },
      },
    };
  }

  private writeControl(value: number): void {
    if ((value ^ this.state.mcr) & Mcr.BP) this.system.bus.revokePlainStores();
    this.state.mcr = value;
    this.watchdog.setStepCycles(this.watchdogStepCycles);
    for (const uart of this.uarts) uart.resume();
  }

  private writeMemoryConfiguration(value: number): void {
    if (value & (Memcfg.RBS0 | Memcfg.RBS1)) {
      this.system.warn('the spare RAM banks are not simulated: a bank that is replaced keeps its contents');
    }
    this.state.memcfg = (value & ~Memcfg.P8) | (this.state.memcfg & Memcfg.P8);
    this.memoryMap.configure();
  }

  private get watchdogStepCycles(): number {
    return this.pins.wdclkCycles * (this.state.mcr & Mcr.WDCS ? WDCS_DIVISOR : 1);
  }

  private wireUart(name: string, level: Level, mode: UartMode): Uart {
    return new Uart(name, this.system, mode, {
      bitCycles: () => {
        const { mcr } = this.state;
        const scaler = field(mcr, 31, 24);
        const source = mcr & Mcr.UCS ? 1 : this.pins.wdclkCycles;
        return scaler === 0 ? Infinity : source * 32 * (mcr & Mcr.UBR ? 1 : 2) * (scaler + 1);
      },
      frameBits: () => 10 + (this.state.mcr & Mcr.UPE ? 1 : 0) + (this.state.mcr & Mcr.USB ? 1 : 0),
      interrupt: () => this.interrupts.raise(level),
      errorInterrupt: () => this.asynchronousFault(AsynchronousFault.Uart, Level.UartError),
    });
  }

  private asynchronousFault(type: AsynchronousFault, level: Level): void {
    this.faults.asynchronous(type);
    this.interrupts.raise(level);
  }
}
