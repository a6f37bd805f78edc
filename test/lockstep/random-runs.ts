/** Puts a random program on a random board, and runs it on all three engines. */
import { expect } from 'vitest';
import { assemble } from '../../src/assembler/assemble.js';
import { waitStateRegister } from '../../src/devices/mec/wait-states.js';
import { Machine } from '../../src/machine/machine.js';
import { RAM_START, label } from '../support/machine.js';
import { dmaDevice } from './dma-device.js';
import { randomData, randomProgram } from './random-program.js';
import { Twins } from './twins.js';

const CYCLES = 120_000;
/** Ends a run that restores keep from reaching its last cycle. */
const MOST_STOPS = 60;
/** From the start of each memory, beyond the code. */
const DATA_OFFSET = 0x10000;
export const SDRAM_START = 0x60000000;

/** The registers that a loader sets: those of the memory controller, and on a LEON3 the UART's and the watchdog's. */
const BOOT_REGISTERS = {
  erc32: [0x10, 0x14, 0x00].map((offset) => 0x01f80000 + offset),
  leon: [0x0, 0x4, 0x8, 0x10c, 0x108].map((offset) => 0x80000000 + offset),
};

/** Code that takes the board from reset to the state in which a loader leaves it. */
function bootCode(options): string {
  const loaded = new Machine(options);
  loaded.addDevice(dmaDevice(options.chip, 1, () => []));
  loaded.load(assemble('nop', { origin: RAM_START[options.chip] }));
  const poke = (address: number, value: number) => `set ${address}, %g1; set ${value}, %g2; st %g2, [%g1]`;
  const isErc32 = options.chip === 'erc32';
  const { ramReadWaits: ramRead, ramWriteWaits: ramWrite, promReadWaits: promRead } = options;
  const waits = waitStateRegister({ ramRead, ramWrite, promRead, promWrite: 0 });
  return [
    ...BOOT_REGISTERS[isErc32 ? 'erc32' : 'leon'].map((address) => poke(address, loaded.memory.readWord(address))),
    // These stop the watchdog, and set an ERC32's wait states or turn a LEON3's caches on.
    isErc32
      ? `${poke(0x01f80064, 0)}; ${poke(0x01f80018, waits)}`
      : `${poke(0x80000348, 0)}; set 0x61000f, %g2; sta %g2, [%g0] 2`,
    'set table, %g1; wr %g1, %tbr; wr %g0, 2, %wim; set 0x10e0, %g1; wr %g1, %psr; nop; nop; nop',
  ].join('\n');
}

function randomOptions(random, chip: string) {
  const waits = () => random.pick([0, 0, 1, 3]);
  return {
    chip,
    timing: random.pick(['accurate', 'accurate', 'accurate', 'fast']),
    edac: true,
    ramReadWaits: waits(),
    ramWriteWaits: waits(),
    promReadWaits: waits(),
    ...(chip === 'erc32'
      ? { fpuCycles: random.pick(['typical', 'typical', 'maximum', 'by-operand']), promWidth: random.pick([40, 40, 8]) }
      : {
          writeMiss: random.pick(['allocate', 'no-allocate']),
          promWidth: random.pick([32, 32, 32, 8]),
          sdramSize: 2 ** 20,
        }),
  };
}

/**
 * The program lies at `origin`, and starts from reset if that is 0. It reads and writes every memory, and a device
 * does DMA into its data and its code.
 */
export function randomTwins(random, chip: string, origin = RAM_START[chip], extras = {}) {
  const options = { ...randomOptions(random, chip), ...extras.options };
  const layout = { data: RAM_START[chip] + DATA_OFFSET, otherAreas: [DATA_OFFSET], phrase: extras.phrase };
  if (chip !== 'erc32') layout.otherAreas.push(SDRAM_START + DATA_OFFSET);
  const startsInProm = origin === 0;
  const source = randomProgram(random, chip, layout, startsInProm ? bootCode(options) : '');
  const data = Buffer.from(Uint32Array.from(randomData(random)).buffer).swap32();
  const period = random.pick([700, 5000, 20_000]);
  const threshold = random.pick([1, 3, 3, 20]);
  let dma;
  const twins = new Twins(source, { ...options, origin }, threshold, (machine) => {
    const targets = () => [layout.data, layout.data + 0x2004, layout.data + 0x3008, label(machine, 'toggled')];
    dma = machine.addDevice(dmaDevice(chip, period, targets));
    for (const area of [layout.data, ...layout.otherAreas]) {
      for (const offset of [0, 0x2000, 0x3000]) machine.memory.write(area + offset, data);
    }
  });
  return Object.assign(twins, { layout, dma });
}

/** Compares at random stopping points, with `between` called at each. Returns `twins.work()`. */
export function runInLockstep(twins: Twins, random, name: string, between = () => {}) {
  const { reference } = twins;
  for (let stops = 0; reference.cycles < CYCLES && !reference.halt && stops < MOST_STOPS; stops++) {
    const distance = random.between(1, random.pick([20, 2000, 20_000]));
    const byCycle = { untilCycle: reference.cycles + distance };
    const byInstruction = { untilInstruction: reference.instructions + distance, untilCycle: CYCLES };
    twins.run(random.chance(0.8) ? byCycle : byInstruction, name);
    between();
  }
  return twins.work();
}

/** Checks that the programs did not end early, and that each engine ran at least its share of their instructions. */
export function expectRealShares(runs: ReturnType<Twins['work']>[], shares: { interpreter?: number; jit?: number }) {
  const total = (name: string) => runs.reduce((sum, work) => sum + work[name], 0);
  expect(total('all') / runs.length, 'instructions in a run').toBeGreaterThan(5000);
  for (const [engine, least] of Object.entries(shares)) {
    expect(total(engine) / total('all'), `the share of the ${engine}`).toBeGreaterThan(least);
  }
}
