/** `--link`, `--pcap` and `--link-fault`. */
import { parseLinkFault } from '../../devices/links/faults.js';
import { linkNamed } from '../../devices/links/link.js';
import { recordPcap } from '../../devices/links/pcap.js';
import type { Machine } from '../../machine/machine.js';
import { InputError } from '../../text/input-error.js';
import { AtomicFile } from '../files.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { warn } from '../terminal.js';
import type { LinkFlags } from './flags.js';

function planFault(machine: Machine, name: string, text: string): void {
  const link = linkNamed(machine.links, name, '--link-fault');
  const fault = parseLinkFault(text, machine.clock.hertz, '--link-fault');
  if (fault.cycle < machine.cycles) warn(`${name}:${text} is left out: it is earlier than the snapshot`);
  else link.addFault(fault);
}

export async function attach({ machine, consoles }: RunSession, flags: LinkFlags): Promise<RunTool> {
  const { link: routes = [], pcap = [], linkFault = [] } = flags;
  // The flags take the place of the faults that a snapshot has for the same link, so a command can be repeated.
  for (const [name] of linkFault) linkNamed(machine.links, name, '--link-fault').state.faults = [];
  for (const [name, text] of linkFault) planFault(machine, name, text);

  const files = pcap.map(([name, path]) => {
    linkNamed(machine.links, name, '--pcap');
    if (path === '-') throw new InputError('the console has standard output', { file: '--pcap', hint: 'name a file' });
    const file = new AtomicFile(path);
    recordPcap(machine, name, (bytes) => file.write(bytes));
    // Wireshark may be reading from a named pipe.
    consoles.add({ service: () => file.flush(), awaitsInput: false, close: () => {} });
    return file;
  });

  const ports = routes.flatMap((route) => {
    const link = linkNamed(machine.links, route.link, '--link');
    if (route.to === 'port') return [{ link, route }];
    link.connect(route.target, '--link');
    return [];
  });
  for (const { link, route } of ports) {
    const { LinkServer } = await import('./server.js');
    const server = new LinkServer(link, route, consoles.events);
    await server.listen();
    consoles.add(server);
  }
  return { finish: () => files.forEach((file) => file.commit()) };
}
