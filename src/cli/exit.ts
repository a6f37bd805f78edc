import { InputError } from '../formats/input-error.js';

/** Exit statuses of our own. The statuses of a run are in machine/explain. */
export enum ExitStatus {
  Refused = 2,
  /** A fault in radsparc itself. */
  InternalError = 125,
}

/** Runs a command's `main`, which sets `process.exitCode`. Bad input ends the process with one line and status 2. */
export async function guarded(command: string, main: () => void | Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    const refused = error instanceof InputError;
    const detail = error instanceof Error ? error.stack : String(error);
    process.stderr.write(`${command}: ${refused ? error.message : `internal error, please report it: ${detail}`}\n`);
    process.exit(refused ? ExitStatus.Refused : ExitStatus.InternalError);
  }
}
