/** `radsparc fpu`: the tools of the pin-level TSC692E. */
import type { Command } from 'commander';
import { InputError, quote } from '../../text/input-error.js';
import { parseAddress, parsePort } from '../../text/quantity.js';
import { FPU_CYCLES } from '../../core/fpu/cycle-counts.js';
import { tsc692eBsdl } from '../../tsc692e/chip/bsdl.js';
import { addExamples, choiceFlag, flag, repeatedFlag } from '../flags.js';
import { print } from '../terminal.js';
import { serveJtag } from './jtag.js';
import { replay } from './replay.js';

const DEFAULT_JTAG_PORT = 9824;

const REPLAY_STATUSES = `
Exit status:
  0 if all agrees, 1 after a difference or a violation,
  2 if the capture or a flag is refused`;

function parsePair(text: string, where: string): [string, string] {
  const [, pin, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (pin === undefined)
    throw new InputError(`${quote(text)} is not a pin, an equals sign and a value`, { file: where });
  return [pin, value];
}

function parseTie(text: string, where: string): [string, number] {
  const [pin, level] = parsePair(text, where);
  return [pin, parseAddress(level, where)];
}

export function define(command: Command): void {
  const tie = (): ReturnType<typeof flag> => repeatedFlag('--tie <pin=level>', 'hold an input at a level', parseTie);
  command.description('Work with the TSC692E floating-point unit pin by pin.');
  addExamples(command, 'radsparc fpu replay capture.csv', 'radsparc fpu jtag --port 9824');

  const replaying = command
    .command('replay')
    .summary("hold a capture of the pins against the model's outputs")
    .description("Drive the model with a capture's inputs, and list the outputs that differ.")
    .argument('<capture>', 'CSV with a row for each cycle, or a value change dump (VCD)')
    .addOption(flag('--out <file>', "write the same columns as CSV, with the model's outputs"))
    .addOption(repeatedFlag('--map <pin=name>', "give a pin's name in the capture", parsePair))
    .addOption(tie())
    .addOption(
      choiceFlag('--fpu-cycles <column>', "the cycle counts (default: the dump's own, or typical)", FPU_CYCLES),
    )
    .addOption(flag('--no-timing', "do not check a dump's set-up, hold and delay times"))
    .addHelpText('after', REPLAY_STATUSES)
    .action(replay);
  addExamples(
    replaying,
    'radsparc fpu replay capture.csv --out expected.csv',
    'radsparc fpu replay board.vcd --map clk=tb.sysclk --map fhold_n=CH3 --tie mds_n=1',
  );

  const serving = command
    .command('jtag')
    .summary('serve the test access port to OpenOCD')
    .description("Serve the test access port on loopback, in OpenOCD's remote_bitbang protocol, until Ctrl-C.")
    .addOption(
      flag('--port <port>', 'the port to listen on; 0 takes any free one', parsePort).default(DEFAULT_JTAG_PORT),
    )
    .addOption(tie())
    .action(serveJtag);
  addExamples(serving, 'radsparc fpu jtag --port 9824 --tie a=0x02001000');

  const describing = command
    .command('bsdl')
    .summary("print the model's BSDL file")
    .description("Print the BSDL description of the model's pins and test access port.")
    .action(() => print(tsc692eBsdl().trimEnd()));
  addExamples(describing, 'radsparc fpu bsdl > tsc692e.bsd');
}
