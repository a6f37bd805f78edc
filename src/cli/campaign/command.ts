import type { Command } from 'commander';
import {
  parseBurst,
  parseHangFactor,
  parseRate,
  parseRuns,
  parseWeighted,
} from '../../tools/faults/campaign/plan-values.js';
import { PROTECTION_CHOICES } from '../../tools/faults/campaign/plan.js';
import { parseDuration, parseInteger } from '../../text/quantity.js';
import { addExamples, addFlags, choiceFlag, flag } from '../flags.js';
import { addMachineFlags } from '../machine-flags.js';
import { PROGRAM_ARGUMENT } from '../programs.js';
import { TIMED_INPUT_FLAG } from '../run/timed-input-flags.js';
import { runCampaign } from './coordinator.js';
import type { CampaignFlags } from './coordinator.js';
import { RESULT_FLAG, parseList } from './inject-flags.js';
import { jobsFlag, queueFlag } from './shared-flags.js';
import { SYMBOLS_FLAG } from '../symbols-flag.js';
import { CABLE_FLAG } from '../links/flags.js';

function parseBursts(text: string, where: string): unknown {
  return parseWeighted(text, where).map(({ name, weight }) => ({ bits: parseBurst(name, where), weight }));
}

export function define(command: Command): void {
  command
    .description('Run a program many times, with one upset in each run, and report what they came to.')
    .argument('<program...>', PROGRAM_ARGUMENT)
    .action(async (paths: string[], flags: CampaignFlags) => process.exit(await runCampaign(paths, flags)));

  addFlags(command, 'Plan', [
    flag('--plan <file>', 'read the plan from YAML or JSON; flags override it'),
    flag('--runs <n>', 'how many upsets (default: 1000)', parseRuns),
    flag('--seed <n>', 'picks the upsets (default: 1)', parseInteger),
    flag(
      '--sites <list>',
      'groups, registers and variables to strike, with weights, as in registers,memory=0.1 (default: all)',
      parseWeighted,
    ),
    flag('--bursts <list>', 'adjacent bits in an upset, with weights, as in 2 or 1=9,2=1 (default: 1)', parseBursts),
    flag(
      '--during <list>',
      'confine the upsets to when the CPU is awake, or to these functions: awake, or f,g',
      parseList,
    ),
    flag('--input <file>', "give the console this file's bytes, from the start of each run"),
    TIMED_INPUT_FLAG,
    RESULT_FLAG,
    choiceFlag(
      '--protection <mode>',
      'both makes each upset with and without it; sample (default) does so for about a tenth',
      PROTECTION_CHOICES,
    ),
    flag(
      '--time-limit <time>',
      'for a program that never ends: judge each run after this much simulated time',
      parseDuration,
    ),
    flag('--hang-factor <x>', 'a run has hung after this many times the clean one (default: 2)', parseHangFactor),
    flag('--rate <x>', 'upsets per bit and day, to report failures a day', parseRate),
  ]);
  addFlags(command, 'Work', [
    flag(
      '--out <folder>',
      'where results.csv, summary.json and report.html go; the same command resumes',
    ).makeOptionMandatory(),
    jobsFlag(),
    queueFlag('leave the runs to radsparc worker processes, through this Redis'),
  ]);
  addFlags(command, 'Program', [SYMBOLS_FLAG]);
  addFlags(command, 'Links', [CABLE_FLAG]);
  addMachineFlags(command);
  addExamples(
    command,
    'radsparc campaign app.elf --runs 10000 --seed 1 --out upsets',
    'radsparc campaign app.elf --sites registers --bursts 1=9,2=1 --rate 1e-7 --out registers',
    'radsparc campaign app.elf --time-limit 2s --timed-input commands.txt --during awake --out awake',
    'radsparc campaign app.elf --plan plan.yaml --queue redis://127.0.0.1 --out upsets',
  );
}
