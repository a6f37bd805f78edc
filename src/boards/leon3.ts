import { LEON3_CACHES } from '../core/cache/model.js';
import { LEON3 as LEON3_CPU } from '../core/iu/model.js';
import { DeviceId } from '../devices/grlib/plug-and-play.js';
import { COMMON_CORES, grlibChip } from './grlib-chip.js';

/** A generic LEON3 system, with the addresses and interrupts that programs built for SIS expect. */
export const LEON3 = grlibChip({
  name: 'leon3',
  cpu: LEON3_CPU,
  caches: LEON3_CACHES,
  defaultClockHz: 50e6,
  edacByDefault: false,
  // GRLIB 1.1.0, build 4104.
  buildId: 4104,
  // Both caches on, with burst fetch and snooping.
  cacheControl: 0x0081000f,
  timer: { timers: 4, scalerBits: 16, anyWriteClearsPending: true },
  cores: [
    ...COMMON_CORES,
    { device: DeviceId.Leon3, master: 0 },
    { device: DeviceId.Apbuart, apb: 1, irq: 3, version: 1 },
    { device: DeviceId.Gptimer, apb: 3, irq: 8 },
  ],
});
