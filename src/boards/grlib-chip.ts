import type { CacheModel } from '../core/cache/model.js';
import type { CpuModel } from '../core/iu/model.js';
import { Ahbstat } from '../devices/grlib/ahbstat.js';
import { AmbaBus } from '../devices/grlib/amba-bus.js';
import { Apbuart, LARGEST_UART_SCALER, UartControl, UartRegister } from '../devices/grlib/apbuart.js';
import { ClockGate } from '../devices/grlib/clock-gate.js';
import { Ftmctrl, FtmctrlRegister, Mcfg1, Mcfg2, Mcfg3, MemoryArea, Width } from '../devices/grlib/ftmctrl.js';
import { Gptimer, GptimerRegister, TimerControl, timerOffset, TimerRegister } from '../devices/grlib/gptimer.js';
import type { GptimerModel } from '../devices/grlib/gptimer.js';
import { Grgpio } from '../devices/grlib/grgpio.js';
import { Irqmp } from '../devices/grlib/irqmp.js';
import { APB_BYTES, APB_START, DeviceId } from '../devices/grlib/plug-and-play.js';
import type { Core } from '../devices/grlib/plug-and-play.js';
import { PAGE_BYTES } from '../memory/bank.js';
import type { Board, BoardOptions, Chip, ChipName, System } from './board.js';
import { prepareProcessor, wholeMegahertz } from './loader.js';
import { checkOptions, ON_OR_OFF } from './option-rules.js';
import type { OptionRules } from './option-rules.js';
import { UART_MODES } from './options.js';

/** How one chip that is built from GRLIB differs from another. */
export interface GrlibDesign {
  readonly name: ChipName;
  readonly cpu: CpuModel;
  readonly caches: CacheModel;
  readonly defaultClockHz: number;
  readonly edacByDefault: boolean;
  /** The word at 0xFFFFFFF0. */
  readonly buildId: number;
  readonly cores: readonly Core[];
  readonly timer: Omit<GptimerModel, 'firstInterrupt'>;
  /** What the loader writes to the cache control register. */
  readonly cacheControl: number;
}

const MiB = 2 ** 20;
const CONSOLE_BAUD = 115200;
const SMALLEST_BANK = 8 * 1024;
const LARGEST_BANK_FIELD = 15;

/** The units that are the same in each design. */
export const COMMON_CORES: readonly Core[] = [
  {
    device: DeviceId.Ftmctrl,
    version: 1,
    slave: 0,
    apb: 0,
    windows: [
      { start: MemoryArea.Prom, size: MemoryArea.Io - MemoryArea.Prom, cacheable: true },
      { start: MemoryArea.Io, size: MemoryArea.Ram - MemoryArea.Io },
      { start: MemoryArea.Ram, size: MemoryArea.End - MemoryArea.Ram, cacheable: true },
    ],
  },
  { device: DeviceId.ApbBridge, slave: 1, windows: [{ start: APB_START, size: APB_BYTES }] },
  { device: DeviceId.Irqmp, version: 3, apb: 2 },
  { device: DeviceId.Grgpio, apb: 9 },
  { device: DeviceId.Ahbstat, irq: 1, apb: 15 },
  {
    device: DeviceId.Dsu3,
    version: 1,
    slave: 2,
    windows: [{ start: 0x90000000, size: 256 * MiB }],
    missing: 'the debug support unit',
  },
];

const RULES: OptionRules = {
  clockHz: { min: 1e6, max: 1e9 },
  ramSize: { min: SMALLEST_BANK, max: 512 * MiB, step: PAGE_BYTES },
  promSize: { min: SMALLEST_BANK, max: 256 * MiB, step: PAGE_BYTES },
  ramStart: [MemoryArea.Ram, MemoryArea.Sdram],
  ramReadWaits: { min: 0, max: 3 },
  ramWriteWaits: { min: 0, max: 3 },
  promReadWaits: { min: 0, max: 15 },
  promWriteWaits: { min: 0, max: 15 },
  promWidth: [8, 16, 32],
  edac: ON_OR_OFF,
  uartMode: UART_MODES,
  fpu: ON_OR_OFF,
};

export function grlibChip(design: GrlibDesign): Chip {
  const { name, cpu, caches, defaultClockHz } = design;
  const rules = design.timer.watchdogCount === undefined ? RULES : { ...RULES, watchdogResets: ON_OR_OFF };
  return {
    name,
    cpu,
    caches,
    defaultClockHz,
    banks(options) {
      checkOptions(name, options, rules);
      return [
        { name: 'ram', start: options.ramStart ?? MemoryArea.Ram, size: options.ramSize ?? 64 * MiB },
        { name: 'prom', start: MemoryArea.Prom, size: options.promSize ?? 16 * MiB },
      ];
    },
    wire: (system, options) => wire(design, system, options),
  };
}

interface Units {
  readonly ftmctrl: Ftmctrl;
  readonly gptimer: Gptimer;
  readonly apbuart: Apbuart;
  readonly amba: AmbaBus;
}

function wire(design: GrlibDesign, system: System, options: BoardOptions): Board {
  const { cores, buildId } = design;
  const irqOf = (device: DeviceId): number => cores.find((core) => core.device === device)?.irq ?? 0;
  const straps = {
    width: Math.log2((options.promWidth ?? 32) / 8) as Width,
    edac: options.edac ?? design.edacByDefault,
  };

  const irqmp = new Irqmp(system.processor);
  const ftmctrl = new Ftmctrl(system.bus, straps);
  const ahbstat = new Ahbstat(irqmp, irqOf(DeviceId.Ahbstat));
  const apbuart = new Apbuart(system, irqmp, irqOf(DeviceId.Apbuart), options.uartMode ?? 'lossless');
  const grgpio = new Grgpio(irqmp, straps.width | (Number(straps.edac) << 2));
  const timerModel = { ...design.timer, firstInterrupt: irqOf(DeviceId.Gptimer) };
  const gptimer = new Gptimer(system.clock, irqmp, timerModel, () => {
    if (options.watchdogResets === false) return;
    system.warn('the watchdog reset the board');
    reset();
    system.resetProcessor();
  });
  irqmp.beforeClear = (lines) => gptimer.rearm(lines);
  const slaves = {
    [DeviceId.Irqmp]: irqmp,
    [DeviceId.Ftmctrl]: ftmctrl,
    [DeviceId.Ahbstat]: ahbstat,
    [DeviceId.Apbuart]: apbuart,
    [DeviceId.Grgpio]: grgpio,
    [DeviceId.Gptimer]: gptimer,
    [DeviceId.ClockGate]: new ClockGate(),
  };
  const amba = new AmbaBus(system, { cores, buildId, slaves, memoryController: ftmctrl, ahbstat, interrupts: irqmp });
  system.bus.controller = amba;
  const reset = (): void => {
    for (const unit of [...Object.values(slaves), amba.userDevices]) unit.reset();
  };

  const parts = [...Object.values(slaves), ftmctrl.edac];
  return {
    get devices() {
      return [...parts, ...amba.userDevices.all];
    },
    serialLines: [apbuart.line],
    edac: ftmctrl.edac,
    protectionAt: (address) => ftmctrl.protectionAt(address),
    gpio: grgpio,
    get lastBusError() {
      return amba.lastBusError;
    },
    addDevice: (definition) => amba.userDevices.add(definition),
    acknowledge: (level) => irqmp.acknowledge(level),
    // Only the ERROR pin shows it.
    errorMode: () => {},
    reset,
    actAsLoader: () => actAsLoader(design, system, options, { ftmctrl, gptimer, apbuart, amba }),
  };
}

function actAsLoader(design: GrlibDesign, system: System, options: BoardOptions, units: Units): void {
  const { gptimer, apbuart } = units;
  setUpMemory(system, { ...options, edac: options.edac ?? design.edacByDefault }, units);

  gptimer.write(GptimerRegister.ScalerReload, wholeMegahertz(system) - 1);
  gptimer.write(timerOffset(design.timer.timers) + TimerRegister.Control, 0);
  gptimer.write(timerOffset(1) + TimerRegister.Reload, -1);
  gptimer.write(timerOffset(1) + TimerRegister.Control, TimerControl.EN | TimerControl.RS | TimerControl.LD);

  const scaler = Math.round(system.clock.hertz / (8 * CONSOLE_BAUD)) - 1;
  apbuart.write(UartRegister.Scaler, Math.min(scaler, LARGEST_UART_SCALER));
  apbuart.write(UartRegister.Control, UartControl.RE | UartControl.TE);

  system.processor.setCacheControl(design.cacheControl);
  prepareProcessor(system);
}

function setUpMemory({ bus }: System, options: BoardOptions, { ftmctrl, amba }: Units): void {
  const { ramReadWaits = 0, ramWriteWaits = 0, promReadWaits = 0, promWriteWaits = 0, edac } = options;
  const bankSize = Math.min(Math.ceil(Math.log2(bus.ram.size / SMALLEST_BANK)), LARGEST_BANK_FIELD);
  const promWidth = ftmctrl.state.mcfg1 & (3 << 8);
  const ram = ramReadWaits | (ramWriteWaits << 2) | (Width.Word << 4) | (bankSize << 9);
  ftmctrl.write(FtmctrlRegister.Mcfg1, promWidth | promReadWaits | (promWriteWaits << 4));
  ftmctrl.write(FtmctrlRegister.Mcfg2, ram | (edac ? Mcfg2.RMW : 0));
  ftmctrl.write(FtmctrlRegister.Mcfg3, edac ? Mcfg3.PE | Mcfg3.RE : 0);

  amba.userDevices.setUpEach(({ address }) => {
    if (address < MemoryArea.Ram) ftmctrl.write(FtmctrlRegister.Mcfg1, ftmctrl.state.mcfg1 | Mcfg1.IOEN);
  });
}
