import { InputError, quote } from '../../text/input-error.js';
import { parsePort } from '../../text/quantity.js';

/** Where `--uart NAME=TARGET` sends a UART. */
export type UartRoute = { readonly uart: string } & (
  | { readonly to: 'stdio' }
  | { readonly to: 'port'; readonly port: number }
  | { readonly to: 'file'; readonly path: string }
);

export function parseUartRoute(text: string, flag: string): UartRoute {
  const [, uart, target] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (target === undefined) {
    throw new InputError(`${quote(text)} is not NAME=TARGET`, { file: flag, hint: 'try b=log.txt, b=tcp:5000 or b=-' });
  }
  if (target === '-') return { uart, to: 'stdio' };
  if (target.startsWith('tcp:')) return { uart, to: 'port', port: parsePort(target.slice('tcp:'.length), flag) };
  return { uart, to: 'file', path: target };
}
