/** What a thread or a worker is given, and what it does with it. */
import { Campaign } from '../../tools/faults/campaign/campaign.js';
import type { Row } from '../../tools/faults/campaign/campaign.js';
import type { Plan } from '../../tools/faults/campaign/plan.js';
import { InputError } from '../../text/input-error.js';
import { SymbolTable } from '../../formats/executables/program.js';
import type { Program, ProgramSymbol, Segment } from '../../formats/executables/program.js';
import type { MachineOptions } from '../../machine/options.js';
import { modulesIn } from '../devices/identity.js';
import type { DeviceModule, ModuleIdentity } from '../devices/identity.js';

/** A whole campaign as plain data. */
export interface Job {
  readonly entry: number;
  readonly segments: readonly Segment[];
  readonly symbols: readonly ProgramSymbol[];
  readonly options: Omit<MachineOptions, 'devices'>;
  /** Left out if there are none. Their code is never sent: whoever does the job must have the same files. */
  readonly devices?: readonly ModuleIdentity[];
  readonly plan: Plan;
  /** By these a worker knows that its release of radsparc runs the program just as the campaign's does. */
  readonly clean: { readonly cycles: number; readonly instructions: number };
}

export interface Batch {
  readonly first: number;
  readonly count: number;
}

/** Does batches of one job, several at a time. */
export interface Executor {
  /** How many batches to have under way. */
  readonly width: number;
  run(batch: Batch): Promise<Row[]>;
  close(): Promise<void>;
}

export const MOST_BATCH_RUNS = 250;

export function jobOf({ machine, plan, clean }: Campaign, { entry, segments, symbols }: Program): Job {
  // A segment's bytes may be a view of the whole file, which is not to be sent along.
  const own = segments.map(({ address, bytes, size }) => ({ address, size, bytes: Uint8Array.from(bytes) }));
  const { cycles, instructions } = clean;
  const { devices, ...options } = machine.options;
  return {
    entry,
    segments: own,
    symbols: symbols.all,
    options,
    ...(devices && { devices: modulesIn({ devices }).map(({ identity }) => identity) }),
    plan,
    clean: { cycles, instructions },
  };
}

export function campaignOf(
  { entry, segments, symbols, options, plan, clean }: Job,
  devices: readonly DeviceModule[],
): Campaign {
  const program = { name: 'the program', entry, segments, symbols: new SymbolTable(symbols), sections: new Map() };
  const campaign = new Campaign(program, { ...options, devices }, plan);
  if (campaign.clean.cycles !== clean.cycles || campaign.clean.instructions !== clean.instructions) {
    throw new InputError("its clean run is not the campaign's", {
      hint: `use the same release of radsparc everywhere${devices.length > 0 ? ', and devices that keep all that changes in their state' : ''}`,
    });
  }
  return campaign;
}
