import { UT699_CACHES } from '../core/cache/model.js';
import { UT699_GRFPU } from '../core/fpu/personalities.js';
import { LEON3FT } from '../core/iu/model.js';
import { REGISTER_BCH } from '../core/protection/register-protection.js';
import { ClockGate } from '../devices/grlib/clock-gate.js';
import { DeviceId, Vendor } from '../devices/grlib/plug-and-play.js';
import { grlibChip } from './grlib-chip.js';
import { COMMON_UNITS, consoleUart, timerUnit } from './grlib-units.js';
import { ON_OR_OFF } from './option-rules.js';
import { CanUnit } from '../devices/grlib/can/can-unit.js';
import { Greth } from '../devices/grlib/greth/greth.js';
import { Grspw } from '../devices/grlib/grspw/grspw.js';

const PCI_WINDOWS = [
  { start: 0xc0000000, size: 0x40000000 },
  { start: 0xfff00000, size: 0x20000 },
];

const UART = consoleUart({ hasLateInterrupts: false });
const TIMERS = timerUnit({ timers: 4, scalerBits: 12, watchdogCount: 0xfffff, anyWriteClearsPending: false });

/** The UT699, with the addresses and interrupts of its vendor's design in GRLIB 1.0.19. */
export const UT699 = grlibChip({
  name: 'ut699',
  title: 'UT699',
  cpu: LEON3FT,
  fpu: UT699_GRFPU,
  caches: UT699_CACHES,
  guards: { registers: REGISTER_BCH },
  defaultClockHz: 66e6,
  edacByDefault: true,
  buildId: 0x06990a04,
  // Both caches on, with burst fetch. Snooping does not work on this chip.
  cacheControl: 0x0001000f,
  options: { watchdogResets: ON_OR_OFF },
  // prettier-ignore
  units: [
    ...COMMON_UNITS,
    { title: 'the processor',           device: DeviceId.Leon3ft,    master: 0 },
    { ...UART,                                                                  apb: 1,  irq: 2 },
    { ...TIMERS,                                                                apb: 3,  irq: 6 },
    { title: 'the clock gate',          device: DeviceId.ClockGate,             apb: 6,  build: () => new ClockGate() },
    { title: 'the JTAG link',           device: DeviceId.JtagLink,   master: 2 },
    { title: 'the debug UART',          device: DeviceId.DebugUart,  master: 1, apb: 7 },
    { title: 'the PCI bridge',          device: DeviceId.PciBridge,  master: 3, apb: 4,  irq: 3, slave: 4, windows: PCI_WINDOWS },
    { title: 'the PCI DMA controller',  device: DeviceId.PciDma,     master: 4, apb: 5 },
    { title: 'the PCI arbiter',         device: DeviceId.PciArbiter,            apb: 8,  vendor: Vendor.Esa },
    { title: 'the Ethernet controller', device: DeviceId.Ethernet,   master: 5, apb: 14, irq: 14, build: (wiring) => new Greth('eth0', wiring) },
    { title: 'SpaceWire link 0',        device: DeviceId.SpaceWire,  master: 6, apb: 10, irq: 10, build: (wiring) => new Grspw('spw0', { hasRmap: false }, wiring) },
    { title: 'SpaceWire link 1',        device: DeviceId.SpaceWire,  master: 7, apb: 11, irq: 11, build: (wiring) => new Grspw('spw1', { hasRmap: false }, wiring) },
    { title: 'SpaceWire link 2',        device: DeviceId.SpaceWire,  master: 8, apb: 12, irq: 12, build: (wiring) => new Grspw('spw2', { hasRmap: true }, wiring) },
    { title: 'SpaceWire link 3',        device: DeviceId.SpaceWire,  master: 9, apb: 13, irq: 13, build: (wiring) => new Grspw('spw3', { hasRmap: true }, wiring) },
    // Its version field is the number of cores less one.
    { title: 'the CAN controller',      device: DeviceId.Can,        slave: 6,           irq: 4, version: 1, windows: [{ start: 0xfff20000, size: 0x1000 }],
      build: (wiring) => new CanUnit(['can0', 'can1'], wiring) },
  ],
});
