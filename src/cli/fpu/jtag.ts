import { createServer } from 'node:net';
import { serveBitbang } from '../../tsc692e/captures/bitbang.js';
import { tiedInputs } from '../../tsc692e/captures/pin-names.js';
import { Tsc692e } from '../../tsc692e/chip/chip.js';
import { setParity } from '../../tsc692e/chip/signals.js';
import { listenOnLoopback } from '../loopback.js';
import { note } from '../terminal.js';

interface JtagFlags {
  readonly port: number;
  readonly tie?: readonly [string, number][];
}

/** The chip's clock stands still, so its pins keep their levels. It outlives each client, as a chip outlives a probe. */
export async function serveJtag({ port, tie = [] }: JtagFlags): Promise<void> {
  const chip = new Tsc692e();
  const tied = tiedInputs({ tie: Object.fromEntries(tie) });
  const applyTies = (): void => tied.forEach((level, { input }) => input && (chip.inputs[input] = level));
  // The parity pins follow the others, unless they are tied themselves.
  applyTies();
  setParity(chip.inputs);
  applyTies();

  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => socket.destroy());
    socket.on('drain', () => socket.resume());
    socket.on('data', (requests) => {
      const { reply, quit } = serveBitbang(chip, requests);
      if (quit) socket.end(reply);
      else if (reply !== '' && !socket.write(reply)) socket.pause();
    });
  });
  note(
    `the TSC692E's test port is on ${await listenOnLoopback(server, port, '--port')} (remote_bitbang); Ctrl-C ends it`,
  );
}
