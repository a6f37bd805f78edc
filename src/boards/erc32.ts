import { TSC692E } from '../core/fpu/personalities.js';
import { TSC691E } from '../core/iu/model.js';
import { REGISTER_PARITY } from '../core/protection/register-protection.js';
import { ResetCause } from '../devices/mec/error-handler.js';
import { Mec } from '../devices/mec/mec.js';
import { SMALLEST_PROM, SMALLEST_RAM } from '../devices/mec/memory-map.js';
import { Area, Mcr, Memcfg, Register } from '../devices/mec/registers.js';
import { waitStateRegister } from '../devices/mec/wait-states.js';
import { InputError } from '../text/input-error.js';
import type { Program } from '../formats/executables/program.js';
import type { Board, BoardOptions, System } from './board.js';
import type { Chip } from './chip.js';
import { prepareProcessor, wholeMegahertz } from './loader.js';
import { checkOptions, ON_OR_OFF } from './option-rules.js';
import type { OptionRules } from './option-rules.js';
import { UART_MODES } from './options.js';
import { isProgrammable, PROM_RULES, promBank, PromSocket } from './prom.js';

const CLOCK_HZ = 14e6;
const MEMORY_BYTES = 16 * 2 ** 20;

const eightSizesFrom = (smallest: number): number[] => Array.from({ length: 8 }, (_, power) => smallest << power);

const RULES: OptionRules = {
  clockHz: { min: 1e3, max: 256e6 },
  ramSize: eightSizesFrom(SMALLEST_RAM),
  promSize: eightSizesFrom(SMALLEST_PROM),
  ramReadWaits: { min: 0, max: 3 },
  ramWriteWaits: { min: 0, max: 3 },
  promReadWaits: { min: 0, max: 14 },
  promWriteWaits: { min: 0, max: 14 },
  promWidth: [8, 40],
  ...PROM_RULES,
  promWritable: ON_OR_OFF,
  edac: ON_OR_OFF,
  rtemsClock: ON_OR_OFF,
  watchdogHz: { min: 1, max: 85e6 },
  uartMode: UART_MODES,
  fpu: ON_OR_OFF,
  flushTraps: ON_OR_OFF,
};

/** The TSC691E integer unit and the TSC692E FPU, on a board with the TSC693E memory controller. */
export const ERC32: Chip<'erc32'> = {
  name: 'erc32',
  title: 'ERC32',
  cpu: TSC691E,
  fpu: TSC692E,
  caches: undefined,
  guards: { registers: REGISTER_PARITY, hasControlParity: true, takesFpuChecker: true },
  // The counts are from ESA's report WSD/JG/320/NL.
  notStruck: [
    "the integer unit's 852 data-path latches and 585 temporaries, but for two of its program counters",
    "the FPU's data path (756 latches) beyond two operands and a result, and its temporaries (406) beyond the FSR and the queue",
    'the parity bits of the control registers, and upsets on the buses',
  ],
  ramArea: { start: Area.Ram, end: Area.ExtendedRam },
  defaultClockHz: CLOCK_HZ,
  banks(options) {
    checkOptions(this.name, options, RULES);
    if ((options.watchdogHz ?? 0) * 3 > (options.clockHz ?? CLOCK_HZ)) {
      throw new InputError('watchdog-clock is too fast for the MEC', { hint: 'use at most a third of the clock rate' });
    }
    return [
      { name: 'ram', kind: 'ram', start: Area.Ram, size: options.ramSize ?? MEMORY_BYTES },
      promBank(options, Area.Prom, options.promSize ?? MEMORY_BYTES),
      { name: 'exchange', kind: 'ram', start: Area.Exchange, size: Area.Registers - Area.Exchange },
    ];
  },
  wire,
};

function wire(system: System, options: BoardOptions): Board {
  const pins = {
    wideProm: options.promWidth === 40,
    promWritable: options.promWritable ?? isProgrammable(options),
    wdclkCycles: options.watchdogHz === undefined ? 4 : system.clock.hertz / options.watchdogHz,
  };
  const socket = new PromSocket(system);
  const mec = new Mec(socket.system, pins, options.uartMode ?? 'lossless');
  const { memoryMap, parts } = mec;
  system.bus.controller = memoryMap;
  socket.fit(options, pins.wideProm ? 4 : 1, memoryMap.edac);
  return {
    get devices() {
      return [...parts, ...socket.devices, ...memoryMap.userDevices.all];
    },
    serialLines: mec.uarts.map(({ line }) => line),
    edac: memoryMap.edac,
    protectionAt: (address) => memoryMap.protectionAt(address),
    get lastBusError() {
      return memoryMap.lastBusError;
    },
    addDevice: (definition) => memoryMap.userDevices.add(definition),
    acknowledge: (level) => mec.interrupts.acknowledge(level),
    errorMode: () => void mec.errors.signal('error-mode'),
    hardwareError: (error) => mec.errors.signal(error),
    reset() {
      socket.reset();
      mec.reset(ResetCause.System);
    },
    actAsLoader: (program) => actAsLoader(system, mec, options, program),
  };
}

function actAsLoader(system: System, mec: Mec, options: BoardOptions, program: Program): void {
  const { ram } = system.bus;
  const prom = system.bus.bankNamed('prom');
  const { ramReadWaits: ramRead = 0, ramWriteWaits: ramWrite = 0, edac = true } = options;
  const { promReadWaits: promRead = 0, promWriteWaits: promWrite = 0 } = options;
  const sizes = (Math.log2(ram.size / SMALLEST_RAM) << 10) | (Math.log2(prom.size / SMALLEST_PROM) << 18);
  mec.write(Register.MemoryConfiguration, sizes | (edac ? Memcfg.REC : 0) | (mec.pins.promWritable ? Memcfg.PWR : 0));
  mec.write(Register.WaitStates, waitStateRegister({ ramRead, ramWrite, promRead, promWrite }));
  mec.write(Register.WatchdogTrapDoor, 0);
  mec.write(Register.Control, mec.state.mcr | Mcr.PRD);
  mec.write(Register.RtcScaler, wholeMegahertz(system) - 1);

  const { memoryMap } = mec;
  memoryMap.userDevices.setUpEach(({ address, size }) => memoryMap.openIoUnits(address, address + size));

  const clockSpeed = options.rtemsClock === false ? undefined : findClockSpeed(system, program);
  if (clockSpeed !== undefined) ram.write(clockSpeed, 4, wholeMegahertz(system));
  prepareProcessor(system, ram);
}

/** RTEMS keeps the clock rate in the vector of trap 0x7E, which cannot occur. It is linked as 10 and three zeros. */
const CLOCK_SPEED_OFFSET = 0x7e0;
const LINKED_CLOCK_SPEED = [10, 0, 0, 0];

function findClockSpeed({ bus: { ram } }: System, { entry }: Program): number | undefined {
  const vector = entry + CLOCK_SPEED_OFFSET;
  const holds = (word: number, index: number): boolean =>
    ram.contains(vector + 4 * index) && ram.read(vector + 4 * index) === word;
  return vector % 4 === 0 && LINKED_CLOCK_SPEED.every(holds) ? vector : undefined;
}
