/** A kernel of our own, with three tasks, whose debug information has the shapes of RTEMS 4.10's or of RTEMS 6's. */
import { assemble } from '../../src/assembler/assemble.js';
import { Machine } from '../../src/machine/machine.js';
import { entry, infoBytes } from './dwarf-entries.js';
import { sectionsOf, word } from './dwarf.js';

export const IDS = { IDLE: 0x09010001, CTRL: 0x0a010001, NAV: 0x0a010002 };
export const STACK_BYTES = 2048;
export const ROUNDS = 20;

/** The state bits are from states.h of RTEMS 4.10, and statesimpl.h of RTEMS 6. */
const VERSIONS = {
  '4.10': { period: 0x4000, semaphore: 0x200, doubled: 1, gap: 0 },
  '6': { period: 0x200, semaphore: 0x2, doubled: 2, gap: 24 },
};
export type Version = keyof typeof VERSIONS;
export const VERSION_NAMES = Object.keys(VERSIONS) as Version[];

const times = (count: number, make: (n: number) => string) => Array.from({ length: count }, (_, n) => make(n));
const WINDOW = [...times(8, (n) => `l${n}`), ...times(8, (n) => `i${n}`)];
const storeWindow = (base: string) => WINDOW.map((name, n) => `st %${name}, [${base} + ${4 * n}]`).join('; ');
const loadWindow = (base: string) => WINDOW.map((name, n) => `ld [${base} + ${4 * n}], %${name}`).join('; ');

/**
 * IDLE wakes CTRL, which wakes NAV and waits for its period; NAV works and waits for a semaphore. Each task is three
 * windows deep when it switches, so the switch moves exactly those and the kernel needs no window traps.
 */
function source(version: Version, ending: string) {
  const { period, semaphore, doubled, gap } = VERSIONS[version];
  const unusedEntry = version === '4.10' ? '0, ' : '';
  const task = (name: string, text: string, priority: number, state: number) => `
    .balign 8
    ${name}: .word ${IDS[name]}; .ascii "${text}"; .skip ${gap}
    .word ${state}, ${priority * doubled}, ${STACK_BYTES}, ${name}_stack
    .word ${name}_body; .skip 52; .word ${name}_stack + ${STACK_BYTES} - 96, 0, ${name}_stack + ${STACK_BYTES} - 192, _Thread_Handler - 8
    `;
  return `
    STATE = ${8 + gap}; CONTEXT = STATE + 16
    .macro function name
    .global \\name; .type \\name, #function
    \\name:
    .endm
    _start: wr %g0, %wim; set IDLE, %g1; set executing, %g2; st %g1, [%g2]
      call _CPU_Context_restore; add %g1, CONTEXT, %o0
    function _Thread_Handler
      call %l0; nop
    function IDLE_body
      save %sp, -96, %sp
    1: inc %l1; cmp %l1, ${ROUNDS}; bg end; mov 50, %l2
    2: deccc %l2; bne 2b; nop
      set CTRL, %o1
    release: st %g0, [%o1 + STATE]
      call _Thread_Dispatch; mov 0, %o0
      ba,a 1b
    end: wr %g0, 0xf80, %psr; mov 0, %g1; ta 0
    function CTRL_body
      save %sp, -104, %sp; mov 0x123, %l5
    1: set NAV, %o1; st %g0, [%o1 + STATE]; set ${period}, %o0
    CTRL_blocks: call _Thread_Dispatch; nop
      ba,a 1b
    function NAV_body
      save %sp, -1000, %sp
    1: inc %l1; sll %l1, 4, %l2
    2: deccc %l2; bne 2b; nop
    NAV_done: ${ending}
      set IDLE, %o1; call _Thread_Dispatch; mov ${semaphore}, %o0
      ba,a 1b
    function _Thread_Dispatch
      save %sp, -96, %sp; set executing, %l0; ld [%l0], %l1
    blocked: st %i0, [%l1 + STATE]
      st %i1, [%l0]
    dispatching: add %l1, CONTEXT, %o0
      call _CPU_Context_switch; add %i1, CONTEXT, %o1
      ret; restore
    function _CPU_Context_switch
      ${storeWindow('%o0')}; st %sp, [%o0 + 64]; st %o7, [%o0 + 68]; mov %o1, %g1
      restore; ${storeWindow('%sp')}; restore; ${storeWindow('%sp')}; save; save
    heir: ${loadWindow('%g1')}
      restore; ${loadWindow('%sp')}; restore; ${loadWindow('%sp')}; save; save
    loads_sp: ld [%g1 + 64], %sp; ld [%g1 + 68], %o7
      retl; nop
    function _CPU_Context_restore
      ba heir; mov %o0, %g1
    .data
    ${task('IDLE', 'IDLE', 255, 0)}${task('CTRL', 'CTRL', 5, period)}${task('NAV', 'NAV ', 10, semaphore)}
    per_cpu: .word 0
    executing: .word 0
    apis: .word 0, 1f, 2f, 0
    1: .word 0, 3f
    2: .word 0, 4f
    3: .word ${IDS.IDLE}, 5f
    4: .word ${IDS.NAV + 1}, task_table
    5: .word ${unusedEntry}IDLE
    task_table: .word ${unusedEntry}CTRL, NAV, 0
    .bss
    .balign 8
    ${Object.keys(IDS)
      .map((name) => `${name}_stack: .skip ${STACK_BYTES + 128}`)
      .join('\n')}`;
}

function debugInfo(version: Version, addressOf: (name: string) => number) {
  const { gap } = VERSIONS[version];
  const isOld = version === '4.10';
  const struct = (id: string, byte_size: number, members: Record<string, number | [number, string]>) => [
    entry(
      'structure_type',
      { id, byte_size },
      ...Object.entries(members).map(([name, member]) => {
        const [data_member_location, type] = typeof member === 'number' ? [member, 'word'] : member;
        return entry('member', { name, type: `#${type}`, data_member_location });
      }),
    ),
    entry('typedef', { name: id, type: `#${id}` }),
  ];
  const variable = (name: string, type: string, label: string) =>
    entry('variable', { name, type, location: [3, ...word(addressOf(label))] });
  const registers = [...WINDOW.map((name) => (name === 'i6' ? 'i6_fp' : name)), 'o6_sp', 'o7'];
  return infoBytes(
    entry('base_type', { id: 'word', name: 'unsigned int', byte_size: 4, encoding: 7 }),
    entry('base_type', { id: 'half', name: 'short unsigned int', byte_size: 2, encoding: 7 }),
    entry('base_type', { id: 'long', name: 'long long unsigned int', byte_size: 8, encoding: 7 }),
    entry('array_type', { id: 'apis', type: '#word' }, entry('subrange_type', { count: 4 })),
    ...struct('Objects_Control', 8, { id: 0, name: 4 }),
    ...struct('Objects_Information', 8, { ...(isOld ? { maximum: [2, 'half'] } : { maximum_id: 0 }), local_table: 4 }),
    ...struct('Stack_Control', 8, { size: 0, area: 4 }),
    ...struct('Start', 8, { Initial_stack: [0, 'Stack_Control'] }),
    ...struct('Context_Control', 72, Object.fromEntries(registers.map((name, n) => [name, 4 * n]))),
    ...struct('Queue', 4, { name: 0 }),
    ...struct('Queue_Control', 4, { Queue: [0, 'Queue'] }),
    // The high word of the priority overlaps the state, and is not read.
    ...struct('Priority_Node', 8, { priority: [0, 'long'] }),
    ...struct('Thread_Control', 96 + gap, {
      Object: [0, 'Objects_Control'],
      ...(isOld
        ? { real_priority: 12 }
        : { Join_queue: [8, 'Queue_Control'], Real_priority: [8 + gap, 'Priority_Node'] }),
      current_state: 8 + gap,
      Start: [16 + gap, 'Start'],
      Registers: [24 + gap, 'Context_Control'],
    }),
    ...struct('Per_CPU_Control', 8, { executing: 4 }),
    ...struct('Envelope', 8, { per_cpu: [0, 'Per_CPU_Control'] }),
    isOld
      ? variable('_Thread_Executing', '#word', 'executing')
      : variable('_Per_CPU_Information', '#Envelope', 'per_cpu'),
    variable('_Objects_Information_table', '#apis', 'apis'),
  );
}

/** `ending` is run by NAV after each piece of work. Without `hasDwarf` the program has symbols only. */
export function kernelMachine(version: Version, { ending = 'nop', hasDwarf = true, ...options } = {}) {
  const machine = new Machine({ chip: 'erc32', ...options });
  const program = assemble(source(version, ending), { origin: machine.bus.ram.start });
  const dwarf = hasDwarf ? sectionsOf(debugInfo(version, (name) => program.symbols.named(name).address)) : [];
  machine.load({ ...program, sections: new Map([...dwarf, ...program.sections]) });
  const warnings: string[] = [];
  machine.onWarning = (text) => warnings.push(text);
  return { machine, warnings };
}

/** Runs until it has arrived at the label so many times. */
export function runTo(machine: Machine, label: string, arrivals = 1) {
  machine.addBreakpoint(label);
  for (let n = 0; n < arrivals; n++) machine.run({ untilCycle: 1e7 });
  machine.removeBreakpoint(label);
}

/** The cycle of each arrival at each label, as the reference interpreter sees it in a run to the end. */
export function arrivalsAt(machine: Machine, ...labels: string[]): number[][] {
  const addresses = labels.map((name) => machine.program.symbols.named(name).address);
  const arrivals = labels.map(() => []);
  machine.observe({ beforeInstruction: (pc) => void arrivals[addresses.indexOf(pc)]?.push(machine.cycles) });
  machine.run({ untilCycle: 1e7 });
  return arrivals;
}
