import type { Board } from '../boards/board.js';
import { linkNamed } from '../devices/links/link.js';
import type { Link } from '../devices/links/link.js';
import { InputError, quote } from '../text/input-error.js';

/** All of a board's links, the UARTs first, joined as `cables` says: see `MachineOptions.links`. */
export function wireLinks(board: Board, cables: string | undefined, warn: (message: string) => void): readonly Link[] {
  const links = [...board.serialLines, ...(board.packetLinks ?? [])];
  for (const link of links) Object.assign(link, { neighbours: links, warn });
  for (const cable of cables === undefined ? [] : String(cables).split(',')) {
    const [name, target, ...rest] = cable.split('=').map((part) => part.trim());
    if (target === undefined || rest.length > 0) {
      throw new InputError(`${quote(cable)} is no cable`, { file: 'links', hint: 'try spw0=loop,can0=can1' });
    }
    linkNamed(links, name).connect(target);
  }
  return links;
}
