/** Values are from the SPARC V8 manual, appendix H, and from GRLIB's RTL where the LEON3 departs from it. */
import { describe, expect, test } from 'vitest';
import { ENGINE_NAMES, holdToReference, optionsFor, workOf } from '../../../test/support/engines.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { CACHEABLE, MODIFIED, PageTables, REFERENCED, Rights, pte } from '../../../test/support/page-tables.js';
import { restoreSnapshot, saveSnapshot } from '../../machine/snapshot/snapshot.js';

const RAM = 0x40000000;
const TABLES = RAM + 0x100000;
/** Two physical pages that the tests map, and two virtual ones. Each word of the former holds its own address. */
const [A, B] = [RAM + 0x200000, RAM + 0x201000];
const [V, W] = [0x10000000, 0x10001000];

const setRegister = (number: number, value: number) =>
  `mov ${number << 8}, %g1; set ${value}, %g2; sta %g2, [%g1] 0x19`;
const context = (number: number) => setRegister(2, number);
/** Both flushes take at most 256 clocks. */
const AFTER_FLUSH = 'mov 150, %g1; 9: deccc %g1; bne 9b; nop';
const FLUSH_CACHES = `flush %g0; ${AFTER_FLUSH}`;
const FLUSH_TLBS = `sta %g0, [%g0] 0x18; ${AFTER_FLUSH}`;
const USER_MODE = 'rd %psr, %g1; wr %g1, 0x80, %psr; nop; nop; nop';

/** Runs the lines up to their end or their first trap. %o0 holds V and %o1 W. RAM is mapped one to one in contexts 0 and 1. */
function run(lines: string, map: (tables: PageTables, machine) => unknown, { engine = 'reference', ...options } = {}) {
  const machine = machineWith(
    `set table, %g1; wr %g1, %tbr; set ${V}, %o0; set ${W}, %o1; ${lines}; ta 1
     .balign 4096; table: .rept 256; unimp; nop; nop; nop; .endr`,
    { chip: 'leon3', ...options, ...optionsFor(engine) },
  );
  if (engine === 'reference') holdToReference(machine);
  for (let address = A; address < B + 0x1000; address += 4) machine.bus.ram.write(address, 4, address);
  const tables = new PageTables(machine, TABLES);
  for (const number of [0, 1]) tables.set(RAM, pte(RAM), 1, number);
  map(tables, machine);
  tables.enable();
  const { previousTt } = machine.run({ untilCycle: 1e6 });
  expect(workOf(machine)[engine], `instructions that the ${engine} ran`).toBeGreaterThan(0);
  // The trap has moved on to the next window, where the outs are the ins.
  const o = (n: number) => machine.cpu.register(24 + n);
  const [status, address] = [3, 4].map((register) => machine.mmu.peek(register) >>> 0);
  const physical = (at: number) => machine.bus.ram.read(at) >>> 0;
  return { machine, tables, o, physical, status, address, tt: previousTt === 0x81 ? 0 : previousTt };
}

/** The fault status register's level, access type and fault type, with FAV set. */
const fault = (level: number, accessType: number, type: number) => (level << 8) | (accessType << 5) | (type << 2) | 2;
const [USER_LOAD, LOAD, FETCH, USER_STORE, STORE] = [0, 1, 3, 4, 5];

const SETUPS = ENGINE_NAMES.flatMap((engine) => ['accurate', 'fast'].map((timing) => ({ engine, timing })));

describe.each(SETUPS)('on the $engine, with $timing timing', (options) => {
  test.each([
    [3, V + 0x123c, 0x40201000, 0x4020123c],
    [2, V + 0x123c, 0x40200000, 0x4020123c],
    [1, V + 0x20123c, 0x40000000, 0x4020123c],
    // A large page drops the low bits of its page number.
    [2, V + 0x123c, 0x40203000, 0x4020123c],
  ])('a PTE at level %i maps its page', (level, address, page, physical) => {
    const { o } = run(`set ${address}, %o2; ld [%o2], %o2`, (tables) => tables.set(address, pte(page), level), options);
    expect(o(2)).toBe(physical);
  });

  test("a PTE as the context's entry maps everything one to one, whatever its page number", () => {
    const { o } = run(`set ${B}, %o2; ld [%o2], %o2`, (tables) => tables.set(0, pte(0x12345000), 0), options);
    expect(o(2)).toBe(B);
  });

  test('the first use of a page sets R, and the first store M', () => {
    const { tables, physical } = run(
      'ld [%o0], %g0; ld [%o1], %g0; st %g0, [%o1]',
      (tables) => [V, W].map((page) => tables.set(page, pte(A, Rights.RW, CACHEABLE))),
      options,
    );
    expect([V, W].map((page) => physical(tables.slotOf(page)) & (MODIFIED | REFERENCED))).toEqual([0x20, 0x60]);
  });

  test.each([
    ['no entry at level 1', 'ld [%o0], %g0', 0, 1, fault(1, LOAD, 1)],
    ['no entry at level 3', 'st %g0, [%o0]', 0, 3, fault(3, STORE, 1)],
    ['a reserved entry', 'ld [%o0], %g0', pte(A) | 3, 2, fault(2, LOAD, 1)],
    ['a table that points at itself', 'ld [%o0], %g0', (TABLES >>> 4) | 1, 3, fault(3, LOAD, 1)],
    ['a table where no memory is', 'ld [%o0], %g0', 0x0b000001, 1, fault(2, LOAD, 6)],
    ['a store to a read-only page', 'st %g0, [%o0]', pte(A, Rights.RX), 3, fault(3, STORE, 2)],
    ['a load from an execute-only page', 'ld [%o0], %g0', pte(A, Rights.X), 3, fault(3, LOAD, 2)],
    ["the user's load from a supervisor's page", `${USER_MODE}; ld [%o0], %g0`, pte(A, 7), 3, fault(3, USER_LOAD, 3)],
    ["the user's store with rights 5", `${USER_MODE}; st %g0, [%o0]`, pte(A, 5), 3, fault(3, USER_STORE, 2)],
  ])('%s is a data access exception', (_name, lines, entry, level, status) => {
    const result = run(`add %o0, 0x44, %o0; ${lines}`, (tables) => tables.set(V, entry, level), options);
    // The fault address has only the page.
    expect([result.tt, result.status, result.address]).toEqual([0x09, status, V]);
  });

  test('a jump to a page that is not executable is an instruction access exception', () => {
    const { tt, status, address } = run('jmp %o0; nop', (tables) => tables.set(V, pte(A, Rights.RW)), options);
    expect([tt, status, address]).toEqual([0x01, fault(3, FETCH, 2), V]);
  });

  test('privilege is that of the PSR, whatever the ASI', () => {
    const { tt, o } = run('lda [%o0] 0xa, %o2', (tables) => tables.set(V, pte(A, Rights.SupervisorRX)), options);
    expect([tt, o(2)]).toEqual([0, A]);
  });

  test('ASI 0x1C is physical, and ASI 1 is not', () => {
    const { o } = run(
      `set ${B}, %o2; lda [%o2] 0x1c, %o2; lda [%o0] 1, %o3`,
      (tables) => tables.set(V, pte(A)),
      options,
    );
    expect([o(2), o(3)]).toEqual([B, A]);
  });

  test('with NF a store that faults is dropped, and reading the status clears only FAV', () => {
    const { tt, o, physical } = run(
      `${setRegister(0, 3)}; st %g0, [%o0]; mov 0x300, %g1; lda [%g1] 0x19, %o2; lda [%g1] 0x19, %o3`,
      (tables) => tables.set(V, pte(A, Rights.R)),
      options,
    );
    expect([tt, physical(A), o(2), o(3)]).toEqual([0, A, fault(3, STORE, 2), fault(3, STORE, 2) & ~2]);
  });

  test('a fault for a missing page stays until it is read', () => {
    const lines = `${setRegister(0, 3)}; ld [%o1], %g0; st %g0, [%o0]`;
    const { status, address } = run(lines, (tables) => tables.set(V, pte(A, Rights.R)), options);
    expect([status, address]).toEqual([fault(3, LOAD, 1), W]);
  });

  test('two contexts with code at one address each run their own', () => {
    const { o } = run(
      `mov 50, %l0; 1: ${context(0)}; call %o0; nop; ${context(1)}; call %o0; nop; deccc %l0; bne 1b; nop`,
      (tables, { bus }) =>
        [A, B].forEach((page, number) => {
          // `retl`, and in its slot `inc %o2` or `inc %o3`.
          [0x81c3e008, [0x9402a001, 0x9602e001][number]].forEach((word, n) => bus.ram.write(page + 4 * n, 4, word));
          tables.set(V, pte(page), 3, number);
        }),
      options,
    );
    expect([o(2), o(3)]).toEqual([50, 50]);
  });

  test('a page that is used for other code again and again runs the new code each time', () => {
    const { o, machine } = run(
      `mov 40, %l0; set 0x9402a000, %l1; set 0x81c3e008, %l2; st %l2, [%o1]
       1: or %l1, %l0, %l2; st %l2, [%o1 + 4]; ${FLUSH_CACHES}; call %o0; nop; call %o0; nop; deccc %l0; bne 1b; nop`,
      (tables) => [V, W].map((page) => tables.set(page, pte(A))),
      options,
    );
    expect(o(2)).toBe(40 * 41);
    if (options.engine === 'jit') expect(machine.engineCounters()['modules outdated']).toBeGreaterThanOrEqual(39);
  });
});

describe.each(ENGINE_NAMES)('the TLBs and caches on the %s', (engine) => {
  const options = { engine };
  const mapBoth = (tables: PageTables) => [V, W].map((page) => tables.set(page, pte(A)));
  /** Points V at B. Its PTE is in the third table after the context's. */
  const remap = `set ${TABLES + 0x1000}, %g1; set ${pte(B)}, %g2; sta %g2, [%g1] 0x1c`;

  test('a changed PTE counts only after a flush of the TLBs', () => {
    const { o, tables } = run(
      `ld [%o0], %g0; ${remap}; ld [%o0 + 16], %o2; ${FLUSH_TLBS}; ld [%o0 + 32], %o3`,
      mapBoth,
      options,
    );
    expect(tables.slotOf(V)).toBe(TABLES + 0x1000);
    expect([o(2), o(3)]).toEqual([A + 16, B + 32]);
  });

  test.each([
    [15, A],
    [16, B],
  ])('the data TLB has 16 entries: after %i other pages the old translation gives %i', (others, page) => {
    const { o } = run(
      `ld [%o0], %g0; ${remap}; set 0x1000, %g1; mov %o0, %g2
       .rept ${others}; add %g2, %g1, %g2; ld [%g2 + 64], %g0; .endr; ld [%o0 + 16], %o2`,
      (tables) => Array.from({ length: 17 }, (_, n) => tables.set(V + 0x1000 * n, pte(A))),
      options,
    );
    expect(o(2)).toBe(page + 16);
  });

  test('a store through one name of a word leaves the cached copy under the other stale', () => {
    const { o } = run(`ld [%o0], %g0; st %g0, [%o1]; ld [%o0], %o2; ${FLUSH_CACHES}; ld [%o0], %o3`, mapBoth, options);
    expect([o(2), o(3)]).toEqual([A, 0]);
  });

  test('a line belongs to its context, and is still there when that comes back', () => {
    const { o } = run(
      `ld [%o0], %g0; set ${A}, %g3; sta %g0, [%g3] 0x1c; ${context(1)}; ld [%o0], %o2; ${context(0)}; ld [%o0], %o3`,
      (tables) => [A, B].map((page, number) => tables.set(V, pte(page), 3, number)),
      options,
    );
    expect([o(2), o(3)]).toEqual([B, A]);
  });

  test("a hit checks no rights, so the user can read a supervisor's cached word", () => {
    const lines = `ld [%o0], %g0; ${USER_MODE}; ld [%o0], %o2; ld [%o0 + 4], %o3`;
    const { o, tt, status } = run(lines, (tables) => tables.set(V, pte(A, Rights.SupervisorRWX)), options);
    // A fault from an entry in the TLB has level 0.
    expect([o(2), tt, status]).toEqual([A, 0x09, fault(0, USER_LOAD, 3)]);
  });

  test('a page without C is not cached', () => {
    const lines = 'ld [%o0], %g0; st %g0, [%o1]; ld [%o0], %o2';
    const { o } = run(
      lines,
      (tables) => [V, W].map((page) => tables.set(page, pte(A, Rights.RW, MODIFIED | REFERENCED))),
      options,
    );
    expect(o(2)).toBe(0);
  });

  test('a store that hits and then faults takes the valid bits from its line', () => {
    const { o, machine } = run(
      `ld [%o0], %g0; ld [%o0 + 4], %g0; ${setRegister(0, 3)}; st %g0, [%o0]; ld [%o0], %o2; ld [%o0 + 4], %g0`,
      (tables) => tables.set(V, pte(A, Rights.R)),
      options,
    );
    expect([o(2), machine.statistics().dcache.readMisses]).toEqual([A, 4]);
  });
});

test('a debugger reads and writes by virtual address, across pages, and the program sees it', () => {
  const { machine, physical } = run('ld [%o1], %g0', (tables) =>
    [B, A].map((page, n) => tables.set(V + 0x1000 * n, pte(page, Rights.R))),
  );
  machine.memory.write(W - 2, Uint8Array.of(1, 2, 3, 4));
  expect([physical(B + 0xffc), physical(A)]).toEqual([0x40200102, 0x03040000]);
  expect([machine.memory.readWord(W), machine.caches.dcache.data(W, 0)]).toEqual([0x03040000, 0x03040000]);
  expect(machine.memory.read(W + 0xffe, 8)).toHaveLength(2);
  expect(() => machine.memory.write(W + 0xffe, new Uint8Array(8))).toThrow('no page at 0x10002000');
});

test('a snapshot keeps the TLBs, and the context of each line', () => {
  const { machine } = run(`ld [%o0], %g0; ${context(1)}; ld [%o0], %g0`, (tables) =>
    [A, B].map((page, number) => tables.set(V, pte(page), 3, number)),
  );
  const restored = restoreSnapshot(saveSnapshot(machine));
  expect(restored.mmu.dtlb.entries()).toEqual(machine.mmu.dtlb.entries());
  expect(restored.mmu.dtlb.entries().filter(({ isValid }) => isValid)).toHaveLength(2);
  expect([0, 1].map((way) => restored.caches.dcache.line(way, 0).context)).toEqual([0, 1]);
  expect(restored.cpu.pc).toBe(label(machine, 'table') + 0x810);
});
