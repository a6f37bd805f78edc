/** The methods of `radsparc serve`. Nearly all are `TestBench`'s own, which checks their parameters. */
import { Command } from 'commander';
import { Machine } from '../../machine/machine.js';
import * as check from '../../text/arguments.js';
import { InputError } from '../../text/input-error.js';
import { checkLimit } from '../../text/limits.js';
import { ExpectationError } from '../../tools/testing/expectation-error.js';
import { TestBench } from '../../tools/testing/test-bench.js';
import type { BenchCheckpoint } from '../../tools/testing/test-bench.js';
import { refusalOf } from '../exit.js';
import { addFlags } from '../flags.js';
import { addMachineFlags, programAndOptions } from '../machine-flags.js';
import { SYMBOLS_FLAG, withSymbolFiles } from '../symbols-flag.js';
import { warn } from '../terminal.js';
import { tuneV8 } from '../v8-tuning.js';
import { ErrorCode, RpcServer } from './json-rpc.js';
import type { Method, RpcError } from './json-rpc.js';
import { fromJson, toJson } from './values.js';

/** The code of the error that says that the program did not do what was expected. */
const EXPECTATION_FAILED = 1;

/** A parameter is passed on as it came, to a method that checks it. */
type Unchecked = Readonly<Record<string, never>>;

export function addBenchFlags(command: Command): void {
  addFlags(command, 'Program', [SYMBOLS_FLAG]);
  addMachineFlags(command);
}

function parseFlags(words: readonly string[]): object {
  const command = new Command().helpOption(false).configureOutput({ outputError: () => {} });
  command.exitOverride(({ message }) => {
    throw new InputError(message.replace(/^error: /, '').replace('\n', ' '), { file: 'flags' });
  });
  addBenchFlags(command);
  return command.parse(words, { from: 'user' }).opts();
}

/** Standard input carries the requests. */
function checkFiles(paths: readonly string[], { board, symbols = [] }: { board?: string; symbols?: string[] }): void {
  if (paths.length === 0) throw new InputError('no program was named');
  if ([...paths, board, ...symbols].some((path) => /^-(@|$)/.test(path ?? ''))) {
    throw new InputError('standard input carries the requests', { file: '-', hint: 'name a file' });
  }
}

function errorOf(error: unknown): RpcError {
  if (error instanceof ExpectationError) return { code: EXPECTATION_FAILED, message: error.message, data: error.where };
  const refusal = refusalOf(error);
  if (refusal !== undefined) return { code: ErrorCode.InvalidParams, message: refusal };
  const detail = error instanceof Error ? error.stack : String(error);
  return { code: ErrorCode.InternalError, message: `internal error, please report it: ${detail}` };
}

export class BenchServer {
  readonly rpc = new RpcServer(this.methods(), errorOf);
  private loaded: TestBench | undefined;
  private checkpoints = new Map<number, BenchCheckpoint>();
  private lastCheckpoint = 0;

  /** If it fails, the program before stays. */
  async load(paths: readonly string[], flags: object): Promise<void> {
    checkFiles(paths, flags);
    const { program, options } = await programAndOptions(paths, flags);
    const machine = new Machine(options);
    machine.onWarning = warn;
    machine.whenWarmedUp(tuneV8);
    machine.load(await withSymbolFiles(program, options.chip, flags));
    this.loaded = new TestBench(machine);
    this.checkpoints = new Map();
  }

  private get bench(): TestBench {
    if (this.loaded) return this.loaded;
    throw new InputError('no program is loaded', { hint: 'call load first' });
  }

  private status(): object {
    const { cycles, seconds, instructions, clock, chip, halt } = this.bench.machine;
    return { chip: chip.name, clockHz: clock.hertz, cycles, seconds, instructions, ended: halt !== undefined };
  }

  private checkpointNumbered(value: unknown): BenchCheckpoint {
    return this.checkpoints.get(value as number) ?? check.refuse(value, 'the checkpoint', 'one of this program');
  }

  private methods(): Map<string, Method> {
    const methods = new Map<string, Method>();
    const add = (name: string, parameters: string, run: (given: Unchecked) => unknown): void => {
      methods.set(name, {
        parameters: parameters.split(' ').filter(Boolean),
        run: async (given) => toJson(await run(fromJson(given) as Unchecked)),
      });
    };
    const withStatus = (action: (given: Unchecked) => unknown) => async (given: Unchecked) => {
      await action(given);
      return this.status();
    };
    const texts = (value: unknown, name: string): string[] =>
      typeof value === 'string' ? [value] : check.listOf(check.text)(value, name);

    add(
      'load',
      'program flags',
      withStatus(({ program, flags }) =>
        this.load(texts(program, "load's program"), parseFlags(texts(flags ?? [], "load's flags"))),
      ),
    );
    add('status', '', () => this.status());
    add('where', '', () => this.bench.where());
    add(
      'run',
      'time',
      withStatus(({ time }) => this.bench.run(time)),
    );
    add(
      'runTo',
      'place within',
      withStatus(({ place, within }) => this.bench.runTo(place, { within })),
    );
    add('runToExit', 'within', (options) => this.bench.runToExit(options));
    add('send', 'data link after kind', ({ data, ...options }) => this.bench.send(data, options));
    add('expect', 'data link within', ({ data, ...options }) => this.bench.expect(data, options));
    add('receive', 'link within length', (options) => this.bench.receive(options));
    add('expectSilence', 'time link', ({ time, link }) => this.bench.expectSilence(time, { link }));
    add('read', 'variable', ({ variable }) => this.bench.read(variable));
    add('readString', 'variable', ({ variable }) => this.bench.readString(variable));
    add('write', 'variable value', ({ variable, value }) => this.bench.write(variable, value));
    add('addressOf', 'variable', ({ variable }) => this.bench.addressOf(variable));
    add('readMemory', 'address length', ({ address, length }) => {
      checkLimit('replyMemoryBytes', check.length(length, "readMemory's length"));
      return this.bench.machine.memory.read(address, length);
    });
    add('writeMemory', 'address data', ({ address, data }) => this.bench.machine.memory.write(address, data));
    add('call', 'function arguments within', (given) =>
      this.bench.call(given.function, given.arguments ?? [], { within: given.within }),
    );
    add('deviceState', 'device', ({ device }) => this.bench.deviceState(device));
    add('setDeviceState', 'device changes', ({ device, changes }) => this.bench.setDeviceState(device, changes));
    add('inject', 'target unprotected', ({ target, unprotected }) => this.bench.inject(target, { unprotected }).name);
    add('upsets', '', () => this.bench.upsets.map(({ name, events }) => ({ name, events })));
    add('injectLinkFault', 'link fault', ({ link, fault }) =>
      this.bench.machine.link(check.text(link, 'the link')).inject(check.text(fault, 'the fault')),
    );
    add('checkpoint', '', () => {
      this.checkpoints.set(++this.lastCheckpoint, this.bench.checkpoint());
      return this.lastCheckpoint;
    });
    add(
      'restore',
      'checkpoint',
      withStatus(({ checkpoint }) => this.bench.restore(this.checkpointNumbered(checkpoint))),
    );
    add('discard', 'checkpoint', ({ checkpoint }) => {
      this.checkpointNumbered(checkpoint);
      this.checkpoints.delete(checkpoint);
    });
    return methods;
  }
}
