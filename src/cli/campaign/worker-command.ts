import type { Command } from 'commander';
import { DEVICE_FLAG } from '../devices/flag.js';
import { loadDeviceModules } from '../devices/modules.js';
import { addExamples } from '../flags.js';
import { parseRedisAddress } from './redis-address.js';
import { jobsFlag, queueFlag } from './shared-flags.js';

export function define(command: Command): void {
  command
    .description(
      'Do the runs of campaigns that use --queue. The programs come through the queue, but device modules never do; end it at any time.',
    )
    .addOption(queueFlag('the Redis server').makeOptionMandatory())
    .addOption(jobsFlag())
    .addOption(DEVICE_FLAG)
    .action(async ({ queue, jobs, device = [] }: { queue: string; jobs: number; device?: string[] }) => {
      const address = parseRedisAddress(queue);
      const modules = await loadDeviceModules(device);
      await (await import('./worker.js')).serve(address, jobs, modules);
    });
  addExamples(
    command,
    'radsparc worker --queue redis://127.0.0.1',
    'radsparc worker --queue redis://rack7:6380 --jobs 4',
  );
}
