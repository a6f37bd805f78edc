import { InputError, quote } from '../../text/input-error.js';
import { parsePort } from '../../text/quantity.js';
import { repeatedFlag } from '../flags.js';
import type { RunExtension } from '../run/extension.js';

/** Where `--link NAME=TARGET` leads: to a port, or to `loop` or another link. */
export type LinkRoute = { readonly link: string } & (PortRoute | { readonly to: 'link'; readonly target: string });

export interface PortRoute {
  readonly to: 'port';
  readonly port: number;
  /** Whether the run starts only once a peer has connected. */
  readonly waits: boolean;
}

export interface LinkFlags {
  readonly link?: readonly LinkRoute[];
  readonly pcap?: readonly (readonly [link: string, path: string])[];
  readonly linkFault?: readonly (readonly [link: string, fault: string])[];
}

function split(text: string, separator: string, flag: string, example: string): [string, string] {
  const at = text.indexOf(separator);
  if (at > 0 && at < text.length - 1) return [text.slice(0, at).trim().toLowerCase(), text.slice(at + 1)];
  throw new InputError(`${quote(text)} does not name a link and then say more`, { file: flag, hint: `try ${example}` });
}

function parseRoute(text: string, flag: string): LinkRoute {
  const [link, rest] = split(text, '=', flag, 'spw0=tcp:10030, spw0=loop or can0=can1');
  const target = rest.trim().toLowerCase();
  if (!target.startsWith('tcp:')) return { link, to: 'link', target };
  const port = target.slice('tcp:'.length).replace(/,nowait$/, '');
  return { link, to: 'port', port: parsePort(port, flag), waits: !target.endsWith(',nowait') };
}

/** `--link` for a command that repeats a run, and so can have no peer. Its values are as in `MachineOptions.links`. */
export const CABLE_FLAG = repeatedFlag(
  '--link <name=target>',
  'join a link to loop, or to another link',
  (text, flag) => {
    const route = parseRoute(text, flag);
    if (route.to === 'link') return `${route.link}=${route.target}`;
    throw new InputError('a peer on a port would not repeat itself', {
      file: flag,
      hint: 'use --device for a far end',
    });
  },
);

export const LINKS: RunExtension<LinkFlags> = {
  heading: 'SpaceWire, CAN and Ethernet (ut699)',
  flags: [
    repeatedFlag(
      '--link <name=target>',
      'join spw0 to spw3, can0, can1 or eth0 to tcp:PORT on loopback, to loop, or to another link',
      parseRoute,
    ),
    repeatedFlag('--pcap <name=file>', "record a link's traffic for Wireshark", (text, flag) =>
      split(text, '=', flag, 'eth0=eth0.pcap'),
    ),
    repeatedFlag(
      '--link-fault <name:fault@when>',
      'cut or mend a link, or drop, truncate or corrupt its next packet, as in spw0:cut@2ms',
      (text, flag) => split(text, ':', flag, 'spw0:cut@2ms or eth0:in:drop@1s'),
    ),
  ],
  load: () => import('./tool.js'),
};
