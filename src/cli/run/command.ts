import type { Command } from 'commander';
import { addExamples, addFlags } from '../flags.js';
import { EXTENSIONS } from './extensions.js';

export function define(command: Command): void {
  for (const { heading, flags } of EXTENSIONS) addFlags(command, heading, flags);
  addExamples(command, 'radsparc run app.elf');
}
