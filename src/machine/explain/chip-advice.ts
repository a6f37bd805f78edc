/** The UT699 and a generic LEON3 have their RAM at one address, so a program for the one is taken for the other. */
import { isChipGuessed } from '../choose-chip.js';
import { hasKernelSymbols } from '../linux/kernel.js';
import type { Machine } from '../machine.js';

/** The IRQMP's mask register for the first processor. */
const INTERRUPT_MASK = 0x80000240;
/** The levels of the first timer's interrupt. */
const TIMER_LEVEL = { ut699: 6, leon3: 8 };

function waitsForGenericTimer({ memory }: Machine): boolean {
  const mask = memory.physical.readWord(INTERRUPT_MASK) ?? 0;
  return (mask & (1 << TIMER_LEVEL.leon3)) !== 0 && (mask & (1 << TIMER_LEVEL.ut699)) === 0;
}

/** For a run that ended badly. No other chip has RAM where the ERC32 has, so there the address settles it. */
export function chipAdvice(machine: Machine): string | undefined {
  if (machine.chip.name !== 'ut699' || !isChipGuessed(machine.program)) return undefined;
  // Linux is told what board it is on.
  if (hasKernelSymbols(machine.program)) return undefined;
  const guess = 'ut699 is only a guess from the load address';
  if (!waitsForGenericTimer(machine))
    return `${guess}; if the program is for another LEON3, SIS or QEMU, add --chip leon3`;
  const sign = `the program unmasked interrupt ${TIMER_LEVEL.leon3}, which is the first timer's on a generic LEON3 but not here`;
  return `${guess}, and ${sign}; try --chip leon3`;
}
