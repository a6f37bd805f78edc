import type { Caches } from '../core/cache/control.js';
import type { Cpu } from '../core/iu/cpu.js';
import type { Listeners } from '../devices/listeners.js';
import type { Processor } from '../devices/system.js';

/** The processor as the board sees it. */
export function processorPins(
  cpu: Cpu,
  caches: Caches | undefined,
  interruptRequests: Listeners<[levels: number]>,
  badDataParity: () => void,
): Processor {
  return {
    setInterruptLevel: (level, requests) => {
      if (interruptRequests.any) interruptRequests.notify(requests);
      cpu.setInterruptLevel(level);
    },
    powerDown: () => cpu.powerDown(),
    get psr() {
      return cpu.psr;
    },
    set psr(value) {
      cpu.psr = value;
    },
    get wim() {
      return cpu.wim;
    },
    set wim(value) {
      cpu.wim = value;
    },
    setRegister: (register, value) => cpu.setRegister(register, value),
    setCacheControl: (value) => void (caches && (caches.control = value)),
    badDataParity,
  };
}
