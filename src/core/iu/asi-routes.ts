import { Asi } from '../../memory/port.js';

/** Where an alternate-space access goes. */
export enum AsiRoute {
  /** To memory, as an ordinary access does. On the ERC32 every ASI is of this kind. */
  Cached,
  /** The same, but a load misses the data cache even if its word is there. */
  ForcedMiss,
  /** To memory, past the data cache and the MMU. */
  Bypass,
  /** To the registers and arrays of the caches and the MMU, or to nothing. */
  Control,
  /** A word of the MMU's registers. Only generated code tells this from `Control`, since it runs no other such access. */
  MmuRegister,
}

/** A LEON3 decodes only these bits of an ASI. */
export const ASI_BITS = 0x1f;

/** UT699 cache note, Table 6. */
export function leon3Route(fullAsi: number): AsiRoute {
  const asi: Asi = fullAsi & ASI_BITS;
  if (asi === Asi.Bypass) return AsiRoute.Bypass;
  if (asi === Asi.SystemRegisters || asi > Asi.SupervisorData) return AsiRoute.Control;
  return asi < Asi.UserInstruction ? AsiRoute.ForcedMiss : AsiRoute.Cached;
}
