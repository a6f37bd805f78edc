import { repeatedFlag } from '../flags.js';

export const DEVICE_FLAG = repeatedFlag(
  '--device <file>',
  'add the devices of an ES module, which runs on the host with all your rights',
);
