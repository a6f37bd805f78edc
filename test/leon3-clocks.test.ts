// A count for each timing rule, recorded from GRLIB's RTL with the UT699's settings: see docs/guide/timing.md.
// The comments name the program and the case of each recording. test/outside/leon3-clocks.test.ts compares them all.
import { beforeAll, describe, expect, test } from 'vitest';
import { Flush, calling, cold, hot, interrupted, measure, walking } from './support/kernels.js';
import { label, machineWith } from './support/machine.js';

const FACTORS = 'set 0x12345, %o1; set 0x6789a, %o2';
const DIVIDEND = 'wr %g0, %y; set 0x7654321, %o1; mov 37, %o2';

/** The rule, its kernel, and the RTL's clocks: with no wait states, and with 3 for reads and 2 for writes. */
// prettier-ignore
const RULES = [
  ['a load to its use', hot('ld [%o0], %o1; add %o1, 1, %o2'), 1146], // load_use: gap0
  ["LDD's even register to its use", hot('ldd [%o0], %o2; add %o2, 1, %o4'), 1146], // ldd_use: even_gap0
  ["LDD's odd register to its use", hot('ldd [%o0], %o2; add %o3, 1, %o4'), 1402], // ldd_use: odd_gap0
  ['a load to a store of it', hot('ld [%o0], %o1; st %o1, [%o0 + 8]; NOPS 4'), 2170], // load_to_store: data_gap0
  ['STD does not wait for its odd register', hot('ld [%o0], %o3; std %o2, [%o0 + 8]; NOPS 6'), 2682], // load_to_store: std_odd
  ['icc to a branch', hot('cmp %g0, 1; be 1f; nop; 1:'), 1402], // icc_branch: gap0
  ['icc to RDPSR', hot('cmp %g0, 1; rd %psr, %o1'), 1146], // icc_branch: rdpsr
  ['a product to its use', hot('umul %o1, %o2, %o3; add %o3, 1, %o4', 16, FACTORS), 1918], // mul: use_gap0
  ["a multiply's icc to a branch", hot('smulcc %o1, %o2, %o3; NOPS 2; be 1f; nop; 1:', 16, FACTORS), 2686], // mul: cc_gap2
  ['a quotient to its use', hot('udiv %o1, %o2, %o3; add %o3, 1, %o4', 8, DIVIDEND), 2454], // div: use_gap0
  ['Y to a divide', hot('wr %g0, %y; udiv %o1, %o2, %o3', 8, DIVIDEND), 2518], // div: y_gap0
  ['JMPL to its target', calling('leaf'), 1660], // call_jmpl: leaf
  ["a long slot uses up JMPL's idle steps", calling('storing_leaf'), 1660], // call_jmpl: store_in_slot
  ["JMPL's idle steps count towards an interlock", calling('loading_leaf', 'add %o1, 1, %o2'), 1916], // call_jmpl: load_in_slot
  ['a trap, and JMPL with RETT', hot('ta 1', 8), 722, 722], // software_trap: back_to_back
  ['a load that misses', walking('ld [%o0 + @], %o1; nop', 16), 906, 1290], // load_miss: gap1
  ['a load miss with a load behind it', walking('ld [%o0 + @], %o1', 16), 890, 1274], // load_miss: gap0
  ['LDD that misses', walking('ldd [%o0 + @], %o2; nop', 8), 1162, 1930], // ldd_miss: gap1
  ['LDD whose first word hits', walking('ld [%o0 + @], %o1; NOPS 2; ldd [%o0 + @], %o2; NOPS 2', 16), 2058, 2826], // ldd_miss: first_word_valid
  ['a load past the cache', hot('lda [%o0] 0x1c, %o1; NOPS 3', 8), 594, 786], // alternate_spaces: bypass_load
  ['a load from the APB', hot('ld [%o1 + 0x40], %o2', 8, 'set IRQMP, %o1'), 460], // apb_read: gap0
  ['a store to the APB', hot('st %g0, [%o1 + 0x40]', 8, 'set IRQMP, %o1'), 324, 324], // apb_write: gap0
  ['stores in a row', walking('st %g0, [%o0 + @]', 4), 618, 842], // store_word: gap0
  ['STDs in a row', walking('std %o2, [%o0 + @]', 8), 970, 1448], // store_double: gap0
  ['byte stores that read first', walking('stb %g0, [%o0 + @]', 1), 842, 1447], // store_byte: gap0
  ['a load miss waits for the write buffer', walking('st %g0, [%o0 + @]; ld [%o0 + @ + 8], %o1; NOPS 2', 16), 1546, 2186], // store_then_load: miss_gap0
  ['a load hit does not', hot('st %g0, [%o0 + 8]; ld [%o0], %o1; NOPS 4'), 1914, 1914], // store_then_load: hit
  ['SWAP that misses', walking('swap [%o0 + @], %o1; NOPS 8', 16), 2314, 2698], // atomics: swap_miss
  ['SWAPs that hit', hot('swap [%o0], %o1', 8), 386, 498], // atomics: swap_back_to_back
  ['lines that stream', cold('add %o1, 1, %o1', 512), 1356, 2940], // fetch_burst: plain
  ['an interlock stops a stream, unless it fits between two words', cold('ld [%o0], %o1; add %o1, 1, %o2; NOPS 2', 128), 1868, 2940], // fetch_burst: load_use
  ['so does a long instruction', cold('umul %o1, 3, %o2; NOPS 3', 128), 2188, 2940], // fetch_burst: multiplies
  ['a taken branch stops it', cold('NOPS 2; ba .+24; NOPS 5', 64), 1356, 2940], // leave_mid_line: word2
  ['a load miss stops it', cold('NOPS 2; ld [%o0], %o1; add %o0, 16, %o0; NOPS 4', 64, Flush.Both), 1548, 3324], // fetch_and_load_miss: word2
  ['a fetch goes before the load that it overtakes', cold('NOPS 6; ld [%o0], %o1; add %o0, 16, %o0', 64, Flush.Both), 1800, 3576], // fetch_and_load_miss: word6
  ['a trap stops it', cold('nop; ta 1; NOPS 6', 32), 1044, 1872], // software_trap: cold
  ['fetching runs on past a trap', cold('NOPS 5; ta 1; NOPS 2', 32), 1168, 1996], // software_trap: cold_word5
  ['single fetches, with stores between them', { ...cold('st %g0, [%o0]; NOPS 3', 64), ccr: 0xf }, 1698, 2624], // fetch_single: stores
  ['a timer interrupts', interrupted('NOPS 100'), 1481, 1481], // timer_interrupt: in_nops
  ['a divide ends before the interrupt', interrupted('.rept 6; udiv %o0, 3, %g1; nop; .endr'), 1673, 1673], // timer_interrupt: in_divides
  ['an interrupt ends power-down', interrupted('wr %g0, %asr19; NOPS 8'), 1609, 1609], // timer_interrupt: in_power_down
];

describe.each([
  [0, 0, 2],
  [3, 2, 3],
])('with %i and %i wait states', (ramReadWaits, ramWriteWaits, column) => {
  const rules = RULES.filter((rule) => rule[column] !== undefined);
  const kernels = rules.map(([, kernel]) => kernel);
  const options = { ramReadWaits, ramWriteWaits };
  let reference;
  beforeAll(() => void (reference = measure(kernels, options, 'reference')));

  test.each(rules.map((rule, index) => [rule[0], rule[column], index]))('%s: %i clocks', (_rule, clocks, index) => {
    expect(reference.clocks[index]).toBe(clocks);
  });

  test.each([
    ['interpreter', 'instructions interpreted in WebAssembly'],
    ['jit', 'instructions run in compiled code'],
  ])('the %s spends the same cycles on them all', (engine, counter) => {
    const { machine } = measure(kernels, options, engine);
    expect(machine.statistics()).toEqual(reference.machine.statistics());
    expect(machine.engineCounters()[counter]).toBeGreaterThan(machine.instructions / 2);
  });
});

// The retire logs give these two distances.
test.each([
  ['a store to the force register', 6, 'here: st %o1, [%o0 + 8]'],
  [
    'a WRPSR that opens a pending level',
    3,
    'wr %g0, 0xfa0, %psr; st %o1, [%o0 + 8]; .rept 10; nop; .endr; here: wr %g0, 0xa0, %psr',
  ],
])('after %s, an instruction is interrupted in %i clocks', (_name, clocks, lines) => {
  const machine = machineWith(
    `set 0x80000200, %o0; mov 2, %o1; st %o1, [%o0 + 0x40]; wr %g0, 0xa0, %psr; .rept 32; nop; .endr
     ${lines}; .rept 32; nop; .endr`,
    { chip: 'ut699' },
  );
  // The rule is for code that is in the cache.
  const { icache } = machine.caches;
  for (let address = machine.bus.ram.start; address < machine.bus.ram.start + 0x200; address += 4) {
    icache.setTag(icache.lineOf(address), 0, machine.bus.ram.start | icache.validMask);
    icache.setData(address, 0, machine.bus.ram.read(address));
  }
  let [from, to] = [NaN, NaN];
  machine.observe({
    beforeInstruction: (pc) => void (pc === label(machine, 'here') && (from = machine.cycles)),
    trap: () => ((to = machine.cycles), machine.requestStop()),
  });
  machine.run({ untilCycle: 1000 });
  expect(to - from).toBe(clocks);
});
