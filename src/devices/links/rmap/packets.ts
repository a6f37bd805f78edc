/** The packets of RMAP, the remote memory access protocol of SpaceWire (ECSS-E-ST-50-52C). */
import { InputError } from '../../../text/input-error.js';
import { bytesOf, joinBytes, numberAt } from '../packet.js';
import * as check from '../../../text/arguments.js';

export const RMAP_PROTOCOL = 1;
export const DEFAULT_LOGICAL_ADDRESS = 0xfe;

/** The third byte of a packet. */
export enum Instruction {
  PacketType = 3 << 6,
  Command = 1 << 6,
  Write = 1 << 5,
  Verify = 1 << 4,
  Reply = 1 << 3,
  Increment = 1 << 2,
  /** In words of four bytes. */
  ReplyAddressLength = 3,
}

export enum RmapStatus {
  Success = 0,
  GeneralError = 1,
  UnusedCommand = 2,
  InvalidKey = 3,
  InvalidDataCrc = 4,
  EarlyEop = 5,
  TooMuchData = 6,
  Eep = 7,
  VerifyBufferOverrun = 9,
  NotAuthorised = 10,
  RmwLengthError = 11,
  InvalidLogicalAddress = 12,
}

export type RmapOperation = 'read' | 'write' | 'read-modify-write';

/** Each with its CRC, and the command without its reply address. */
const COMMAND_HEADER_BYTES = 16;
const WRITE_REPLY_BYTES = 8;
const READ_REPLY_HEADER_BYTES = 12;
const MOST_REPLY_PATH_BYTES = 12;
const LONGEST_TRANSFER = 2 ** 24 - 1;

/** x^8 + x^2 + x + 1, least significant bit first. */
const REFLECTED_POLYNOMIAL = 0xe0;
let crcTable: Uint8Array | undefined;

/** Over bytes that end in their own CRC, it is 0. */
export function rmapCrc(bytes: ArrayLike<number>): number {
  const table = (crcTable ??= Uint8Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ REFLECTED_POLYNOMIAL : crc >> 1;
    return crc;
  }));
  let crc = 0;
  for (let at = 0; at < bytes.length; at++) crc = table[(crc ^ bytes[at]) & 0xff];
  return crc;
}

export function withCrc(bytes: ArrayLike<number>): Uint8Array {
  return joinBytes([bytes, [rmapCrc(bytes)]]);
}

/** The length of the header with its CRC, for a command or a reply. */
export function headerBytes(instruction: number): number {
  if (instruction & Instruction.Command) {
    return COMMAND_HEADER_BYTES + 4 * (instruction & Instruction.ReplyAddressLength);
  }
  return instruction & Instruction.Write ? WRITE_REPLY_BYTES : READ_REPLY_HEADER_BYTES;
}

export function isRmapCommand(bytes: Uint8Array): boolean {
  return bytes[1] === RMAP_PROTOCOL && (bytes[2] & Instruction.Command) !== 0;
}

/** Undefined for a command code that the standard does not use. */
export function operationOf(instruction: number): RmapOperation | undefined {
  if (instruction & Instruction.Write) return 'write';
  if (!(instruction & Instruction.Reply)) return undefined;
  if (!(instruction & Instruction.Verify)) return 'read';
  return instruction & Instruction.Increment ? 'read-modify-write' : undefined;
}

/** Where a command goes, and where its reply. */
export interface RmapRoute {
  /** The logical addresses of the target and of the sender. Default: 254. */
  readonly target?: number;
  readonly initiator?: number;
  /** Default: 0. */
  readonly key?: number;
  /** The ports of any routers on the way there, and on the way back. */
  readonly path?: ArrayLike<number>;
  readonly replyPath?: ArrayLike<number>;
}

/** With `length` it is a read, with `data` a write, and with `data` and `mask` a read-modify-write. */
export interface RmapCommand extends RmapRoute {
  /** 40 bits: the top 8 are the extended address. */
  readonly address: number;
  readonly length?: number;
  readonly data?: ArrayLike<number>;
  readonly mask?: ArrayLike<number>;
  /** The reply repeats it. Default: 0. */
  readonly transaction?: number;
  /** For a write: whether the data is checked first (default: false), and whether there is a reply (true). */
  readonly verify?: boolean;
  readonly reply?: boolean;
  /** Default: true. */
  readonly increment?: boolean;
}

const byte = check.integer(0, 0xff);

export const checkRmapCommand = check.options<RmapCommand>(
  {
    ...{ target: byte, initiator: byte, key: byte, path: check.bytes, replyPath: check.bytes },
    ...{ address: check.integer(0, 2 ** 40 - 1), transaction: check.integer(0, 0xffff) },
    ...{ length: check.integer(0, LONGEST_TRANSFER), data: check.bytes, mask: check.bytes },
    ...{ verify: check.boolean, reply: check.boolean, increment: check.boolean },
  },
  'address',
);

function commandCode({ data, mask, verify = false, reply = true, increment = true }: RmapCommand): number {
  if (mask) return Instruction.Verify | Instruction.Reply | Instruction.Increment;
  const access = data ? Instruction.Write | (verify ? Instruction.Verify : 0) : 0;
  return access | (reply || !data ? Instruction.Reply : 0) | (increment ? Instruction.Increment : 0);
}

/** The packet of a command. Throws InputError if its fields do not go together. */
export function rmapCommand(command: RmapCommand): Uint8Array {
  const { target = DEFAULT_LOGICAL_ADDRESS, initiator = DEFAULT_LOGICAL_ADDRESS, key = 0, transaction = 0 } = command;
  const { address, length, data, mask, path = [], replyPath = [] } = command;
  if ((length === undefined) === (data === undefined) || (mask && mask.length !== data?.length)) {
    throw new InputError('an RMAP command needs a `length`, or `data`, or `data` and a `mask` of the same length');
  }
  if (replyPath.length > MOST_REPLY_PATH_BYTES) {
    throw new InputError(`the reply path of an RMAP command has at most ${MOST_REPLY_PATH_BYTES} bytes`);
  }
  const body = data && joinBytes([data, mask ?? []]);
  const pathWords = Math.ceil(replyPath.length / 4);
  const dataLength = check.integer(0, LONGEST_TRANSFER)(body?.length ?? length, "the length of an RMAP command's data");
  const header = joinBytes([
    [target, RMAP_PROTOCOL, Instruction.Command | commandCode(command) | pathWords, key],
    new Uint8Array(4 * pathWords - replyPath.length),
    replyPath,
    [initiator, ...bytesOf(transaction, 2), ...bytesOf(address, 5), ...bytesOf(dataLength, 3)],
  ]);
  return joinBytes([path, withCrc(header), body ? withCrc(body) : []]);
}

export interface RmapReply {
  /** 0 is success. */
  readonly status: number;
  readonly transaction: number;
  readonly initiator: number;
  readonly target: number;
  /** Empty in the reply to a write. */
  readonly data: Uint8Array;
}

/** Undefined if the packet is no whole reply with good CRCs. It must start at the logical address. */
export function rmapReply(bytes: Uint8Array): RmapReply | undefined {
  const header = bytes.subarray(0, headerBytes(bytes[2]));
  if (bytes[1] !== RMAP_PROTOCOL || bytes[2] & Instruction.PacketType) return undefined;
  if (header.length < headerBytes(bytes[2]) || rmapCrc(header) !== 0) return undefined;
  const length = bytes[2] & Instruction.Write ? 0 : numberAt(bytes, 8, 3);
  const rest = bytes.subarray(header.length);
  // GRSPW leaves out the CRC where there is no data.
  if (rmapCrc(rest) !== 0 || (rest.length !== length + 1 && rest.length + length > 0)) return undefined;
  const transaction = numberAt(bytes, 5, 2);
  return { status: bytes[3], transaction, initiator: bytes[0], target: bytes[4], data: rest.slice(0, length) };
}
