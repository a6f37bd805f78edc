/** What the commands print, in SIS's columns, since scripts read them. */
import { hexDigits } from '../../text/numbers.js';
import { disassemble } from '../../isa/disassemble.js';
import type { Machine } from '../../machine/machine.js';

const BYTES_IN_ROW = 16;
const FP_REGISTERS = 32;
/** Ins, locals, outs and globals. */
const REGISTER_COLUMNS = [24, 16, 8, 0];

function instructionAt({ memory }: Machine, address: number): string {
  const word = memory.readWord(address);
  return word === undefined ? '????????   (no memory)' : `${hexDigits(word)}   ${disassemble(word, address)}`;
}

export function disassemblyLine(machine: Machine, address: number): string {
  return ` ${hexDigits(address)}:  ${instructionAt(machine, address)}`;
}

export function traceLine(machine: Machine, cycle: number, address: number): string {
  return ` ${String(cycle).padStart(8)} ${disassemblyLine(machine, address)}`;
}

export function registerTable(machine: Machine, window: number): string {
  const { cpu } = machine;
  const rows = Array.from({ length: 8 }, (_, row) => {
    const values = REGISTER_COLUMNS.map((first) => hexDigits(cpu.register(first + row, window)));
    return `   ${row}:  ${values.join('   ')}`;
  });
  const control = (['psr', 'wim', 'tbr', 'y'] as const).map((name) => `${name}: ${hexDigits(cpu[name])}`);
  const counters = (['pc', 'npc'] as const).map(
    (name) => ` ${name.padStart(3)}: ${hexDigits(cpu[name])} = ${instructionAt(machine, cpu[name])}`,
  );
  const heading = '\t  INS       LOCALS      OUTS     GLOBALS';
  return ['', heading, ...rows, '', ` ${control.join('   ')}`, '', ...counters, ''].join('\n');
}

/** As C's `%14e`. */
function scientific(value: number): string {
  const digits = value.toExponential(6).replace(/e([+-])(\d)$/, 'e$10$2');
  return digits.padStart(14);
}

export function floatTable({ fpu }: Machine): string {
  const view = new DataView(new ArrayBuffer(4 * FP_REGISTERS));
  for (let register = 0; register < FP_REGISTERS; register++) view.setInt32(4 * register, fpu.readRegister(register));
  const rows = Array.from({ length: FP_REGISTERS }, (_, register) => {
    const at = 4 * register;
    const values = register % 2 === 0 ? [view.getFloat32(at), view.getFloat64(at)] : [view.getFloat32(at)];
    return ` f${String(register).padStart(2, '0')}  ${hexDigits(view.getInt32(at))}  ${values.map(scientific).join('  ')}`;
  });
  return ['', ` fsr: ${hexDigits(fpu.core.fsr)}`, '', ...rows, ''].join('\n');
}

export function* memoryRows({ memory }: Machine, start: number, length: number): Generator<string> {
  for (let offset = 0; offset < length; offset += BYTES_IN_ROW) {
    const address = ((start & ~3) + offset) >>> 0;
    const words = [0, 4, 8, 12].map((at) => memory.readWord(address + at));
    const digits = words.map((word) => (word === undefined ? '????????' : hexDigits(word)));
    const text = String.fromCharCode(...memory.read(address, BYTES_IN_ROW)).replace(/[^ -~]/g, '.');
    yield ` ${address.toString(16).padStart(8)}  ${digits.join('  ')}    ${text}`;
  }
}

export interface Totals {
  readonly cycles: number;
  readonly instructions: number;
  readonly hostSeconds: number;
}

export function performanceTable({ cycles, instructions, hostSeconds }: Totals, hertz: number): string {
  const seconds = cycles / hertz;
  const ratio = (part: number, whole: number): string => (whole === 0 ? 0 : part / whole).toFixed(2);
  const rows = Object.entries({
    Frequency: `${(hertz / 1e6).toFixed(1)} MHz`,
    Cycles: cycles,
    Instructions: instructions,
    CPI: ratio(cycles, instructions),
    'Simulated time': `${seconds.toFixed(2)} s`,
    'System perf.': `${ratio(instructions / 1e6, seconds)} MOPS`,
    'Real-time perf.': `${ratio(100 * seconds, hostSeconds)} %`,
    'Simulator perf.': `${ratio(instructions / 1e6, hostSeconds)} MIPS`,
    'Wall time': `${hostSeconds.toFixed(2)} s`,
  });
  return ['', ...rows.map(([label, value]) => ` ${label.padEnd(15)} : ${value}`), ''].join('\n');
}
