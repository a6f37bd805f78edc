import type { Chip } from '../boards/chip.js';
import { fittedCpu } from '../boards/fitted-cpu.js';
import { Clock } from '../clock/clock.js';
import { AlternateSpaces } from '../core/cache/alternate-spaces.js';
import type { Diagnostics } from '../core/cache/alternate-spaces.js';
import { CachedPort } from '../core/cache/cached-port.js';
import { Caches } from '../core/cache/control.js';
import { chosenCaches } from '../core/cache/model.js';
import { codeOf } from '../core/cache/streaming.js';
import { TimedMmu } from '../core/cache/timed-mmu.js';
import { Fpu } from '../core/fpu/fpu.js';
import { Cpu } from '../core/iu/cpu.js';
import type { CpuSignals } from '../core/iu/cpu.js';
import { DirectPort } from '../core/iu/direct-port.js';
import { peekTranslation } from '../core/mmu/debug-translation.js';
import { Mmu } from '../core/mmu/mmu.js';
import { TranslatedPort } from '../core/mmu/translated-port.js';
import { PageTable } from '../engines/codegen/page-table.js';
import { ShadowPageTable } from '../engines/codegen/shadow-page-table.js';
import { Translation } from '../engines/codegen/translation.js';
import { WordDependencies } from '../engines/codegen/word-dependencies.js';
import type { Engine } from '../engines/engine.js';
import { WasmInterpreter } from '../engines/interpreter/wasm-interpreter.js';
import { Jit } from '../engines/jit/jit.js';
import { ReferenceInterpreter } from '../engines/reference/reference-interpreter.js';
import { Access, laneValue } from '../memory/access.js';
import { Bank } from '../memory/bank.js';
import { Bus } from '../memory/bus.js';
import type { MemoryPort } from '../memory/port.js';
import { State } from '../state/state.js';
import type { MachineOptions } from './options.js';

/** Everything of a machine but its board. */
export interface ProcessorParts {
  readonly clock: Clock;
  readonly bus: Bus;
  readonly cpu: Cpu;
  readonly fpu: Fpu;
  readonly caches: Caches | undefined;
  readonly mmu: Mmu | undefined;
  readonly translation: Translation | undefined;
  readonly interpreter: ReferenceInterpreter;
  readonly engine: Engine;
}

export type ProcessorOutputs = Omit<CpuSignals, 'fetchWaitsAt'> & Diagnostics;

function buildMmu(cpu: Cpu, caches: Caches): TimedMmu {
  const mmu = new Mmu(cpu, caches.holdsContents, { contextChanged: (previous) => caches.switchContext(previous) });
  cpu.peekTranslation = (address, context) => peekTranslation(mmu, address, context);
  caches.onIcacheWrite = () => mmu.noteChange();
  return new TimedMmu(cpu, caches, mmu);
}

/** Wires up memory, CPU, FPU, caches and the engine. */
export function buildProcessor(chip: Chip, options: MachineOptions, outputs: ProcessorOutputs): ProcessorParts {
  const { timing = 'accurate', fpuCycles = 'typical', cachesOff = false } = options;
  const isAccurate = timing === 'accurate';
  const plans = chip.banks(options);
  const state = new State([
    ...plans.flatMap(Bank.areasFor),
    ...PageTable.AREAS,
    ...(chip.caches ? ShadowPageTable.AREAS : []),
    ...Jit.AREAS,
  ]);
  const bus = new Bus(plans.map((plan) => new Bank(state, plan)));
  const clock = new Clock(state, options.clockHz ?? chip.defaultClockHz);

  const paysWaits = isAccurate && chip.caches === undefined;
  const fetchWaitsAt = (address: number): number => (paysWaits ? (bus.bankAt(address)?.waits[Access.Fetch] ?? 0) : 0);
  const model = isAccurate ? chip.cpu : { ...chip.cpu, ...chip.cpu.fast };
  const cpu = new Cpu(fittedCpu(model, options), state, clock, bus, { ...outputs, fetchWaitsAt });
  const fpu = new Fpu(state, { personality: chip.fpu, timing, cycles: fpuCycles });

  const cacheModel = chip.caches && chosenCaches(chip.caches, options);
  const caches = cacheModel && new Caches(cacheModel, cpu, isAccurate, cachesOff);
  bus.onDma = ({ master, address, size, write, word }) => {
    cpu.hooks.dma?.(master, address, size, write, laneValue(word, address, size));
    if (write) caches?.snoop(address);
  };
  const timedMmu = caches && buildMmu(cpu, caches);
  const mmu = timedMmu?.mmu;
  const code = codeOf(cpu, mmu, (address, word) => interpreter.decoded(address, word));
  let memory: MemoryPort = new DirectPort(cpu, bus, paysWaits);
  if (timedMmu)
    memory = isAccurate ? new CachedPort(cpu, caches, code, timedMmu) : new TranslatedPort(timedMmu.mmu, memory);
  const alternateSpaces = timedMmu ? new AlternateSpaces(cpu, caches, timedMmu.mmu, memory, outputs) : memory;
  const dependencies = new WordDependencies(bus);
  const translation = mmu && new Translation(mmu, new ShadowPageTable(state, bus, mmu, dependencies));
  const interpreter: ReferenceInterpreter = new ReferenceInterpreter(cpu, fpu, memory, alternateSpaces, isAccurate);
  const target = {
    state,
    cpu,
    fpu,
    code,
    reference: interpreter,
    pageTable: new PageTable(state, bus),
    dependencies,
    translation,
    isAccurate,
    caches: caches?.holdsContents ? caches : undefined,
  };
  const engine =
    options.engine === 'interpreter'
      ? new WasmInterpreter(target, undefined, options.compileThreshold)
      : new Jit(target, options.compileThreshold);
  return { clock, bus, cpu, fpu, caches, mmu, translation, interpreter, engine };
}
