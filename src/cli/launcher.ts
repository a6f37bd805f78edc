/**
 * What `radsparc` and `radsparc-sis` start. A test suite runs hundreds of short programs, and loading and parsing our
 * ES modules would take longer than most of them. So a run comes from a single CommonJS bundle, whose bytecode is kept
 * beside it after the first use, if that folder can be written. scripts/build-commands.js makes both files.
 */
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { ExitStatus } from './exit.js';
import { removeAbandoned, temporaryFor } from './temporaries.js';

declare const LAUNCH: {
  /** The ES module that does all that the bundle does not. */
  readonly module: string;
  /** Its text is one function, of `require` and `__filename`. */
  readonly bundle: string;
  /** Of the bundle's text, since V8 checks only its length. */
  readonly hash: string;
  /** The one subcommand that the bundle has, if it is not the whole command. */
  readonly subcommand?: string;
};

/** The cache ends with this many bytes that check the rest. V8 does not check it, and aborts on a damaged one. */
const CHECK_BYTES = 4;
const FNV_PRIME = 0x01000193;

/** FNV-1a by words, with a rotation. Loading node:zlib or node:crypto for a sum would take longer than this does. */
function checksum(bytes: Uint8Array): number {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  const words = new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
  let sum = bytes.length;
  for (let index = 0; index < words.length; index++)
    sum = Math.imul(((sum << 5) | (sum >>> 27)) ^ words[index], FNV_PRIME);
  for (const byte of bytes.subarray(4 * words.length)) sum = Math.imul(sum ^ byte, FNV_PRIME);
  return sum;
}

function readIfSound(path: string): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const data = file.subarray(0, -CHECK_BYTES);
    return file.readInt32LE(data.length) === checksum(data) ? data : undefined;
  } catch {
    return undefined;
  }
}

/** The cache is a bonus: a read-only or full disk is no error. */
function keepIfPossible(path: string, script: Script): void {
  removeAbandoned(path);
  const temporary = temporaryFor(path, 0);
  try {
    writeFileSync(temporary, '');
  } catch {
    return;
  }
  try {
    const data = script.createCachedData();
    const file = Buffer.concat([data], data.length + CHECK_BYTES);
    file.writeInt32LE(checksum(data), data.length);
    writeFileSync(temporary, file);
    renameSync(temporary, path);
  } catch {
    rmSync(temporary, { force: true });
  }
}

function runBundle(): void {
  const filename = join(__dirname, LAUNCH.bundle);
  const cachePath = join(__dirname, `${LAUNCH.hash}-${process.version}-${process.arch}.cache`);
  const cachedData = readIfSound(cachePath);
  const script = new Script(readFileSync(filename, 'latin1'), {
    filename,
    cachedData,
  });
  // V8 keeps the functions that have run, so only a real run makes a good cache.
  if ((!cachedData || script.cachedDataRejected) && !process.argv.includes('--help')) {
    process.on('exit', (status) => status === ExitStatus.Refused || keepIfPossible(cachePath, script));
  }
  script.runInThisContext()(require, filename);
}

if (LAUNCH.subcommand === undefined || process.argv[2] === LAUNCH.subcommand) runBundle();
else void import(LAUNCH.module);
