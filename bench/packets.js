// usage: node bench/packets.js
// Two UT699s exchange 100,000 SpaceWire packets: twice, and once more across a snapshot. Prints the cycle counts, which
// must be equal, and the packet rate by the CPU time of this process. Needs a build.
import { readFileSync } from 'node:fs';
import { Machine, Network, assemble, restoreSnapshot, saveSnapshot } from '../dist/index.js';

const EACH_WAY = 50_000;
const source = readFileSync(new URL('../programs/bench/spacewire.s', import.meta.url), 'utf8');

function start(clockHz) {
  const machine = new Machine({ chip: 'ut699', clockHz });
  machine.load(assemble(source, { origin: 0x40000000 }));
  machine.memory.writeWord('count', EACH_WAY);
  return machine;
}

function join(machines) {
  const network = new Network(machines);
  network.connect(machines[0], 'spw0', machines[1], 'spw0');
  return network;
}

function exchange(title, snapshotAt) {
  const before = process.cpuUsage();
  let network = join([66e6, 50e6].map(start));
  if (snapshotAt) {
    network.run({ until: snapshotAt });
    network = join(network.machines.map((machine) => restoreSnapshot(saveSnapshot(machine))));
  }
  network.run();
  const { user, system } = process.cpuUsage(before);
  const sum = (read) => network.machines.reduce((total, machine) => total + read(machine), 0);
  const received = sum(({ memory }) => memory.readWord('received'));
  const wrong = sum(({ cpu }) => cpu.register('o0', 0));
  const cycles = network.machines.map((machine) => machine.cycles).join(' and ');
  const rate = Math.round((received * 1e6) / (user + system));
  console.log(`${title}: ${received} packets, ${wrong} wrong, ${cycles} cycles, ${rate} packets a second of CPU time`);
  if (received !== 2 * EACH_WAY || wrong !== 0) process.exitCode = 1;
  return cycles;
}

const counts = [exchange('first run'), exchange('second run'), exchange('across a snapshot', '80ms')];
if (new Set(counts).size > 1) process.exitCode = 1;
