/** The chip's test port behind OpenOCD's `remote_bitbang` protocol: one character for each request. */
import { RESET_CYCLES } from '../chip/chip.js';
import type { Tsc692e } from '../chip/chip.js';

const code = (character: string): number => character.charCodeAt(0);

/** `0` to `7` set TCLK, TMS and TDI as bits 2, 1 and 0; `r` to `u` assert TRST and the system reset as bits 1 and 0. */
const WRITE = code('0');
const RESET = code('r');
const READ = code('R');
const QUIT = code('Q');

export interface BitbangReply {
  readonly reply: string;
  /** The client has said goodbye. */
  readonly quit: boolean;
}

/** Requests for the LED and for sleep, and anything unknown, are ignored. */
export function serveBitbang(chip: Tsc692e, requests: Uint8Array): BitbangReply {
  const { inputs } = chip;
  let reply = '';
  for (const request of requests) {
    if (request === QUIT) return { reply, quit: true };
    if (request === READ) {
      // A probe pulls an undriven TDO up.
      reply += chip.outputs.TDO ?? 1;
    } else if (request >= WRITE && request < WRITE + 8) {
      inputs.TMS = (request >> 1) & 1;
      inputs.TDI = request & 1;
      chip.setTestClock((request >> 2) & 1);
    } else if (request >= RESET && request < RESET + 4) {
      inputs.TRST_N = (request - RESET) & 2 ? 0 : 1;
      inputs.RESET_N = (request - RESET) & 1 ? 0 : 1;
      chip.setTestClock(inputs.TCLK);
      for (let cycle = 0; cycle < RESET_CYCLES && !inputs.RESET_N; cycle++) chip.cycle();
    }
  }
  return { reply, quit: false };
}
