import type { BusMaster } from '../../../memory/bus-master.js';
import type { Device } from '../../device.js';
import { bytesOf, joinBytes, numberAt } from '../../links/packet.js';
import * as is from '../../../state/schema.js';

/** The addresses in the vendor's design: 00:00:7A:CC:06:69 and 192.168.0.48. Those of the silicon are not known. */
const MAC = 0x00007acc0669;
const RESET_IP = 0xc0a80030;
const BROADCAST = 2 ** 48 - 1;

/** Where the fields of a frame start. */
enum At {
  Source = 6,
  Type = 12,
  ArpOperation = 20,
  ArpSender = 22,
  ArpTargetIp = 38,
  IpHeader = 14,
  IpLength = 16,
  IpProtocol = 23,
  IpChecksum = 24,
  IpSource = 26,
  IpDestination = 30,
  UdpSourcePort = 34,
  Padding = 42,
  Control = 44,
  Address = 48,
  Data = 52,
}

const TYPE_IP = 0x0800;
const TYPE_ARP = 0x0806;
const ARP_REQUEST = 1;
const ARP_REPLY = 2;
/** Version 4, with no options. */
const PLAIN_IP = 0x45;
const UDP = 0x11;

/** The control word. In a reply `Write` means that the request was refused. */
const SEQUENCE_SHIFT = 18;
const SEQUENCE_BITS = 0x3fff;
const WRITE = 1 << 17;
const LENGTH_SHIFT = 7;
const LENGTH_BITS = 0x3ff;
const ECHOED_BITS = 0x7f;

function ipChecksum(header: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < header.length; at += 2) sum += numberAt(header, at, 2);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/** GRETH's debug link, which answers ARP, and reads and writes the bus for UDP packets, without the processor. */
export class Edcl implements Device<{ ip: number; sequence: number }> {
  readonly name = 'greth.edcl';
  readonly schema = is.record({ ip: is.unsigned, sequence: is.integer(0, SEQUENCE_BITS) });
  state = { ip: RESET_IP, sequence: 0 };

  constructor(private readonly dma: BusMaster) {}

  reset(): void {
    this.state = { ip: RESET_IP, sequence: 0 };
  }

  /** Whether the frame is for it, and not for the program. */
  wants(frame: Uint8Array): boolean {
    const [destination, type] = [numberAt(frame, 0, 6), numberAt(frame, At.Type, 2)];
    const { ip } = this.state;
    if (type === TYPE_ARP && (destination === MAC || destination === BROADCAST)) {
      return numberAt(frame, At.ArpOperation, 2) === ARP_REQUEST && numberAt(frame, At.ArpTargetIp, 4) === ip;
    }
    const isUdp = type === TYPE_IP && frame[At.IpHeader] === PLAIN_IP && frame[At.IpProtocol] === UDP;
    return isUdp && destination === MAC && numberAt(frame, At.IpDestination, 4) === ip;
  }

  /** The reply to a frame that it `wants`. */
  answer(frame: Uint8Array): Uint8Array {
    const start = joinBytes([frame.subarray(At.Source, At.Type), bytesOf(MAC, 6)]);
    if (numberAt(frame, At.Type, 2) === TYPE_IP) return this.answerUdp(frame, start);
    const asker = frame.subarray(At.ArpSender, At.ArpSender + 10);
    const self = [...bytesOf(MAC, 6), ...bytesOf(this.state.ip, 4)];
    return joinBytes([start, frame.subarray(At.Type, At.ArpOperation), bytesOf(ARP_REPLY, 2), self, asker]);
  }

  private answerUdp(frame: Uint8Array, start: Uint8Array): Uint8Array {
    const { control, data } = this.transfer(frame);
    const port = frame.subarray(At.UdpSourcePort, At.UdpSourcePort + 2);
    const reply = joinBytes([frame.subarray(0, At.Data), data]);
    reply.set(start);
    reply.set(bytesOf(reply.length - At.IpHeader, 2), At.IpLength);
    reply.set([0, 0], At.IpChecksum);
    reply.set(frame.subarray(At.IpDestination, At.UdpSourcePort), At.IpSource);
    reply.set(frame.subarray(At.IpSource, At.IpDestination), At.IpDestination);
    reply.set(bytesOf(ipChecksum(reply.subarray(At.IpHeader, At.UdpSourcePort)), 2), At.IpChecksum);
    reply.set([...port, ...port, ...bytesOf(reply.length - At.UdpSourcePort, 2), 0, 0], At.UdpSourcePort);
    reply.set(bytesOf(control >>> 0, 4), At.Control);
    return reply;
  }

  /** It moves whole words. The protocol has no way to report a bus error, after which a read gives zeros. */
  private transfer(frame: Uint8Array): { control: number; data: Uint8Array } {
    const { state, dma } = this;
    const control = numberAt(frame, At.Control, 4);
    const address = numberAt(frame, At.Address, 4) & ~3;
    const length = (control >>> LENGTH_SHIFT) & LENGTH_BITS;
    const unchanged = (state.sequence << SEQUENCE_SHIFT) | (control & ECHOED_BITS);
    if (control >>> SEQUENCE_SHIFT !== state.sequence) return { control: unchanged | WRITE, data: new Uint8Array(0) };
    state.sequence = (state.sequence + 1) & SEQUENCE_BITS;
    const data = new Uint8Array(control & WRITE ? 0 : length);
    if (control & WRITE) dma.write(address, frame.subarray(At.Data, At.Data + (length & ~3)));
    else data.set(dma.read(address, length));
    return { control: unchanged | (data.length << LENGTH_SHIFT), data };
  }
}
