/** `radsparc run --vcd`. */
import { PinDump, periodAt } from '../../tsc692e/captures/pin-dump.js';
import { LEAD_IN_CYCLES, PinRecorder, checkRecordable } from '../../tsc692e/captures/recorder.js';
import { grouped } from '../../text/numbers.js';
import { InputError } from '../../text/input-error.js';
import { parseCycle } from '../../text/quantity.js';
import { AtomicFile } from '../files.js';
import type { RunSession, RunTool } from '../run/extension.js';
import { warn } from '../terminal.js';
import type { VcdFlags } from './vcd-flags.js';

/** A cycle takes about 150 bytes, so a run of seconds would fill a disk. */
const DEFAULT_CYCLES = 1_000_000;

export function attach({ machine }: RunSession, { vcd, vcdFrom, vcdTo }: VcdFlags): RunTool {
  checkRecordable(machine, '--vcd');
  const from = vcdFrom === undefined ? machine.cycles : parseCycle(vcdFrom, machine.clock.hertz, '--vcd-from');
  const to = vcdTo === undefined ? from + DEFAULT_CYCLES - 1 : parseCycle(vcdTo, machine.clock.hertz, '--vcd-to');
  if (to < from)
    throw new InputError(`cycle ${grouped(to)} is before the start, ${grouped(from)}`, { file: '--vcd-to' });

  const file = new AtomicFile(vcd);
  let recorder: PinRecorder | undefined;
  let dump: PinDump | undefined;
  const start = (): void => {
    recorder = new PinRecorder(machine, {
      from,
      to,
      onStart(state) {
        dump = new PinDump((text) => file.write(text), periodAt(machine.clock.hertz), {
          state,
          cycles: machine.fpu.cycles,
        });
      },
      onCycle: (cycle) => dump?.add(cycle),
    });
  };
  if (machine.cycles >= from - LEAD_IN_CYCLES) start();

  return {
    nextPause: () => (recorder ? Infinity : from - LEAD_IN_CYCLES),
    pause: start,
    finish() {
      recorder?.finish();
      if (!dump || machine.cycles <= from) {
        file.discard();
        return warn(`${vcd} was not written: no instruction ran from cycle ${grouped(from)} on`);
      }
      file.commit();
      if (recorder?.wasReset) warn(`${vcd} ends where the machine was reset`);
      else if (vcdTo === undefined && machine.cycles > to)
        warn(`${vcd} ends at cycle ${grouped(to)}; choose other cycles with --vcd-from and --vcd-to`);
      if (recorder?.disagreement) warn(`the chip in ${vcd} departs from the run: ${recorder.disagreement}`);
    },
  };
}
