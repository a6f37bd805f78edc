/** The units that GRLIB chips share, as rows for a chip's list. A chip adds the place and the interrupt of each. */
import { Ahbstat } from '../devices/grlib/ahbstat.js';
import { Apbuart } from '../devices/grlib/apbuart.js';
import type { ApbuartModel } from '../devices/grlib/apbuart.js';
import { Ftmctrl, MemoryArea } from '../devices/grlib/ftmctrl.js';
import type { PromStraps, Width } from '../devices/grlib/ftmctrl.js';
import { Gptimer } from '../devices/grlib/gptimer.js';
import type { GptimerModel } from '../devices/grlib/gptimer.js';
import { Grgpio } from '../devices/grlib/grgpio.js';
import { Irqmp } from '../devices/grlib/irqmp.js';
import { APB_BYTES, APB_START, DeviceId } from '../devices/grlib/plug-and-play.js';
import type { Unit } from '../devices/grlib/unit.js';
import type { BoardOptions } from './options.js';

export type GrlibUnit = Unit<BoardOptions>;

function strapsOf({ promWidth = 32, edac = false }: BoardOptions): PromStraps {
  return { width: Math.log2(promWidth / 8) as Width, edac };
}

/** The interrupt controller comes first, since the other units are wired to it. */
export const COMMON_UNITS: readonly GrlibUnit[] = [
  {
    title: 'the interrupt controller',
    device: DeviceId.Irqmp,
    version: 3,
    apb: 2,
    build: ({ system }) => new Irqmp(system.processor),
  },
  {
    title: 'the AHB status registers',
    device: DeviceId.Ahbstat,
    irq: 1,
    apb: 15,
    build: ({ interrupts, irq, start }) => new Ahbstat(interrupts, irq, start),
  },
  {
    title: 'the memory controller',
    device: DeviceId.Ftmctrl,
    version: 1,
    slave: 0,
    apb: 0,
    windows: [
      { start: MemoryArea.Prom, size: MemoryArea.Io - MemoryArea.Prom, cacheable: true },
      { start: MemoryArea.Io, size: MemoryArea.Ram - MemoryArea.Io },
      { start: MemoryArea.Ram, size: MemoryArea.End - MemoryArea.Ram, cacheable: true },
    ],
    build: ({ system, options, find }) =>
      new Ftmctrl(system, strapsOf(options), (transfer) => find(Ahbstat).record(transfer, true)),
  },
  { title: 'the APB bridge', device: DeviceId.ApbBridge, slave: 1, windows: [{ start: APB_START, size: APB_BYTES }] },
  {
    title: 'the I/O port',
    device: DeviceId.Grgpio,
    apb: 9,
    build: ({ interrupts, options }) => {
      const { width, edac } = strapsOf(options);
      return new Grgpio(interrupts, width | (Number(edac) << 2));
    },
  },
  {
    title: 'the debug support unit',
    device: DeviceId.Dsu3,
    version: 1,
    slave: 2,
    windows: [{ start: 0x90000000, size: 0x10000000 }],
  },
];

export function consoleUart(model: ApbuartModel): GrlibUnit {
  return {
    title: 'the UART',
    device: DeviceId.Apbuart,
    version: 1,
    build: ({ system, interrupts, irq, options }) =>
      new Apbuart(system, interrupts, irq, options.uartMode ?? 'lossless', model),
  };
}

/** A board's reset circuit that filters the WDOG pin ignores a pulse of fewer cycles than this. */
const SHORTEST_WATCHDOG_PULSE = 128;

/**
 * `--cache-rules rtl` is for running GRLIB's own tests, which were written for its later RTL. They clear a timer's
 * pending bit by writing 1, and let the watchdog's timer expire for a moment, so that option allows both.
 */
export function timerUnit(model: Omit<GptimerModel, 'firstInterrupt'>): GrlibUnit {
  return {
    title: 'the timers',
    device: DeviceId.Gptimer,
    build({ system, interrupts, irq, options, resetBoard }) {
      const { clock } = system;
      const followsRtl = 'cacheRules' in options && options.cacheRules === 'rtl';
      const reset = (): void => {
        system.warn('the watchdog reset the board');
        resetBoard();
      };
      const filter = clock.alarm('watchdog-filter', () => void (timers.isWatchdogAsserted && reset()));
      const anyWriteClearsPending = model.anyWriteClearsPending || followsRtl;
      const timers = new Gptimer(system, interrupts, { ...model, anyWriteClearsPending, firstInterrupt: irq }, () => {
        if (options.watchdogResets === false) return;
        if (followsRtl) filter.setAt(Math.min(filter.due, clock.now + SHORTEST_WATCHDOG_PULSE));
        else reset();
      });
      return timers;
    },
  };
}
