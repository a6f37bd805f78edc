/** The tools on a program that runs at virtual addresses. */
import { describe, expect, test } from 'vitest';
import { CacheAnalyser, CoverageRecorder, Machine, Profiler, restoreSnapshot, saveSnapshot } from '../src/index.js';
import { History } from '../src/machine/history/history.js';
import { trace } from '../src/tools/trace/trace.js';
import { debugged } from './support/gdb.js';
import { ENGINES, label } from './support/machine.js';
import { pte } from './support/page-tables.js';
import * as paged from './support/paged-program.js';

const { DATA, HIGH, HOLE, LEVEL_1, LEVEL_2, LEVEL_3, MAP_HOLE, RAM, WINDOW, pagedMachine, storePhysical } = paged;
const word = (value: number) => value.toString(16).padStart(8, '0');
const looping = (options = {}) => pagedMachine(paged.pagingLoop(6), { onFault: MAP_HOLE, ...options });

function runTo(machine: Machine, place: string) {
  machine.addBreakpoint(place);
  expect(machine.run({ untilCycle: 1e6 }).reason).toBe('breakpoint');
  machine.removeBreakpoint(place);
  return machine;
}

describe('the library', () => {
  test('walks an address, and changes nothing by it', () => {
    const machine = runTo(looping(), 'round');
    const before = saveSnapshot(machine);
    const { entries, page, physicalAddress } = machine.mmu.walkAddress(WINDOW + 8);
    expect(entries.map(({ address, kind }) => [address, kind])).toEqual([
      [RAM + 0x1000, 'descriptor'],
      [LEVEL_1 + 0x40, 'descriptor'],
      [LEVEL_2, 'descriptor'],
      [LEVEL_3, 'page'],
    ]);
    expect(physicalAddress).toBe(DATA + 8);
    expect(page).toMatchObject({ virtualAddress: WINDOW, physicalAddress: DATA, size: 4096, userRights: 'rw' });
    expect(machine.mmu.walkAddress('data').page).toMatchObject({ virtualAddress: HIGH, size: 2 ** 24 });
    expect(machine.mmu.walkAddress(WINDOW, 2)).toEqual({
      entries: [{ level: 0, address: RAM + 0x1008, value: 0, kind: 'invalid' }],
    });
    expect(saveSnapshot(machine)).toEqual(before);
  });

  test('lists the TLBs, and reaches memory by either address', () => {
    const { mmu, memory } = runTo(looping(), 'touch');
    expect(mmu.tlbEntries('dtlb')).toMatchObject([{ context: 0, virtualAddress: WINDOW, pteAddress: LEVEL_3, age: 0 }]);
    expect(mmu.tlbEntries('itlb').map(({ virtualAddress }) => virtualAddress)).toContain(HIGH);
    expect([memory.readWord(WINDOW), memory.physical.readWord(DATA)]).toEqual([0x11, 0x11]);
    expect(memory.physical.readWord(HIGH)).toBeUndefined();
  });

  test('refuses bad arguments', () => {
    const { mmu } = looping();
    expect(() => mmu.tlbEntries('tlb' as never)).toThrow(/tlbEntries's TLB .*itlb/);
    expect(() => mmu.walkAddress('nowhere')).toThrow('there is no such symbol');
    expect(() => mmu.walkAddress(0, 256)).toThrow("walkAddress's context");
    expect(new Machine({ chip: 'erc32' }).mmu).toBeUndefined();
  });
});

describe('GDB', () => {
  test('breaks, watches, reads and writes at virtual addresses, forwards and backwards', async () => {
    const { gdb, machine } = debugged(looping());
    await gdb.ask(`Z0,${word(label(machine, 'fault'))},4`);
    await gdb.ask('c');
    expect(await gdb.ask(`m${word(WINDOW)},8`)).toBe('0000001100000022');
    expect(await gdb.ask(`m${word(HOLE)},4`)).toMatch(/^E/);
    await gdb.ask(`Z2,${word(WINDOW + 16)},4`);
    expect(await gdb.ask('bc')).toContain(`watch:${word(WINDOW + 16)}`);
    expect(machine.memory.readWord(WINDOW + 16)).toBe(19 * 0x11);
    expect(await gdb.ask(`M${word(WINDOW + 12)},4:00000055`)).toBe('OK');
    expect(machine.memory.physical.readWord(DATA + 12)).toBe(0x55);
  });

  test("writes a device's register through its page", async () => {
    const { gdb, machine } = debugged(runTo(pagedMachine(storePhysical(LEVEL_3 + 4, pte(0x80000000))), 'done'));
    // The interrupt mask.
    expect(await gdb.ask(`M${word(HOLE + 0x240)},4:00000100`)).toBe('OK');
    expect(machine.memory.physical.readWord(0x80000240)).toBe(0x100);
  });

  test('monitor shows the TLBs, and an entry that the tables no longer have', async () => {
    const remap = storePhysical(LEVEL_3, pte(RAM + 0x5000));
    const { gdb } = debugged(runTo(pagedMachine(`set ${WINDOW}, %o1; ld [%o1], %g0; ${remap}`), 'done'));
    expect(await gdb.monitor('tlb')).toMatch(
      /Data TLB: 1 valid entry\n.*\n +0 +0 +0x10000000 +0x40002000 +4 KiB +rw +rw +CMR/,
    );
    const walk = await gdb.monitor('walk 0x10000004');
    expect(walk).toMatch(/level 3 +at 0x40001c00 +0x040005ee +page\nIt is at 0x40005004, in a page of 4 KiB/);
    expect(walk).toContain('Data TLB: entry 0 differs, and has 0x40002004');
    expect(await gdb.monitor('walk main 2')).toContain('It is not mapped');
    expect(await gdb.monitor('walk')).toContain('needs an address');
    expect(await gdb.monitor('walk 0 256')).toContain('radsparc: the context');
    expect(await gdb.monitor('dcache')).toMatch(/Tag +Context.*\n.*10000001 +0 /);
    expect(await debugged(new Machine({ chip: 'erc32' })).gdb.monitor('tlb')).toContain('the erc32 has no MMU');
  });
});

describe.each(Object.values(ENGINES))('on the $engine', (engine) => {
  test('coverage, the profile and the cache analysis know the code by its virtual address', () => {
    const machine = looping(engine);
    const [coverage, profiler, caches] = [
      new CoverageRecorder(machine),
      new Profiler(machine),
      new CacheAnalyser(machine),
    ];
    machine.run();
    const branch = coverage.result().find(({ address }) => address === label(machine, 'inner') + 16);
    expect(branch).toMatchObject({ count: 6 * 20, taken: 6 * 19 });
    expect(profiler.result().functions[0]).toMatchObject({ name: 'main', address: label(machine, 'main') });
    expect(JSON.stringify(caches.result())).toContain('inner');
  });

  test.each(['accurate', 'fast'])(
    'with %s timing, a run goes on from a snapshot, and from its past, as it did',
    (timing) => {
      const whole = looping({ ...engine, timing });
      const history = new History(whole);
      history.run({});
      const end = saveSnapshot(whole);
      const { cycles } = whole;
      expect(whole.cpu.register('o0')).toBe(0);
      for (let part = 1; part < 8; part++) {
        const cycle = Math.round((cycles * part) / 8);
        const first = looping({ ...engine, timing });
        first.run({ untilCycle: cycle });
        const saved = saveSnapshot(first);
        history.goTo(first.cycles);
        expect(saveSnapshot(whole)).toEqual(saved);
        const second = restoreSnapshot(saved, { engine: engine.engine });
        second.run();
        expect(saveSnapshot(second)).toEqual(end);
      }
    },
  );
});

test('a trace has virtual addresses', () => {
  const machine = runTo(looping(), 'inner');
  const events = [];
  trace(machine, (event) => events.push(event));
  machine.step();
  expect(events).toMatchObject([{ pc: label(machine, 'inner'), accesses: [{ address: WINDOW, value: 0x11 }] }]);
});
