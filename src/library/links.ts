/** The library's functions for links, with the checks of their arguments. */
import * as can from '../devices/links/can-frame.js';
import * as pcap from '../devices/links/pcap.js';
import * as rmap from '../devices/links/rmap/packets.js';
import * as target from '../devices/links/rmap/target.js';
import { checkMachine } from '../machine/arguments.js';
import * as check from '../text/arguments.js';
import { checked } from './checked.js';

const BYTES = ['bytes', check.bytes] as const;
const byte = check.integer(0, 0xff);

export const canFrame = checked(can.canFrame, BYTES);
export const canPacket = checked(can.canPacket, [
  'frame',
  check.options<Parameters<typeof can.canPacket>[0]>(
    { id: check.number, data: check.bytes, extended: check.boolean, remote: check.boolean, length: check.number },
    'id',
  ),
]);

export const rmapReply = checked(rmap.rmapReply, BYTES);
export const rmapCommand = checked(rmap.rmapCommand, ['command', rmap.checkRmapCommand]);
export const rmapTarget = checked(target.rmapTarget, [
  'options',
  check.options<target.RmapTargetOptions>(
    {
      address: check.integer(0, 2 ** 40 - 1),
      memory: (value, name) => (typeof value === 'number' ? value : check.bytes(value, name)),
      ...{ logicalAddress: byte, key: byte },
      delay: (value, name) => (typeof value === 'string' ? value : check.amount(value, name)),
    },
    'memory',
  ),
]);

export const recordPcap = checked(
  pcap.recordPcap,
  ['machine', checkMachine],
  ['link', check.text],
  ['write', check.callback],
);
