import type { Command } from 'commander';
import { addExamples } from '../flags.js';
import { parseRedisAddress } from './redis-address.js';
import { jobsFlag, queueFlag } from './shared-flags.js';

export function define(command: Command): void {
  command
    .description('Do the runs of campaigns that use --queue. The programs come through the queue; end it at any time.')
    .addOption(queueFlag('the Redis server').makeOptionMandatory())
    .addOption(jobsFlag())
    .action(async ({ queue, jobs }: { queue: string; jobs: number }) => {
      const address = parseRedisAddress(queue);
      await (await import('./worker.js')).serve(address, jobs);
    });
  addExamples(
    command,
    'radsparc worker --queue redis://127.0.0.1',
    'radsparc worker --queue redis://rack7:6380 --jobs 4',
  );
}
