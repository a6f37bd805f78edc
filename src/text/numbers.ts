/** Number formatting for messages and reports. Nothing here depends on the host's locale. */

/** `0000002a`. A negative value is shown as its unsigned 32 bits. */
export function hexDigits(value: number, digits = 8): string {
  return (value < 0 ? value >>> 0 : value).toString(16).padStart(digits, '0');
}

/** `0x0000002a`. */
export function hex(value: number, digits = 8): string {
  return `0x${hexDigits(value, digits)}`;
}

/** `1,234,567`. */
export function grouped(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `12.3%`; 0 of 0 is `0.0%`. */
export function percent(part: number, whole: number, decimals = 1): string {
  return `${(whole === 0 ? 0 : (100 * part) / whole).toFixed(decimals)}%`;
}

/** `1 cycle`, `1,200 cycles`. */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

/** `512 bytes`, `4 MiB`, `1.5 KiB`. */
export function byteSize(bytes: number): string {
  const units = ['KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), units.length);
  return power < 1 ? counted(bytes, 'byte') : `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power - 1]}`;
}

/** `250 us`, `1.234 ms`, `3600 s`. */
export function duration(seconds: number): string {
  const [scale, unit] = seconds >= 1 || seconds === 0 ? [1, 's'] : seconds >= 1e-3 ? [1e3, 'ms'] : [1e6, 'us'];
  return `${Number((seconds * scale).toFixed(3))} ${unit}`;
}
