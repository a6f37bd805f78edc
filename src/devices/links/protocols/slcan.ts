/** SLCAN, the text protocol of serial CAN adapters. A line ends in CR, and is answered by CR or, if it is wrong, BEL. */
import { quote } from '../../../text/input-error.js';
import { hexDigits } from '../../../text/numbers.js';
import { canFrame, canPacket, canProblem } from '../can-frame.js';
import type { Packet } from '../packet.js';
import { ProtocolError } from './protocol.js';
import type { PeerEvents, StreamProtocol } from './protocol.js';

const DONE = '\r';
const REFUSED = '\x07';
/** An extended frame of 8 bytes has 26 characters. */
const LONGEST_LINE = 256;
const FRAME = /^(?:[tr]([\da-fA-F]{3})|[TR]([\da-fA-F]{8}))([\da-fA-F])((?:[\da-fA-F]{2})*)$/;
/** Bit rates, filters and time stamps. They are accepted and have no effect. */
const SETTING = /^(?:S\d|s[\da-fA-F]{4,6}|[Mm][\da-fA-F]{8}|[ZXWQAU]\d)$/;
/** Versions, a serial number and status flags. */
const QUERIES: Readonly<Record<string, string>> = { V: 'V0100', v: 'v0100', N: 'N0000', F: 'F00' };

function ascii(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

function parseFrame(line: string): Uint8Array | undefined {
  const [, standardId, extendedId, length, digits] = FRAME.exec(line) ?? [];
  if (length === undefined) return undefined;
  const frame = {
    id: parseInt(standardId ?? extendedId, 16),
    extended: extendedId !== undefined,
    remote: /^r/i.test(line),
    length: parseInt(length, 16),
    data: Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16)),
  };
  return canProblem(frame) === undefined ? canPacket(frame) : undefined;
}

export class Slcan implements StreamProtocol {
  private line = '';
  private previous = '';
  /** A peer starts on the bus, so that one that sends no `O` works too. */
  private isOpen = true;

  constructor(private readonly events: PeerEvents) {}

  get isMidPacket(): boolean {
    return this.line !== '';
  }

  read(bytes: Uint8Array): void {
    let answers = '';
    for (const byte of bytes) {
      const character = String.fromCharCode(byte);
      // People at a terminal end their lines with LF, or with CR and LF.
      if (character === '\r' || (character === '\n' && this.previous !== '\r')) {
        answers += this.obey(this.line.trim());
        this.line = '';
      } else if (character !== '\n') this.line += character;
      this.previous = character;
      if (this.line.length > LONGEST_LINE) throw new ProtocolError('sent a line that is too long for SLCAN');
    }
    if (answers !== '') this.events.answer(ascii(answers));
  }

  encode({ bytes, kind }: Packet): Uint8Array | undefined {
    if (kind !== 'data') return undefined;
    const { id, extended, remote, length, data } = canFrame(bytes);
    const digits = [hexDigits(id, extended ? 8 : 3), remote ? Math.min(length, 8) : data.length];
    digits.push(...Array.from(data, (byte) => hexDigits(byte, 2)));
    const letter = remote ? 'r' : 't';
    return ascii(`${extended ? letter.toUpperCase() : letter}${digits.join('').toUpperCase()}\r`);
  }

  private obey(line: string): string {
    if (line === '' || SETTING.test(line)) return DONE;
    if (Object.hasOwn(QUERIES, line)) return QUERIES[line] + DONE;
    if (line === 'O' || line === 'L' || line === 'C') {
      this.isOpen = line === 'O';
      this.events.open(this.isOpen);
      return DONE;
    }
    const packet = parseFrame(line);
    if (packet !== undefined && this.isOpen) {
      this.events.packet(packet, 'data');
      return DONE;
    }
    this.events.warn(packet ? 'sent a frame while its channel was closed' : `sent ${quote(line)}, which is not SLCAN`);
    return REFUSED;
  }
}
