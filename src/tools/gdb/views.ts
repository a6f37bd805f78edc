/** What `monitor` shows of the FPU, the register file and the devices. */
import { field } from '../../math/bits.js';
import { grouped, hex, hexDigits } from '../../text/numbers.js';
import { InputError, quote } from '../../text/input-error.js';
import { formatTable } from '../../text/table.js';
import { FSR_FIELDS } from '../../core/fpu/fsr.js';
import type { FsrField } from '../../core/fpu/fsr.js';
import { Reg } from '../../isa/decode.js';
import { disassemble } from '../../isa/disassemble.js';
import type { Machine } from '../../machine/machine.js';
import { WINDOW_COUNT } from '../../state/state.js';
import { fsrFieldMeaning } from '../register-text.js';
import { callerWindows } from './windows.js';

function fieldRow(fsr: number, part: FsrField): string[] {
  const value = field(fsr, part.low + part.width - 1, part.low);
  return [part.name, String(value), fsrFieldMeaning(part, value)];
}

export function showFpu(machine: Machine): string {
  const { fpu, program } = machine;
  const { fsr } = fpu.core;
  const queue = fpu.queue.map(({ address, word }) => [
    machine.describe(address),
    hexDigits(word),
    disassemble(word, address, program?.symbols),
  ]);
  return [
    `Mode: ${fpu.mode}${fpu.busy ? ', busy' : ''}`,
    `FSR: ${hex(fsr)}`,
    formatTable(
      FSR_FIELDS.map((part) => fieldRow(fsr, part)),
      'lr',
      '  ',
    ),
    queue.length === 0 ? 'Queue: empty' : `Queue:\n${formatTable(queue, '', '  ')}`,
  ].join('\n');
}

export function showWindows(machine: Machine): string {
  const { cpu } = machine;
  const callers = [...callerWindows(machine)];
  const eight = (first: number, window: number): string[] =>
    Array.from({ length: 8 }, (_, n) => hexDigits(cpu.register(first + n, window)));
  const rows = Array.from({ length: WINDOW_COUNT }, (_, window) => {
    const roles = [
      window === cpu.cwp ? 'current' : '',
      callers.includes(window) ? 'caller' : '',
      cpu.wim & (1 << window) ? 'invalid' : '',
    ];
    return [
      [String(window), roles.filter((role) => role !== '').join(', '), 'locals', ...eight(Reg.L0, window)],
      ['', '', 'ins', ...eight(Reg.I0, window)],
    ];
  });
  return formatTable(rows.flat());
}

/** `timers.0.reload` and its value, for each value in a device's state. */
function fieldsOf(state: unknown, path: string): string[][] {
  if (typeof state === 'object' && state !== null) {
    return Object.entries(state).flatMap(([key, value]) => fieldsOf(value, path === '' ? key : `${path}.${key}`));
  }
  const isWord = typeof state === 'number' && (state === (state | 0) || state === state >>> 0);
  return [[path, String(state), isWord && (state < 0 || state > 9) ? hex(state) : '']];
}

export function showDevices(machine: Machine, wanted = ''): string {
  const all = [...machine.board.devices, ...machine.links.flatMap((link) => [link, ...link.instruments])];
  const devices = all.filter(({ name }) => name.includes(wanted));
  if (devices.length === 0) {
    const hint = `there are ${all.map(({ name }) => name).join(', ')}`;
    throw new InputError(`there is no device ${quote(wanted)}`, { hint });
  }
  const states = devices.flatMap(({ name, state }) =>
    fieldsOf(state, '').map((row, index) => [index === 0 ? name : '', ...row]),
  );
  const alarms = Object.entries(machine.clock.capture())
    .filter(([name]) => name.includes(wanted))
    .sort(([, a], [, b]) => a - b)
    .map(([name, due]) => [name, `at cycle ${grouped(due)}`, `in ${grouped(due - machine.cycles)}`]);
  return `${formatTable(states, 'llr')}\n${alarms.length === 0 ? 'Nothing is due' : `Due:\n${formatTable(alarms, '', '  ')}`}`;
}
