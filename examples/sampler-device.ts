// A device of your own: a sampler that writes readings to memory by DMA, and interrupts when its buffer is full.
// docs/guide/devices.md explains it, and how to run it.
import { assemble, Machine } from 'radsparc';
import type { DeviceDefinition } from 'radsparc';

const BUFFER = 0; // where the next reading goes
const COUNT = 4; // how many are still to come; a store starts the sampler
const DONE = 8; // 1 when they are all there; a store clears it, and the interrupt

const SAMPLES_A_SECOND = 1000;

const sampler: DeviceDefinition<{ buffer: number; count: number; done: boolean }> = {
  name: 'sampler',
  address: 0x10000000, // I/O unit 0
  size: 12,
  interrupt: 10, // external input 2
  state: { buffer: 0, count: 0, done: false },

  read({ state }, offset) {
    return { [BUFFER]: state.buffer, [COUNT]: state.count, [DONE]: Number(state.done) }[offset];
  },

  write({ state, schedule, setInterrupt, clockHz }, offset, value) {
    if (offset === BUFFER) state.buffer = value;
    if (offset === COUNT) {
      state.count = value;
      if (value > 0) schedule('sample', clockHz / SAMPLES_A_SECOND);
    }
    if (offset === DONE) {
      state.done = false;
      setInterrupt(false);
    }
  },

  events: {
    sample({ state, now, schedule, setInterrupt, writeWord, clockHz }) {
      const millivolts = Math.round(1000 + 500 * Math.sin((2 * Math.PI * 250 * now) / clockHz));
      writeWord(state.buffer, millivolts);
      state.buffer += 4;
      state.done = --state.count === 0;
      if (state.done) setInterrupt(true);
      else schedule('sample', clockHz / SAMPLES_A_SECOND);
    },
  },
};

// The program asks for four readings and sleeps until the interrupt. It leaves traps off, so it just wakes up.
const source = `
        wr      %g0, 0xc0, %psr
        set     0x01f80000, %g1         ! the MEC
        set     0x7bfe, %g2
        st      %g2, [%g1 + 0x4c]       ! unmask level 10
        set     0x10000000, %g3         ! the sampler
        set     readings, %g2
        st      %g2, [%g3 + ${BUFFER}]
        mov     4, %g2
        st      %g2, [%g3 + ${COUNT}]
        st      %g0, [%g1 + 0x08]       ! power down
        st      %g0, [%g3 + ${DONE}]
        ta      0
readings: .skip 16
`;

const machine = new Machine({ chip: 'erc32' });
machine.addDevice(sampler);
const program = assemble(source, { origin: 0x02000000 });
machine.load(program);
machine.run();

const readings = program.symbols.named('readings')!.address;
const values = [0, 4, 8, 12].map((offset) => machine.memory.readWord(readings + offset));
console.log(`after ${((1000 * machine.cycles) / machine.clock.hertz).toFixed(1)} ms: ${values.join(' ')} mV`);
