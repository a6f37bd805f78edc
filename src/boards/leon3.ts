import { LEON3_CACHES } from '../core/cache/model.js';
import { LEON3_GRFPU } from '../core/fpu/personalities.js';
import { LEON3 as LEON3_CPU } from '../core/iu/model.js';
import { DeviceId } from '../devices/grlib/plug-and-play.js';
import { grlibChip } from './grlib-chip.js';
import { COMMON_UNITS, consoleUart, timerUnit } from './grlib-units.js';

/** A generic LEON3 system, with the addresses and interrupts that programs built for SIS expect. */
export const LEON3 = grlibChip({
  name: 'leon3',
  title: 'LEON3',
  cpu: LEON3_CPU,
  fpu: LEON3_GRFPU,
  caches: LEON3_CACHES,
  guards: {},
  defaultClockHz: 50e6,
  edacByDefault: false,
  // GRLIB 1.1.0, build 4104.
  buildId: 4104,
  // Both caches on, with burst fetch and snooping.
  cacheControl: 0x0081000f,
  units: [
    ...COMMON_UNITS,
    { title: 'the processor', device: DeviceId.Leon3, master: 0 },
    { ...consoleUart({ hasLateInterrupts: true }), apb: 1, irq: 3 },
    { ...timerUnit({ timers: 4, scalerBits: 16, anyWriteClearsPending: true }), apb: 3, irq: 8 },
  ],
});
