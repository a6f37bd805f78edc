/** Reading with clear errors, and writing that never leaves half a file in the place of a good one. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import type { LimitName } from '../text/limits.js';
import { decodeText } from '../text/decoding.js';
import { statusAfter } from './exit.js';
import { removeAbandoned, temporaryFor } from './temporaries.js';

const CHUNK_BYTES = 1 << 16;
const STDIN = 0;
const STDOUT = 1;

const SYSTEM_ERRORS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EADDRINUSE: 'the port is in use',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'a file of that name is in the way',
  EFBIG: 'the file would be too large',
  EISDIR: 'it is a folder',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EPIPE: 'the pipe was closed',
  EROFS: 'the file system is read-only',
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** An operating system's error as an InputError, such as `a.elf: cannot read it: permission denied`. */
export function systemError(error: unknown, action: string, file: string): unknown {
  const code = errorCode(error);
  if (code === undefined) return error;
  return new InputError(`cannot ${action}: ${SYSTEM_ERRORS[code] ?? (error as Error).message}`, { file });
}

export function attempt<T>(action: string, file: string, operation: () => T): T {
  if (file === '') throw new InputError('the name of a file is empty', { hint: 'is a shell variable not set?' });
  try {
    return operation();
  } catch (error) {
    throw systemError(error, action, file);
  }
}

const LONGEST_PAUSE_MS = 16;

/** Another process may have made a pipe or a terminal non-blocking. Node cannot wait on one, so this asks again. */
function whenReady(transfer: () => number): number {
  for (let pause = 1; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return transfer();
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

/** A file of any size, a piece at a time; `-` is standard input. `textLines(readChunks(path), path)` gives its lines. */
export function* readChunks(path: string): Generator<Uint8Array> {
  const descriptor = path === '-' ? STDIN : attempt('read it', path, () => fs.openSync(path, 'r'));
  try {
    for (;;) {
      const chunk = new Uint8Array(CHUNK_BYTES);
      const length = attempt('read it', path, () => whenReady(() => fs.readSync(descriptor, chunk)));
      if (length === 0) return;
      yield length === CHUNK_BYTES ? chunk : chunk.slice(0, length);
    }
  } finally {
    if (descriptor !== STDIN) fs.closeSync(descriptor);
  }
}

export function readBytes(path: string, limit: LimitName): Uint8Array {
  const status = path === '-' ? undefined : attempt('read it', path, () => fs.statSync(path));
  checkLimit(limit, status?.size ?? 0, { file: path });
  if (status?.isFile()) return attempt('read it', path, () => fs.readFileSync(path));

  // A pipe or a device does not know its size. Under a memory cap one large block is refused cleanly, where many small
  // ones would leave V8 nothing to work with.
  let bytes = new Uint8Array(CHUNK_BYTES);
  let size = 0;
  for (const chunk of readChunks(path)) {
    checkLimit(limit, size + chunk.length, { file: path });
    if (size + chunk.length > bytes.length) {
      const larger = new Uint8Array(2 * bytes.length);
      larger.set(bytes);
      bytes = larger;
    }
    bytes.set(chunk, size);
    size += chunk.length;
  }
  return bytes.subarray(0, size);
}

export function readText(path: string, limit: LimitName = 'textBytes'): string {
  return decodeText(readBytes(path, limit), path);
}

export function makeFolder(path: string): void {
  attempt('make the folder', path, () => fs.mkdirSync(path, { recursive: true }));
}

/** Writes all of the bytes, waiting for a slow reader even if the descriptor does not block. */
export function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += whenReady(() => fs.writeSync(descriptor, bytes, done));
}

/** Real paths. */
const protectedFiles = new Set<string>();

/** Keeps a slip of the flags from writing a result over this input. */
export function protectFile(path: string): void {
  if (path !== '-' && fs.existsSync(path) && fs.statSync(path).isFile()) protectedFiles.add(fs.realpathSync(path));
}

const unfinished = new Set<AtomicFile>();
let temporaryCount = 0;

/**
 * A file written piece by piece, which takes its name only at `commit()`. Open it before the work starts, so that a
 * bad path is refused at once. `-` is standard output; that, a pipe or a device is written directly. If the reader of
 * standard output leaves early, as `head` does, the process ends without a word.
 */
export class AtomicFile {
  private readonly descriptor: number;
  private readonly rename: { readonly from: string; readonly to: string } | undefined;
  private readonly buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  private buffered = 0;

  constructor(readonly path: string) {
    const existing = path === '-' ? undefined : this.attempt(() => fs.statSync(path, { throwIfNoEntry: false }));
    if (path === '-') {
      this.descriptor = STDOUT;
    } else if (existing ? !existing.isFile() : /[\\/]$/.test(path)) {
      this.descriptor = this.attempt(() => fs.openSync(path, 'w'));
    } else {
      if (existing) this.attempt(() => fs.accessSync(path, fs.constants.W_OK));
      const to = this.attempt(() =>
        existing ? fs.realpathSync(path) : join(fs.realpathSync(dirname(path)), basename(path)),
      );
      if ([...unfinished].some(({ rename }) => rename?.to === to))
        throw new InputError('two flags would write it', { file: path, hint: 'give each its own file' });
      if (protectedFiles.has(to))
        throw new InputError('it is an input, and would be overwritten', { file: path, hint: 'name another file' });
      removeAbandoned(to);
      const from = temporaryFor(to, temporaryCount);
      this.descriptor = this.attempt(() => fs.openSync(from, 'w', existing?.mode));
      this.rename = { from, to };
      if (temporaryCount++ === 0) process.on('exit', () => unfinished.forEach((file) => file.discard()));
    }
    unfinished.add(this);
  }

  write(data: string | Uint8Array): void {
    // A UTF-16 unit takes up to three bytes of UTF-8.
    const mostBytes = typeof data === 'string' ? data.length * 3 : data.length;
    if (this.buffered + mostBytes > CHUNK_BYTES) this.flush();
    if (mostBytes > CHUNK_BYTES) {
      this.put(typeof data === 'string' ? Buffer.from(data) : data);
    } else if (typeof data === 'string') {
      this.buffered += this.buffer.write(data, this.buffered);
    } else {
      this.buffer.set(data, this.buffered);
      this.buffered += data.length;
    }
  }

  flush(): void {
    this.put(this.buffer.subarray(0, this.buffered));
    this.buffered = 0;
  }

  commit(): void {
    this.flush();
    this.attempt(() => {
      this.close();
      if (this.rename) fs.renameSync(this.rename.from, this.rename.to);
    });
  }

  /** Leaves what was at the path before. It happens by itself on a failed write, and when the process exits. */
  discard(): void {
    this.close();
    if (this.rename) fs.rmSync(this.rename.from, { force: true });
  }

  private put(bytes: Uint8Array): void {
    this.attempt(() => {
      try {
        writeFully(this.descriptor, bytes);
      } catch (error) {
        if (this.descriptor === STDOUT && errorCode(error) === 'EPIPE') process.exit(statusAfter('SIGPIPE'));
        throw error;
      }
    });
  }

  private close(): void {
    if (unfinished.delete(this) && this.descriptor !== STDOUT) fs.closeSync(this.descriptor);
  }

  private attempt<T>(operation: () => T): T {
    try {
      return attempt('write it', this.path, operation);
    } catch (error) {
      this.discard();
      throw error;
    }
  }
}

export function jsonText(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

export function writeFileAtomically(path: string, data: string | Uint8Array): void {
  const file = new AtomicFile(path);
  file.write(data);
  file.commit();
}
