import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { addExamples } from '../flags.js';
import { print } from '../terminal.js';
import { writeProject } from './project.js';

export function define(command: Command): void {
  command
    .description(
      'Write a small project for the UT699: a runtime, a control loop, a sensor, and tests. It replaces no file.',
    )
    .argument('<folder>', 'it is made if it does not exist')
    .action((folder: string) => {
      writeProject(folder, dirname(createRequire(import.meta.url).resolve('radsparc/package.json')));
      print(`Wrote a project to ${folder}. In that folder, with Debian's make and gcc-sparc64-linux-gnu:\n`);
      print(
        '  make run        builds the program and runs it\n  make test       runs its test\n  make campaign   flips bits in it',
      );
    });
  addExamples(command, 'radsparc init heater && make -C heater test');
}
