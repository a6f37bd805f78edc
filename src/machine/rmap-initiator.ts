import type { SimulatedTime } from '../devices/links/link-port.js';
import { RmapStatus, checkRmapCommand, rmapCommand, rmapReply } from '../devices/links/rmap/packets.js';
import type { RmapCommand, RmapReply, RmapRoute } from '../devices/links/rmap/packets.js';
import { cyclesOf } from '../devices/links/sending.js';
import { InputError } from '../text/input-error.js';
import { duration, hex } from '../text/numbers.js';
import type { Machine } from './machine.js';
import { checkMachine } from './arguments.js';

export interface RmapInitiatorOptions extends RmapRoute {
  /** How long to wait for a reply. Default: `1s`. */
  readonly timeout?: SimulatedTime;
}

/** Reads and writes a machine's memory over SpaceWire. Each call runs the machine until the reply has come. */
export class RmapInitiator {
  private transaction = 0;

  constructor(
    private readonly machine: Machine,
    private readonly linkName: string,
    private readonly options: RmapInitiatorOptions = {},
  ) {
    checkMachine(machine, "RmapInitiator's machine");
    if (machine.link(linkName).kind !== 'spacewire') throw new InputError(`${linkName} is no SpaceWire link`);
  }

  /** These three throw an Error if the reply has a status other than success, or does not come. */
  read(address: number, length: number): Uint8Array {
    return this.dataOf({ address, length });
  }

  write(address: number, data: ArrayLike<number>): void {
    this.dataOf({ address, data });
  }

  /** Changes the bits that the mask has, and gives what was there before. */
  readModifyWrite(address: number, data: ArrayLike<number>, mask: ArrayLike<number>): Uint8Array {
    return this.dataOf({ address, data, mask });
  }

  /** Sends any command. Undefined if no reply comes in time, or if the machine stops first. */
  request(command: RmapCommand): RmapReply | undefined {
    const { machine } = this;
    const link = machine.link(this.linkName);
    const given = { transaction: this.transaction++ & 0xffff, ...this.options, timeout: undefined, ...command };
    const full = checkRmapCommand(given, 'the RMAP command');
    const packet = rmapCommand(full);
    const untilCycle = machine.cycles + this.patience;
    let reply: RmapReply | undefined;
    const stopListening = link.onPacket(({ bytes, kind }) => {
      const heard = kind === 'data' ? rmapReply(bytes.subarray(full.replyPath?.length ?? 0)) : undefined;
      if (heard?.transaction !== full.transaction) return;
      reply = heard;
      machine.requestStop();
    });
    try {
      link.send(packet);
      if (full.reply !== false) machine.run({ untilCycle });
    } finally {
      stopListening();
    }
    return reply;
  }

  private get patience(): number {
    return cyclesOf(this.options.timeout ?? '1s', this.machine.clock.hertz, 'timeout');
  }

  private dataOf(command: RmapCommand): Uint8Array {
    const { machine } = this;
    const start = machine.seconds;
    const reply = this.request(command);
    if (reply?.status === RmapStatus.Success) return reply.data;
    const waited = machine.halt ? 'before the program ended' : `in ${duration(machine.seconds - start)}`;
    const outcome = reply ? `status ${reply.status} (${RmapStatus[reply.status] ?? 'reserved'})` : `no reply ${waited}`;
    throw new Error(`${this.linkName}: the RMAP command for ${hex(command.address)} got ${outcome}`);
  }
}
