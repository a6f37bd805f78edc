import { LineStatus } from '../../links/packet.js';
import type { Device } from '../../device.js';
import * as is from '../../../state/schema.js';

/** The registers that IEEE 802.3, clause 22, gives every PHY. */
enum Register {
  Control = 0,
  Status = 1,
  IdentifierLow = 3,
  Advertisement = 4,
  LinkPartner = 5,
}

enum Control {
  FullDuplex = 1 << 8,
  RestartNegotiation = 1 << 9,
  Negotiate = 1 << 12,
  Speed100 = 1 << 13,
  Loopback = 1 << 14,
  Reset = 1 << 15,
}

enum Status {
  /** 10 and 100 Mbit/s in half and full duplex, negotiation, and the registers from 2 on. */
  Abilities = 0x7809,
  LinkUp = 1 << 2,
  NegotiationComplete = 1 << 5,
}

enum Advertisement {
  /** IEEE 802.3, with all four modes. */
  Everything = 0x01e1,
  Speed100 = 3 << 7,
  Acknowledge = 1 << 14,
}

/** No maker's number, so that a driver takes it for a generic part. */
const IDENTIFIER = 1;

interface PhyState {
  control: number;
  advertisement: number;
}

function resetState(): PhyState {
  return {
    control: Control.Negotiate | Control.Speed100 | Control.FullDuplex,
    advertisement: Advertisement.Everything,
  };
}

/** The board's Ethernet transceiver. A reset and a negotiation take no time, and the partner can do every mode. */
export class Phy implements Device<PhyState> {
  readonly name = 'greth.phy';
  readonly schema = is.words('control', 'advertisement');
  state = resetState();

  constructor(private readonly cable: { readonly far: number }) {}

  get loopsBack(): boolean {
    return (this.state.control & Control.Loopback) !== 0;
  }

  get bitsPerSecond(): number {
    const { control, advertisement } = this.state;
    const isFast = control & Control.Negotiate ? advertisement & Advertisement.Speed100 : control & Control.Speed100;
    return isFast ? 100e6 : 10e6;
  }

  reset(): void {
    this.state = resetState();
  }

  read(register: number): number {
    const { control, advertisement } = this.state;
    const isLinkUp = this.loopsBack || (this.cable.far & LineStatus.Ready) !== 0;
    switch (register) {
      case Register.Control:
        return control;
      case Register.Status:
        return (
          Status.Abilities |
          (isLinkUp ? Status.LinkUp : 0) |
          (control & Control.Negotiate ? Status.NegotiationComplete : 0)
        );
      case Register.IdentifierLow:
        return IDENTIFIER;
      case Register.Advertisement:
        return advertisement;
      case Register.LinkPartner:
        return Advertisement.Everything | Advertisement.Acknowledge;
      default:
        return 0;
    }
  }

  write(register: number, value: number): void {
    if (register === Register.Advertisement) this.state.advertisement = value;
    if (register !== Register.Control) return;
    if (value & Control.Reset) this.reset();
    else this.state.control = value & ~Control.RestartNegotiation;
  }
}
