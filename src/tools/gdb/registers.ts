/** The registers in GDB's order, and the description that tells GDB of them. */
import { Asr } from '../../core/iu/ancillary.js';
import { Reg } from '../../isa/decode.js';
import type { Machine } from '../../machine/machine.js';
import { writeRegister } from './windows.js';

export interface GdbRegister {
  readonly name: string;
  readonly feature: string;
  readonly type: 'uint32' | 'ieee_single' | 'code_ptr';
  read(): number;
  write(value: number): void;
}

/** Every SPARC GDB knows this many, and they make up the `g` packet. */
export const STANDARD_REGISTER_COUNT = 72;

const CPU = 'org.gnu.gdb.sparc.cpu';
const FPU = 'org.gnu.gdb.sparc.fpu';
const CONTROL = 'org.gnu.gdb.sparc.cp0';
const LEON3 = 'radsparc.leon3';

const LEON3_ASRS = [Asr.RegisterProtection, Asr.Configuration, ...times(8, (n) => Asr.FirstWatchpoint + n)];

function times<T>(count: number, make: (n: number) => T): T[] {
  return Array.from({ length: count }, (_, n) => make(n));
}

function integerRegister(machine: Machine, n: number): GdbRegister {
  return {
    name: n === Reg.SP ? 'sp' : n === Reg.FP ? 'fp' : `${'goli'[n >> 3]}${n & 7}`,
    feature: CPU,
    type: 'uint32',
    read: () => machine.cpu.register(n),
    write: (value) => writeRegister(machine, { window: machine.cpu.cwp, register: n }, value),
  };
}

function floatRegister({ fpu }: Machine, n: number): GdbRegister {
  const [read, write] = [() => fpu.readRegister(n), (value: number) => fpu.writeRegister(n, value)];
  return { name: `f${n}`, feature: FPU, type: 'ieee_single', read, write };
}

function controlRegisters({ cpu, fpu }: Machine): GdbRegister[] {
  const word = { feature: CONTROL, type: 'uint32' } as const;
  const plain = (['y', 'psr', 'wim', 'tbr'] as const).map((name): GdbRegister => {
    return { ...word, name, read: () => cpu[name], write: (value) => (cpu[name] = value) };
  });
  const counters = (['pc', 'npc'] as const).map((name): GdbRegister => {
    return { ...word, name, type: 'code_ptr', read: () => cpu[name], write: (value) => (cpu[name] = value & ~3) };
  });
  return [
    ...plain,
    ...counters,
    { ...word, name: 'fsr', read: () => fpu.core.fsr, write: (value) => fpu.loadFsr(value) },
    // Neither chip has a coprocessor.
    { ...word, name: 'csr', read: () => 0, write: () => {} },
  ];
}

function leon3Registers({ cpu: { ancillary }, caches }: Machine): GdbRegister[] {
  if (!caches) return [];
  const word = { feature: LEON3, type: 'uint32' } as const;
  const asrs = LEON3_ASRS.map((n): GdbRegister => {
    return { ...word, name: `asr${n}`, read: () => ancillary.read(n), write: (value) => ancillary.write(n, value) };
  });
  return [...asrs, { ...word, name: 'ccr', read: () => caches.control, write: (value) => (caches.control = value) }];
}

export function registersOf(machine: Machine): GdbRegister[] {
  return [
    ...times(32, (n) => integerRegister(machine, n)),
    ...times(32, (n) => floatRegister(machine, n)),
    ...controlRegisters(machine),
    ...leon3Registers(machine),
  ];
}

/** GDB's `target.xml`. */
export function describeTarget(registers: readonly GdbRegister[]): string {
  const features = [...new Set(registers.map(({ feature }) => feature))].map((feature) => {
    // What a function that GDB calls does to the caches or the ASRs is to last.
    const lasting = feature === LEON3 ? ' save-restore="no"' : '';
    const lines = registers.flatMap(({ name, type, feature: own }, number) =>
      own === feature ? `<reg name="${name}" bitsize="32" type="${type}" regnum="${number}"${lasting}/>` : [],
    );
    return `<feature name="${feature}">${lines.join('')}</feature>`;
  });
  const header = '<?xml version="1.0"?><!DOCTYPE target SYSTEM "gdb-target.dtd">';
  return `${header}<target><architecture>sparc</architecture>${features.join('')}</target>`;
}
