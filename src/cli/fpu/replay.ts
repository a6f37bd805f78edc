import { replayCapture } from '../../tsc692e/captures/replay.js';
import type { Finding } from '../../tsc692e/captures/replay.js';
import { counted } from '../../text/numbers.js';
import type { FpuCycles } from '../../core/fpu/cycle-counts.js';
import { AtomicFile, protectFile, readChunks } from '../files.js';
import { Stream, note, writeTo } from '../terminal.js';

interface ReplayFlags {
  readonly out?: string;
  readonly map?: readonly [string, string][];
  readonly tie?: readonly [string, number][];
  readonly fpuCycles?: FpuCycles;
  readonly timing: boolean;
}

const BATCH_CHARACTERS = 1 << 14;

function describe({ cycle, pin, text, instruction }: Finding): string {
  return `cycle ${cycle}: ${pin} ${text}${instruction === undefined ? '' : ` (${instruction})`}\n`;
}

export function replay(path: string, { out, map = [], tie = [], fpuCycles, timing }: ReplayFlags): void {
  protectFile(path);
  const file = out === undefined ? undefined : new AtomicFile(out);
  const stream = out === '-' ? Stream.Error : Stream.Output;
  let batch = '';
  const flush = (): void => {
    writeTo(stream, batch);
    batch = '';
  };

  try {
    const { cycles, differences, violations, notes } = replayCapture(readChunks(path), {
      name: path,
      map: Object.fromEntries(map),
      tie: Object.fromEntries(tie),
      cycles: fpuCycles,
      timing,
      write: file && ((line) => file.write(line)),
      onFinding(finding) {
        batch += describe(finding);
        if (batch.length > BATCH_CHARACTERS) flush();
      },
    });
    file?.commit();
    const found = [differences === 0 ? 'no differences' : counted(differences, 'difference')];
    if (violations > 0) found.push(counted(violations, 'violation'));
    batch += `${counted(cycles, 'cycle')} replayed: ${found.join(', ')}\n`;
    notes.forEach(note);
    process.exitCode = differences + violations === 0 ? 0 : 1;
  } finally {
    flush();
  }
}
