import { AmbaBus } from '../devices/grlib/amba-bus.js';
import { Apbuart, LARGEST_UART_SCALER, UartControl, UartRegister } from '../devices/grlib/apbuart.js';
import { Ftmctrl, FtmctrlRegister, Mcfg1, Mcfg2, Mcfg3, MemoryArea, Width } from '../devices/grlib/ftmctrl.js';
import { Gptimer, GptimerRegister, TimerControl, timerOffset, TimerRegister } from '../devices/grlib/gptimer.js';
import { Grgpio } from '../devices/grlib/grgpio.js';
import { Irqmp } from '../devices/grlib/irqmp.js';
import type { Program } from '../formats/executables/program.js';
import type { BankPlan } from '../memory/bank.js';
import { PAGE_BYTES } from '../memory/pages.js';
import { InputError } from '../text/input-error.js';
import type { Board, BoardOptions, System } from './board.js';
import type { Chip } from './chip.js';
import type { GrlibUnit } from './grlib-units.js';
import { prepareProcessor, wholeMegahertz } from './loader.js';
import { checkOptions, ON_OR_OFF } from './option-rules.js';
import type { OptionRules } from './option-rules.js';
import { UART_MODES } from './options.js';
import { PROM_RULES, promBank, PromSocket } from './prom.js';

/** How one chip that is built from GRLIB differs from another. */
export interface GrlibDesign<Name extends string = string> extends Omit<
  Chip<Name>,
  'notStruck' | 'ramArea' | 'banks' | 'wire'
> {
  readonly edacByDefault: boolean;
  /** The word at 0xFFFFFFF0. */
  readonly buildId: number;
  /** Everything on its buses. Devices are built, and reset, in this order. */
  readonly units: readonly GrlibUnit[];
  /** The options that it has besides those of every GRLIB chip. */
  readonly options?: OptionRules;
  /** What the loader writes to the cache control register. */
  readonly cacheControl: number;
}

const MiB = 2 ** 20;
const CONSOLE_BAUD = 115200;
const SMALLEST_BANK = 8 * 1024;
const LARGEST_BANK_FIELD = 15;
const SMALLEST_SDRAM_BANK = 4 * MiB;

const NOT_STRUCK = [
  "the integer unit's seven pipeline stages and the write buffer",
  'the ancillary state registers, the cache control register and the LRU bits',
  "the GRFPU's pipeline, and all of its queue but the oldest entry",
];

const RULES: OptionRules = {
  clockHz: { min: 1e6, max: 1e9 },
  ramSize: { min: SMALLEST_BANK, max: 512 * MiB, step: PAGE_BYTES },
  promSize: { min: SMALLEST_BANK, max: 256 * MiB, step: PAGE_BYTES },
  ramStart: [MemoryArea.Ram, MemoryArea.Sdram],
  sdramSize: { min: SMALLEST_BANK, max: 512 * MiB, step: PAGE_BYTES },
  ramReadWaits: { min: 0, max: 3 },
  ramWriteWaits: { min: 0, max: 3 },
  promReadWaits: { min: 0, max: 15 },
  promWriteWaits: { min: 0, max: 15 },
  promWidth: [8, 16, 32],
  ...PROM_RULES,
  edac: ON_OR_OFF,
  uartMode: UART_MODES,
  fpu: ON_OR_OFF,
};

export function grlibChip<const Name extends string>(design: GrlibDesign<Name>): Chip<Name> {
  const rules = { ...RULES, ...design.options };
  return {
    ...design,
    notStruck: NOT_STRUCK,
    ramArea: { start: MemoryArea.Ram, end: MemoryArea.End },
    banks(options) {
      checkOptions(design.name, options, rules);
      return banksOf(options);
    },
    wire: (system, options) => wire(design, system, { ...options, edac: options.edac ?? design.edacByDefault }),
  };
}

function banksOf(options: BoardOptions): BankPlan[] {
  const { ramStart = MemoryArea.Ram, ramSize = 64 * MiB, promSize = 16 * MiB, sdramSize } = options;
  const banks: BankPlan[] = [
    { name: 'ram', kind: 'ram', start: ramStart, size: ramSize },
    promBank(options, MemoryArea.Prom, promSize),
  ];
  if (sdramSize === undefined) return banks;
  if (ramStart === MemoryArea.Sdram) {
    const hint = 'leave out ram-start for two RAMs, or sdram-size for one';
    throw new InputError('ram-start and sdram-size both put a RAM at 0x60000000', { hint });
  }
  return [...banks, { name: 'sdram', kind: 'ram', start: MemoryArea.Sdram, size: sdramSize }];
}

function wire(design: GrlibDesign, system: System, options: BoardOptions): Board {
  const socket = new PromSocket(system);
  const amba = new AmbaBus(socket.system, design.units, design.buildId, options);
  system.bus.controller = amba;
  const [irqmp, ftmctrl] = [amba.find(Irqmp), amba.find(Ftmctrl)];
  socket.fit(options, (options.promWidth ?? 32) / 8, ftmctrl.edac);
  const devices = amba.devices.flatMap((device) => [device, ...(device.parts ?? [])]);
  return {
    get devices() {
      return [...devices, ...socket.devices, ...amba.userDevices.all];
    },
    serialLines: amba.devices.flatMap(({ line }) => line ?? []),
    packetLinks: amba.devices.flatMap(({ links }) => links ?? []),
    edac: ftmctrl.edac,
    protectionAt: (address) => ftmctrl.protectionAt(address),
    gpio: amba.find(Grgpio),
    get lastBusError() {
      return amba.lastBusError;
    },
    addDevice: (definition) => amba.userDevices.add(definition),
    acknowledge: (level) => irqmp.acknowledge(level),
    // Only the ERROR pin shows it.
    errorMode: () => {},
    reset() {
      socket.reset();
      amba.reset();
    },
    actAsLoader: (program) => actAsLoader(design, system, options, amba, program),
  };
}

function actAsLoader(
  design: GrlibDesign,
  system: System,
  options: BoardOptions,
  amba: AmbaBus<BoardOptions>,
  { entry }: Program,
): void {
  const [gptimer, apbuart] = [amba.find(Gptimer), amba.find(Apbuart)];
  setUpMemory(system, options, amba);

  gptimer.setRegister(GptimerRegister.ScalerReload, wholeMegahertz(system) - 1);
  gptimer.setRegister(timerOffset(gptimer.model.timers) + TimerRegister.Control, 0);
  gptimer.setRegister(timerOffset(1) + TimerRegister.Reload, -1);
  gptimer.setRegister(timerOffset(1) + TimerRegister.Control, TimerControl.EN | TimerControl.RS | TimerControl.LD);

  const scaler = Math.round(system.clock.hertz / (8 * CONSOLE_BAUD)) - 1;
  apbuart.write(UartRegister.Scaler, Math.min(scaler, LARGEST_UART_SCALER));
  apbuart.write(UartRegister.Control, UartControl.RE | UartControl.TE);

  system.processor.setCacheControl(design.cacheControl);
  prepareProcessor(system, system.bus.bankAt(entry) ?? system.bus.ram);
}

function setUpMemory({ bus }: System, options: BoardOptions, amba: AmbaBus<BoardOptions>): void {
  const ftmctrl = amba.find(Ftmctrl);
  const { ramReadWaits = 0, ramWriteWaits = 0, promReadWaits = 0, promWriteWaits = 0, edac } = options;
  const bankSize = Math.min(Math.ceil(Math.log2(bus.ram.size / SMALLEST_BANK)), LARGEST_BANK_FIELD);
  const promWidth = ftmctrl.state.mcfg1 & (3 << 8);
  const ram = ramReadWaits | (ramWriteWaits << 2) | (Width.Word << 4) | (bankSize << 9);
  ftmctrl.write(FtmctrlRegister.Mcfg1, promWidth | promReadWaits | (promWriteWaits << 4));
  ftmctrl.write(FtmctrlRegister.Mcfg2, ram | sdramFields(options) | (edac ? Mcfg2.RMW : 0));
  ftmctrl.write(FtmctrlRegister.Mcfg3, edac ? Mcfg3.PE | Mcfg3.RE : 0);

  amba.userDevices.setUpEach(({ address }) => {
    if (address >= MemoryArea.Io && address < MemoryArea.Ram)
      ftmctrl.write(FtmctrlRegister.Mcfg1, ftmctrl.state.mcfg1 | Mcfg1.IOEN);
  });
}

/** MCFG2 with SDRAM on, as one bank that is large enough. */
function sdramFields({ sdramSize }: BoardOptions): number {
  if (sdramSize === undefined) return 0;
  const bankSize = Math.max(Math.ceil(Math.log2(sdramSize / SMALLEST_SDRAM_BANK)), 0);
  return Mcfg2.SE | Mcfg2.Refresh | (bankSize << 23);
}
