import { UT699_CACHES } from '../core/cache/model.js';
import { LEON3FT } from '../core/iu/model.js';
import { DeviceId, Vendor } from '../devices/grlib/plug-and-play.js';
import { COMMON_CORES, grlibChip } from './grlib-chip.js';

const PCI_WINDOWS = [
  { start: 0xc0000000, size: 0x40000000 },
  { start: 0xfff00000, size: 0x20000 },
];

/** The UT699, with the addresses and interrupts of its vendor's design in GRLIB 1.0.19. */
export const UT699 = grlibChip({
  name: 'ut699',
  cpu: LEON3FT,
  caches: UT699_CACHES,
  defaultClockHz: 66e6,
  edacByDefault: true,
  buildId: 0x06990a04,
  // Both caches on, with burst fetch. Snooping does not work on this chip.
  cacheControl: 0x0001000f,
  timer: { timers: 4, scalerBits: 12, watchdogCount: 0xfffff, anyWriteClearsPending: false },
  // prettier-ignore
  cores: [
    ...COMMON_CORES,
    { device: DeviceId.Leon3ft,    master: 0 },
    { device: DeviceId.Apbuart,               apb: 1,  irq: 2, version: 1 },
    { device: DeviceId.Gptimer,               apb: 3,  irq: 6 },
    { device: DeviceId.ClockGate,             apb: 6 },
    { device: DeviceId.JtagLink,   master: 2 },
    { device: DeviceId.DebugUart,  master: 1, apb: 7,           missing: 'the debug UART' },
    { device: DeviceId.PciBridge,  master: 3, apb: 4,  irq: 3,  missing: 'the PCI bridge', slave: 4, windows: PCI_WINDOWS },
    { device: DeviceId.PciDma,     master: 4, apb: 5,           missing: 'the PCI DMA controller' },
    { device: DeviceId.PciArbiter,            apb: 8,           missing: 'the PCI arbiter', vendor: Vendor.Esa },
    { device: DeviceId.Ethernet,   master: 5, apb: 14, irq: 14, missing: 'the Ethernet controller' },
    { device: DeviceId.SpaceWire,  master: 6, apb: 10, irq: 10, missing: 'SpaceWire link 0' },
    { device: DeviceId.SpaceWire,  master: 7, apb: 11, irq: 11, missing: 'SpaceWire link 1' },
    { device: DeviceId.SpaceWire,  master: 8, apb: 12, irq: 12, missing: 'SpaceWire link 2' },
    { device: DeviceId.SpaceWire,  master: 9, apb: 13, irq: 13, missing: 'SpaceWire link 3' },
    // Its version field is the number of cores less one.
    { device: DeviceId.Can,        slave: 6,           irq: 4,  missing: 'the CAN controller', version: 1, windows: [{ start: 0xfff20000, size: 0x1000 }] },
  ],
});
