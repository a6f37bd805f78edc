/** A whole machine as a file: see docs/guide/debugging.md for the format. */
import { INSTRUMENT_PREFIX } from '../../devices/links/instrument.js';
import type { Field } from '../../formats/json-field.js';
import { MOST_CYCLES_ADRIFT } from '../../state/schema.js';
import { InputError, quote } from '../../text/input-error.js';
import type { Checkpoint } from '../checkpoint.js';
import { Machine } from '../machine.js';
import type { EngineName, MachineOptions } from '../options.js';
import { restoreCache, saveCache } from './caches.js';
import { SnapshotReader, SnapshotWriter } from './container.js';
import { checkConsistency, readDeviceState } from './devices.js';
import { restoreLink, saveLink } from './links.js';
import { readBank, saveBank } from './memory.js';
import {
  restoreCounters,
  restoreRegisters,
  restoreTimes,
  saveCounters,
  saveRegisters,
  saveTimes,
} from './processor.js';
import { readFault, readProgram, saveFault, saveProgram } from './program.js';
import { restoreTlb } from './tlbs.js';

export interface RestoreOptions {
  /** The file's name, for errors. */
  readonly name?: string;
  /** A snapshot runs on either engine, whichever saved it. */
  readonly engine?: EngineName;
  /** The devices of your own that the machine had when it was saved. The snapshot holds their state, but no code. */
  readonly devices?: MachineOptions['devices'];
  /** Called before the machine gets its state. It may add those devices instead. */
  prepare?(machine: Machine): void;
}

const CACHES = ['icache', 'dcache'] as const;
/** They say how the host runs the machine, or are the host's code. */
const HOST_OPTIONS: readonly string[] = ['engine', 'compileThreshold', 'devices'] satisfies (keyof MachineOptions)[];
const TLBS = ['itlb', 'dtlb'] as const;
/** Two years at 66 MHz. Sums of cycles are still exact. */
const MOST_CYCLES = 2 ** 52;

function byName<T extends { readonly name: string }, V>(parts: readonly T[], value: (part: T) => V): Record<string, V> {
  return Object.fromEntries(parts.map((part) => [part.name, value(part)]));
}

/** All but the links, whose input is stored with them. */
function devicesOf(machine: Machine): Machine['devices'] {
  return machine.devices.filter((device) => !machine.links.some((link) => link === device));
}

/** With the defaults spelled out, in case a later release has others. */
function savedOptions({ options, clock, bus, fpu, caches }: Machine): object {
  return {
    timing: 'accurate',
    ...Object.fromEntries(
      Object.entries(options).filter(([key, value]) => !HOST_OPTIONS.includes(key) && value !== undefined),
    ),
    clockHz: clock.hertz,
    ramSize: bus.ram.size,
    promSize: bus.bankNamed('prom').size,
    fpuCycles: fpu.cycles,
    cacheRules: caches?.model.rules,
    writeMiss: caches?.model.writeMiss,
  };
}

/** The machine's whole state and its options, as the bytes of a file. Equal machines give equal bytes. */
export function saveSnapshot(machine: Machine): Uint8Array {
  const { cpu, bus, caches, mmu, board, program, lastFault } = machine;
  const { cycles, slots, banks, alarms } = machine.capture();
  const writer = new SnapshotWriter();
  return writer.finish({
    options: savedOptions(machine),
    cycles,
    counters: saveCounters(cpu.counters),
    registers: saveRegisters(slots),
    busyFor: saveTimes(slots),
    ...(caches?.holdsContents && Object.fromEntries(CACHES.map((name) => [name, saveCache(caches, name)]))),
    // With the MMU off they are empty.
    ...(mmu?.isOn && mmu.hasTlbs && Object.fromEntries(TLBS.map((name) => [name, mmu[name].entries()]))),
    memory: byName(bus.banks, (bank) => saveBank(bank, banks[bank.name], writer)),
    devices: byName(devicesOf(machine), ({ state }) => state),
    serialLines: byName(board.serialLines, (line) => saveLink(line, writer)),
    links: byName(board.packetLinks ?? [], (link) => saveLink(link, writer)),
    alarms,
    program: program && saveProgram(program),
    lastFault: lastFault && saveFault(lastFault),
  });
}

function buildMachine(saved: Field, { name, engine, devices }: RestoreOptions): Machine {
  const entries = saved.entries().filter(([key]) => !HOST_OPTIONS.includes(key));
  for (const [, field] of entries) if (typeof field.value === 'object') field.refuse('is no option');
  const options = Object.fromEntries(entries.map(([key, { value }]) => [key, value])) as unknown as MachineOptions;
  try {
    return new Machine({ ...options, engine, ...(devices && { devices }) });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`its machine cannot be built: ${devices ? error.message : error.problem}`, { file: name });
  }
}

/** Devices of the user's own must be the same on both sides. One of ours may be newer than the file. */
function checkDevices(saved: Field, machine: Machine, file: string): void {
  const had = saved.entries().map(([name]) => name);
  const has = machine.devices.map(({ name }) => name);
  const missing = had.find((name) => !has.includes(name));
  const extra = has.find(
    (name) => ['user.', INSTRUMENT_PREFIX].some((prefix) => name.startsWith(prefix)) && !saved.at(name).isPresent,
  );
  if (missing !== undefined) {
    const hint = 'name its module with --device, or in the library add the device in `devices` or `prepare`';
    throw new InputError(`it was saved with the device ${quote(missing)}, which this machine lacks`, { file, hint });
  }
  if (extra !== undefined) throw new InputError(`it was saved without the device ${quote(extra)}`, { file });
}

/** Sets the clock and the slots, and gives the rest. */
function readCheckpoint(reader: SnapshotReader, machine: Machine): Checkpoint {
  const { description: saved } = reader;
  const { cpu, bus } = machine;
  const cycles = saved.at('cycles').integer(0, MOST_CYCLES);
  machine.clock.advanceTo(cycles);
  restoreCounters(saved.at('counters'), cpu.counters, cycles);
  restoreRegisters(saved.at('registers'), cpu.slots);
  restoreTimes(saved.at('busyFor'), cpu.slots);

  const dueOf = (field: Field): number => field.number(cycles - MOST_CYCLES_ADRIFT, Number.MAX_SAFE_INTEGER);
  const devices = saved.at('devices');
  return {
    ...machine.capture(),
    banks: byName(bus.banks, (bank) => readBank(saved.at('memory').at(bank.name), bank, reader)),
    alarms: Object.fromEntries(
      saved
        .at('alarms')
        .entries()
        .map(([name, due]) => [name, dueOf(due)]),
    ),
    devices: {
      ...byName(devicesOf(machine), (device) =>
        JSON.stringify(readDeviceState(devices.at(device.name), device, cycles)),
      ),
      ...byName(machine.links, (link) => JSON.stringify(restoreLink(link, reader))),
    },
  };
}

/** A new machine, as the one that was saved. Throws InputError for a file that is damaged or of a later version. */
export function restoreSnapshot(bytes: Uint8Array, options: RestoreOptions = {}): Machine {
  const { name = 'snapshot' } = options;
  const reader = new SnapshotReader(bytes, name);
  const { description: saved } = reader;
  const machine = buildMachine(saved.at('options'), { ...options, name });
  options.prepare?.(machine);
  checkDevices(saved.at('devices'), machine, name);
  machine.restore(readCheckpoint(reader, machine));
  checkConsistency(saved.at('devices'), devicesOf(machine));

  const { caches, mmu } = machine;
  if (mmu?.isOn && mmu.hasTlbs) for (const tlb of TLBS) restoreTlb(saved.at(tlb), mmu[tlb]);
  if (caches?.holdsContents) for (const cache of CACHES) restoreCache(saved.at(cache), caches, cache);
  if (saved.at('program').isPresent) machine.program = readProgram(saved.at('program'), machine);
  if (saved.at('lastFault').isPresent) machine.lastFault = readFault(saved.at('lastFault'));
  return machine;
}
