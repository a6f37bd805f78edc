/** The tools behind `-gdb` and `-cov`, which are loaded only when they are wanted. */
import { AtomicFile } from '../files.js';
import { print } from '../terminal.js';
import type { SisSession } from './session.js';

/** Returns when GDB ends the session. */
export async function serveGdb(session: SisSession, port = session.flags.gdbPort): Promise<void> {
  const { attach } = await import('../debug/gdb.js');
  const { machine, runner } = session;
  const run = (signal?: AbortSignal): ReturnType<typeof runner.run> => runner.run(signal);
  const flush = (): void => runner.consoles.service();
  const tool = attach({ machine, run, flush, consoles: runner.consoles }, { gdb: port });
  runner.tools.push(tool);
  await tool.drive?.();
  runner.tools.pop();
}

/** Starts to record. The function that it returns writes `PROGRAM.cov`. */
export async function recordCoverage({ machine, program }: SisSession): Promise<() => void> {
  const [{ CoverageRecorder }, { toSisCov }] = await Promise.all([
    import('../../tools/analysis/coverage/coverage-recorder.js'),
    import('../../tools/analysis/coverage/sis-cov.js'),
  ]);
  const file = new AtomicFile(`${program.name}.cov`);
  const recorder = new CoverageRecorder(machine);
  return () => {
    file.write(toSisCov(recorder.result()));
    file.commit();
    print(`\nsaved code coverage to ${file.path}`);
  };
}
