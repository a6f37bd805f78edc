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

/**
 * V8 does not check its bytecode, and aborts if that is damaged. So the file holds it twice, and the halves must be
 * equal. Comparing them is far quicker than a checksum in JavaScript that V8 has yet to compile.
 */
function readIfSound(path: string): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const data = file.subarray(0, file.length >> 1);
    return data.length > 0 && data.equals(file.subarray(data.length)) ? data : undefined;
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
    writeFileSync(temporary, Buffer.concat([data, data]));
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

// The bundle cannot import a device module, and one that imports radsparc must get the very classes that run it.
const mayLoadDevices = process.argv.some((word) => /^--(device|board)(=|$)/.test(word));

if (!mayLoadDevices && (LAUNCH.subcommand === undefined || process.argv[2] === LAUNCH.subcommand)) runBundle();
else void import(LAUNCH.module);
