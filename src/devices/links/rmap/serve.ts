/** What an RMAP target does with a command. The chip's targets and the library's share this. */
import { bytesOf, joinBytes, numberAt } from '../packet.js';
import type { Packet } from '../packet.js';
import { Instruction, RMAP_PROTOCOL, RmapStatus, headerBytes, operationOf, rmapCrc, withCrc } from './packets.js';
import type { RmapOperation } from './packets.js';

export interface RmapAccess {
  readonly operation: RmapOperation;
  /** With the extended address in bits 39:32. */
  readonly address: number;
  /** The bytes of memory: for a read-modify-write, half of the command's length. */
  readonly length: number;
  readonly verify: boolean;
  readonly increment: boolean;
}

export interface RmapMemory {
  readonly logicalAddress: number;
  readonly key: number;
  /**
   * GRSPW departs from the standard: no data has no CRC, and a verified command with too much data is carried out.
   */
  readonly isGrspw: boolean;
  /** The status with which the access is refused, or success. */
  authorise(access: RmapAccess): RmapStatus;
  /** Undefined or false after an error. */
  read(access: RmapAccess): Uint8Array | undefined;
  write(access: RmapAccess, bytes: Uint8Array): boolean;
}

interface Result {
  readonly status: RmapStatus;
  readonly data?: Uint8Array;
}

const MOST_RMW_BYTES = 8;
/** The header's fields after the reply address, by their distance from its end. */
enum FromEnd {
  Initiator = 12,
  Transaction = 11,
  Address = 9,
  Length = 4,
}

/** Carries out a command, and gives its reply if there is one. A damaged header gets none. */
export function serveRmap({ bytes, kind }: Pick<Packet, 'bytes' | 'kind'>, memory: RmapMemory): Uint8Array | undefined {
  const instruction = bytes[2];
  const end = headerBytes(instruction);
  const header = bytes.subarray(0, end);
  if (header.length < end || rmapCrc(header) !== 0) return undefined;
  if ((instruction & Instruction.PacketType) !== Instruction.Command) return undefined;
  if (kind === 'error' && bytes.length === end) return undefined;

  const { status, data = [] } = execute(header, bytes.subarray(end), kind === 'error', memory);
  if (!(instruction & Instruction.Reply)) return undefined;
  const paddedPath = header.subarray(4, end - FromEnd.Initiator);
  // Leading zeros are padding, but a path that is all zeros means port 0.
  const firstPort = paddedPath.findIndex((port) => port !== 0);
  const path = paddedPath.subarray(firstPort);
  const start = [header[end - FromEnd.Initiator], RMAP_PROTOCOL, instruction & ~Instruction.PacketType, status];
  start.push(header[0], header[end - FromEnd.Transaction], header[end - FromEnd.Transaction + 1]);
  if (instruction & Instruction.Write) return joinBytes([path, withCrc(start)]);
  const body = data.length === 0 && memory.isGrspw ? [] : withCrc(data);
  return joinBytes([path, withCrc([...start, 0, ...bytesOf(data.length, 3)]), body]);
}

function execute(header: Uint8Array, body: Uint8Array, endsInEep: boolean, memory: RmapMemory): Result {
  const [target, , instruction, key] = header;
  const operation = operationOf(instruction);
  const length = numberAt(header, header.length - FromEnd.Length, 3);
  const isRmw = operation === 'read-modify-write';
  if (operation === undefined) return { status: RmapStatus.UnusedCommand };
  if (target !== memory.logicalAddress) return { status: RmapStatus.InvalidLogicalAddress };
  if (key !== memory.key) return { status: RmapStatus.InvalidKey };
  if (isRmw && (length > MOST_RMW_BYTES || length % 2 !== 0)) return { status: RmapStatus.RmwLengthError };

  const access = {
    operation,
    address: numberAt(header, header.length - FromEnd.Address, 5),
    length: isRmw ? length / 2 : length,
    verify: (instruction & Instruction.Verify) !== 0,
    increment: (instruction & Instruction.Increment) !== 0,
  };
  const refusal = memory.authorise(access);
  if (refusal !== RmapStatus.Success) return { status: refusal };
  if (operation === 'read') return body.length > 0 ? { status: RmapStatus.TooMuchData } : read(access, memory);

  const status = checkData(body, length, endsInEep, memory.isGrspw);
  const isAccepted = status === RmapStatus.Success || (status === RmapStatus.TooMuchData && memory.isGrspw);
  if (access.verify && !isAccepted) return { status };
  // Data that need not be verified is written as it comes, whatever follows it.
  const result = isRmw ? modify(access, body, memory) : write(access, body.subarray(0, length), memory);
  return result.status === RmapStatus.Success ? { ...result, status } : result;
}

function checkData(body: Uint8Array, length: number, endsInEep: boolean, isGrspw: boolean): RmapStatus {
  const expected = length === 0 && body.length === 0 && isGrspw ? 0 : length + 1;
  if (body.length < expected) return endsInEep ? RmapStatus.Eep : RmapStatus.EarlyEop;
  if (rmapCrc(body.subarray(0, expected)) !== 0) return RmapStatus.InvalidDataCrc;
  if (body.length > expected) return RmapStatus.TooMuchData;
  return endsInEep ? RmapStatus.Eep : RmapStatus.Success;
}

function read(access: RmapAccess, memory: RmapMemory): Result {
  const data = memory.read(access);
  return { status: data ? RmapStatus.Success : RmapStatus.GeneralError, data };
}

function write(access: RmapAccess, data: Uint8Array, memory: RmapMemory): Result {
  return { status: memory.write(access, data) ? RmapStatus.Success : RmapStatus.GeneralError };
}

/** The body has the data, and then a mask of the bits that are to change. */
function modify(access: RmapAccess, body: Uint8Array, memory: RmapMemory): Result {
  const old = read(access, memory);
  if (old.data === undefined) return old;
  const mask = body.subarray(access.length);
  const merged = old.data.map((byte, at) => (body[at] & mask[at]) | (byte & ~mask[at]));
  return memory.write(access, merged) ? old : { status: RmapStatus.GeneralError };
}
