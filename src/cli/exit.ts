import { InputError } from '../text/input-error.js';

/** Exit statuses of our own. The statuses of a run are in machine/explain/verdict.ts. */
export enum ExitStatus {
  Refused = 2,
  /** A fault in radsparc itself. */
  InternalError = 125,
}

/** Their numbers are the same on every system. */
const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGPIPE: 13, SIGTERM: 15 } as const;
export type Signal = keyof typeof SIGNALS;

/** As a shell reports a process that the signal ended. */
export function statusAfter(signal: Signal): number {
  return 128 + SIGNALS[signal];
}

const NO_GUARD_PAGES = '--disable-wasm-trap-handler';

/**
 * V8 reserves gigabytes of addresses around a WebAssembly memory, unless it is told to check each access instead, and
 * glibc reserves 64 MiB for each thread that allocates.
 */
function addressSpaceHint(): string {
  const { NODE_OPTIONS = '', MALLOC_ARENA_MAX } = process.env;
  if (!process.allowedNodeEnvironmentFlags.has(NO_GUARD_PAGES)) return 'under ulimit -v, use Node 20.15, 22.2 or later';
  const hasFlag = NODE_OPTIONS.includes(NO_GUARD_PAGES) || process.execArgv.includes(NO_GUARD_PAGES);
  const settings = [
    ...(hasFlag ? [] : [`NODE_OPTIONS=${NO_GUARD_PAGES}`]),
    ...(MALLOC_ARENA_MAX ? [] : ['MALLOC_ARENA_MAX=1']),
  ];
  return settings.length === 0
    ? 'raise its limit, or try a smaller --ram-size'
    : `under ulimit -v, allow 2 GiB or more, and set ${settings.join(' and ')}`;
}

let usersError: (error: unknown) => InputError | undefined = () => undefined;

/** For code of the user's that runs in this process: `explain` gives undefined unless that code threw the error. */
export function explainErrorsWith(explain: typeof usersError): void {
  usersError = explain;
}

/** One line, for an error that is no fault of ours. */
export function refusalOf(thrown: unknown): string | undefined {
  const error = usersError(thrown) ?? thrown;
  if (error instanceof InputError) return error.message;
  if (!(error instanceof RangeError) || !/allocat/i.test(error.message)) return undefined;
  return `the host is out of memory${error.message.includes('WebAssembly') ? `; ${addressSpaceHint()}` : ''}`;
}

/** Runs a command's `main`, which sets `process.exitCode`. Bad input ends the process with one line and status 2. */
export async function guarded(command: string, main: () => void | Promise<void>): Promise<void> {
  const fail = (error: unknown): never => {
    const refusal = refusalOf(error);
    const detail = error instanceof Error ? error.stack : String(error);
    process.stderr.write(`${command}: ${refusal ?? `internal error, please report it: ${detail}`}\n`);
    process.exit(refusal === undefined ? ExitStatus.InternalError : ExitStatus.Refused);
  };
  // A server's callbacks run outside `main`.
  process.on('uncaughtException', fail);
  try {
    await main();
  } catch (error) {
    fail(error);
  }
}
