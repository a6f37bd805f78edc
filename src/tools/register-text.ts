/** What control bits mean, in the words that GDB's `monitor` and the workbench both show. */
import { Ccr } from '../core/cache/control.js';
import type { CacheName, Caches } from '../core/cache/control.js';
import type { FsrField } from '../core/fpu/fsr.js';

export function cacheMode({ control }: Caches, name: CacheName): 'on' | 'frozen' | 'off' {
  const [field, used] = name === 'icache' ? [Ccr.ICS, Ccr.IcacheUsed] : [Ccr.DCS, Ccr.DcacheUsed];
  if ((control & used) === 0) return 'off';
  return (control & field) === field ? 'on' : 'frozen';
}

/** The value's name, or the names of the flags that it has set, highest first. */
export function fsrFieldMeaning({ values, bits = [] }: FsrField, value: number): string {
  const flags = bits.filter((_, bit) => value & (1 << bit)).reverse();
  return values?.[value] ?? flags.join(' ');
}
