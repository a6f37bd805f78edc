import { describe, expect, test } from 'vitest';
import { PinDump, periodAt } from '../src/tsc692e/captures/pin-dump.js';
import { LEAD_IN_CYCLES, PinRecorder } from '../src/tsc692e/captures/recorder.js';
import { replayCapture } from '../src/tsc692e/captures/replay.js';
import { FPU_CYCLES } from '../src/core/fpu/cycle-counts.js';
import { Counter } from '../src/state/state.js';
import { randomFpProgram } from './support/fp-programs.js';
import { fuzzCases } from './support/fuzz.js';
import { label, machineWith } from './support/machine.js';

function record(random, range = {}) {
  const fpuCycles = random.chance(0.5) ? 'typical' : random.pick(FPU_CYCLES);
  const waitStates = random.chance(0.3) ? 0 : random.below(16);
  const machine = machineWith(randomFpProgram(random, { waitStates }), { fpuCycles, engine: 'interpreter' });
  const traps = [];
  const cycles = [];
  let text = '';
  let dump;
  machine.observe({ trap: (tt) => traps.push(tt) });
  machine.run({ untilCycle: (range.from ?? 0) - LEAD_IN_CYCLES });
  const recorder = new PinRecorder(machine, {
    ...range,
    onStart: (state) => (dump = new PinDump((more) => (text += more), periodAt(14e6), { state, cycles: fpuCycles })),
    onCycle: (cycle) => {
      cycles.push(cycle);
      dump.add(cycle);
    },
  });
  machine.addBreakpoint(label(machine, 'done'));
  const stop = machine.run({ untilCycle: 100_000 });
  recorder.finish();
  const findings = [];
  const replay = () => ({
    ...replayCapture(new TextEncoder().encode(text), { onFinding: (finding) => findings.push(finding) }),
    findings: findings.slice(0, 3),
  });
  return { machine, recorder, stop, traps, cycles, replay };
}

describe('the pin-level and instruction-level TSC692E', () => {
  test('agree on results, traps and stall cycles under wait states and interrupts', () => {
    const seen = { stalls: 0, fpTraps: 0, interrupts: 0, waits: 0, ftts: new Set() };
    for (const { random, label } of fuzzCases(60)) {
      const { machine, recorder, stop, traps, cycles } = record(random);
      const { chip } = recorder;
      const fpTraps = traps.filter((tt) => tt === 8).length;
      expect(stop.reason, label).toBe('breakpoint');
      expect(recorder.disagreement, label).toBeUndefined();
      expect(recorder.stallCycles, label).toBe(machine.cpu.counters[Counter.FpuStallCycles]);
      expect(cycles.length, label).toBe(machine.cycles + 2);
      expect(chip.registers, label).toEqual(chip.registers.map((_, n) => machine.fpu.readRegister(n) >>> 0));
      expect([chip.fsr, chip.mode, chip.queue], label).toEqual([
        machine.fpu.core.fsr >>> 0,
        machine.fpu.mode,
        machine.fpu.queue,
      ]);

      seen.stalls += recorder.stallCycles;
      seen.fpTraps += fpTraps;
      seen.interrupts += traps.filter((tt) => tt > 16 && tt < 32).length;
      for (const { pins } of cycles) {
        seen.waits += 1 - pins.mholda_n;
        if (pins.fxack) seen.ftts.add((pins.fsr >> 14) & 7);
      }
    }
    // The programs must have reached what they are for.
    expect(Math.min(seen.stalls, seen.fpTraps, seen.interrupts, seen.waits)).toBeGreaterThan(100);
    expect([...seen.ftts].sort()).toEqual([1, 3, 4]);
  });

  test('a dump of any range of cycles covers the range, and replays with no difference or violation', () => {
    for (const { random, label } of fuzzCases(20)) {
      const from = random.chance(0.2) ? 0 : random.between(1, 500);
      const to = from + random.between(1, 600);
      const { machine, recorder, cycles, replay } = record(random, { from, to });
      if (machine.cycles < to) continue;
      expect(recorder.disagreement, label).toBeUndefined();
      expect(cycles[0].cycle, label).toBeLessThanOrEqual(from);
      expect(cycles.at(-1).cycle, label).toBe(to);
      expect(replay(), label).toEqual({
        cycles: cycles.length,
        differences: 0,
        violations: 0,
        notes: [],
        findings: [],
      });
    }
  });
});
