/** What radsparc itself says. Standard output belongs to the guest's console, or to a command's result. */
import { errorCode, systemError, writeFully } from './files.js';

export enum Stream {
  Input = 0,
  Output = 1,
  Error = 2,
}

/** Returns false once the reader has gone, as `head` does. It avoids `process.stdout`, which is slow to set up. */
export function writeTo(stream: Stream, data: string | Uint8Array): boolean {
  try {
    writeFully(stream, typeof data === 'string' ? Buffer.from(data) : data);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EPIPE') return false;
    throw systemError(error, 'write it', stream === Stream.Output ? 'standard output' : 'standard error');
  }
}

/** A command's result: lines on standard output. */
export function print(text: string): void {
  writeTo(Stream.Output, `${text}\n`);
}

/** Lines on standard error, as they are: a table or a summary. */
export function printAside(text: string): void {
  writeTo(Stream.Error, `${text}\n`);
}

/** `radsparc: message` on standard error. */
export function note(message: string): void {
  printAside(`radsparc: ${message}`);
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}
