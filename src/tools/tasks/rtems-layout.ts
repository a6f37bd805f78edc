/** Where RTEMS keeps what we read. Every offset comes from the program's debug information, by the member's name. */
import { DebugInfo } from '../../formats/dwarf/info/debug-info.js';
import { plainType } from '../../formats/dwarf/values/c-type.js';
import type { CType } from '../../formats/dwarf/values/c-type.js';
import { membersOf } from '../../formats/dwarf/values/places.js';
import type { Program } from '../../formats/executables/program.js';
import { InputError } from '../../text/input-error.js';

/** A number in a struct. Of one that is longer than a word, this is the low word. */
export interface Field {
  readonly offset: number;
  readonly size: number;
}

/** A struct of saved registers, with the offset of each by its name in GDB: `l0`, `sp`, `psr`. */
export interface SavedRegisters {
  readonly size: number;
  readonly offsets: ReadonlyMap<string, number>;
}

export interface RtemsLayout {
  /** The address of the pointer to the running task. */
  readonly executing: number;
  /** The addresses of the pointers to the two ends of the interrupt stack. */
  readonly interruptStack: readonly [low: number, high: number] | undefined;
  /** `_System_state_Current`, with its address as the offset, and the value that it has once tasks run. */
  readonly systemState: { readonly state: Field; readonly up: number } | undefined;
  /** `_Objects_Information_table`, which has an entry for each API. */
  readonly apis: { readonly address: number; readonly count: number };
  /** In an `Objects_Information`. */
  readonly objects: {
    readonly table: Field;
    /** Its low 16 bits are the number of objects. */
    readonly maximum: Field;
    /** Which entry of the table holds the first object. */
    readonly firstEntry: number;
  };
  /** In a `Thread_Control`. */
  readonly thread: {
    readonly size: number;
    readonly id: Field;
    readonly name: Field;
    /** A pointer to the name that `pthread_setname_np` gave. RTEMS has had it since version 5. */
    readonly longName: Field | undefined;
    readonly state: Field;
    readonly priority: Field | undefined;
    readonly stackStart: Field;
    readonly stackSize: Field;
    readonly contextOffset: number;
    /** What a context switch saves. The offsets count from the start of the `Thread_Control`. */
    readonly context: SavedRegisters;
  };
  /** What an interrupt saves below the task's %sp. */
  readonly interruptFrame: SavedRegisters | undefined;
}

interface Part {
  readonly offset: number;
  readonly type: CType;
}

const WORD = 4;
const MOST_APIS = 8;

function partAt(type: CType, path: string): Part | undefined {
  let part: Part = { offset: 0, type };
  for (const name of path.split('.')) {
    const member = membersOf(part.type).get(name);
    if (!member) return undefined;
    part = { offset: part.offset + member.offset, type: member.type };
  }
  return part;
}

/** The first of the paths that the type has. */
function optionalField(type: CType, ...paths: string[]): Field | undefined {
  const part = paths.map((path) => partAt(type, path)).find(Boolean);
  if (!part) return undefined;
  const size = Math.min(part.type.size, WORD);
  return { offset: part.offset + part.type.size - size, size };
}

function needed<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new InputError(`its debug information does not describe ${name}`);
  return value;
}

function field(type: CType, ...paths: string[]): Field {
  return needed(optionalField(type, ...paths), `the member ${paths[0]}`);
}

/** A member is named after the registers that it holds: `l2`, `i6_fp`, or `l0_and_l1` for a pair. */
function savedRegisters({ offset, type }: Part): SavedRegisters {
  const offsets = new Map<string, number>();
  for (const [name, member] of membersOf(type)) {
    const registers = name.split('_').filter((word) => /^([goli][0-7]|psr|n?pc|y)$/.test(word));
    registers.forEach((register, n) => {
      offsets.set({ o6: 'sp', i6: 'fp' }[register] ?? register, offset + member.offset + WORD * n);
    });
  }
  return { size: type.size, offsets };
}

/** RTEMS 4.10 has a variable for each thing that later versions keep for each processor. */
function perCpuAddress(info: DebugInfo, member: string, variable: string): number | undefined {
  const perCpu = info.variable('_Per_CPU_Information');
  if (!perCpu) return info.variable(variable)?.address;
  const type = plainType(perCpu.type);
  const part = optionalField(type.kind === 'array' ? type.element : type, member, `per_cpu.${member}`);
  return part && perCpu.address + part.offset;
}

function systemStateOf(info: DebugInfo): RtemsLayout['systemState'] {
  const variable = info.variable('_System_state_Current');
  const type = variable && plainType(variable.type);
  const up = type?.kind === 'enum' ? type.enumerators.get('SYSTEM_STATE_UP') : undefined;
  return variable && up !== undefined
    ? { state: { offset: variable.address, size: variable.type.size }, up }
    : undefined;
}

/** Throws InputError if the file's debug information lacks something, or is damaged. */
export function readRtemsLayout(file: Program): RtemsLayout {
  const info = new DebugInfo(file);
  if (info.isEmpty) throw new InputError('it has no debug information');
  const thread = needed(info.type('Thread_Control'), 'Thread_Control');
  const objects = needed(info.type('Objects_Information'), 'Objects_Information');
  const apis = needed(info.variable('_Objects_Information_table'), '_Objects_Information_table');
  const registers = needed(partAt(thread, 'Registers'), 'the member Registers');
  const context = savedRegisters(registers);
  for (const register of ['sp', 'fp', 'o7', 'i7']) needed(context.offsets.get(register), `the saved %${register}`);
  const [low, high] = ['low', 'high'].map((end) =>
    perCpuAddress(info, `interrupt_stack_${end}`, `_CPU_Interrupt_stack_${end}`),
  );
  const interruptFrame = info.type('CPU_Interrupt_frame');
  return {
    executing: needed(perCpuAddress(info, 'executing', '_Thread_Executing'), 'the running task'),
    interruptStack: low === undefined || high === undefined ? undefined : [low, high],
    systemState: systemStateOf(info),
    apis: { address: apis.address, count: Math.min(apis.type.size / WORD || WORD, MOST_APIS) },
    objects: {
      table: field(objects, 'local_table'),
      maximum: field(objects, 'maximum', 'maximum_id'),
      // The table lost its unused first entry when the struct lost this member.
      firstEntry: partAt(objects, 'maximum') ? 1 : 0,
    },
    thread: {
      size: thread.size,
      id: field(thread, 'Object.id'),
      name: field(thread, 'Object.name'),
      longName: optionalField(thread, 'Join_queue.Queue.name'),
      state: field(thread, 'current_state'),
      priority: optionalField(thread, 'real_priority', 'Real_priority.priority'),
      stackStart: field(thread, 'Start.Initial_stack.area'),
      stackSize: field(thread, 'Start.Initial_stack.size'),
      contextOffset: registers.offset,
      context,
    },
    interruptFrame: interruptFrame && savedRegisters({ offset: 0, type: interruptFrame }),
  };
}
