/**
 * A NOR flash with Intel's command set, as the J3 StrataFlash has it: program, write buffer, block erase, erase suspend,
 * lock bits, identifiers and the CFI query. Not modelled: program suspend and the protection register.
 */
import * as is from '../../state/schema.js';
import { ascii, cfiTable } from './cfi.js';
import type { CommandSet } from './cfi.js';
import { FlashChip } from './flash-chip.js';
import type { CellWrite, WriteBuffer } from './flash-chip.js';

enum Command {
  ReadIdentifiers = 0x90,
  Query = 0x98,
  ReadStatus = 0x70,
  ClearStatus = 0x50,
  Program = 0x40,
  AlternateProgram = 0x10,
  WriteToBuffer = 0xe8,
  Erase = 0x20,
  Suspend = 0xb0,
  LockSetup = 0x60,
  SetLock = 0x01,
  /** It also resumes an erase, and after `LockSetup` it clears every lock bit. */
  Confirm = 0xd0,
}

enum Status {
  Ready = 0x80,
  EraseSuspended = 0x40,
  EraseError = 0x20,
  ProgramError = 0x10,
  BadSequence = EraseError | ProgramError,
  Locked = 0x02,
}

const COMMAND_SET: CommandSet = {
  code: 1,
  erasesWholeChip: false,
  vendorTableAt: 0x31,
  // Version 1.0: erase suspend and lock bits, programming during a suspend, a lock bit for each block, and 3.3 V.
  vendorTable: [...ascii('10'), 0x0a, 0, 0, 0, 1, 1, 0, 0x33, 0],
};

const MODES = ['cells', 'status', 'identifiers', 'query'] as const;
/** What the next write is. */
const STEPS = ['command', 'data', 'erase', 'lock', 'count', 'buffer'] as const;
const OPERATIONS = ['none', 'program', 'erase'] as const;

interface IntelState {
  mode: (typeof MODES)[number];
  step: (typeof STEPS)[number];
  operation: (typeof OPERATIONS)[number];
  /** They stay until the program clears them. */
  errors: number;
  /** The block of the erase, whether it runs or is suspended. */
  erasing: number | null;
  /** The cycles that a suspended erase still needs. */
  suspendedFor: number | null;
  locked: number[];
  buffer: WriteBuffer;
}

const atRest = (locked: number[]): IntelState => ({
  mode: 'cells',
  step: 'command',
  operation: 'none',
  errors: 0,
  erasing: null,
  suspendedFor: null,
  locked,
  buffer: { sector: 0, left: 0, writes: [] },
});

export class IntelFlash extends FlashChip<IntelState> {
  state = atRest([]);
  readonly schema = is.record<IntelState>({
    mode: is.oneOf(...MODES),
    step: is.oneOf(...STEPS),
    operation: is.oneOf(...OPERATIONS),
    errors: is.byte,
    erasing: is.nullable(this.sectorSchema),
    suspendedFor: is.nullable(is.cycle),
    locked: is.list(this.sectorSchema, this.cells.sectorCount),
    buffer: this.bufferSchema,
  });
  private readonly table = cfiTable(this.model, COMMAND_SET);

  get showsCells(): boolean {
    return this.state.mode === 'cells';
  }

  /** It has no toggle bits. */
  startRead(): void {}

  read(cell: number): number | undefined {
    const { mode, operation, errors, suspendedFor } = this.state;
    if (mode === 'cells') return undefined;
    if (mode === 'status') {
      return operation === 'none' ? Status.Ready | errors | (suspendedFor === null ? 0 : Status.EraseSuspended) : 0;
    }
    const fromTable = mode === 'query' ? this.table.at(this.commandAddressOf(cell) & 0xff) : undefined;
    return fromTable || this.identifierAt(cell, this.isLocked(cell));
  }

  write(cell: number, value: number): void {
    const { state } = this;
    const { step } = state;
    const command: Command = value & 0xff;
    if (state.operation === 'erase' && command === Command.Suspend) {
      state.suspendedFor = this.suspend();
      state.operation = 'none';
    }
    if (state.operation !== 'none') return;
    state.step = 'command';
    if (step === 'command') this.takeCommand(cell, command);
    else if (step === 'data') this.startProgram([{ cell, value }]);
    else if (step === 'erase') this.startErase(cell, command);
    else if (step === 'lock') this.changeLocks(cell, command);
    else if (step === 'count') this.takeCount(value);
    else this.fillBuffer(cell, value);
  }

  reset(): void {
    const { erasing, locked } = this.state;
    this.abandon(erasing === null ? [] : [erasing]);
    this.state = atRest(locked);
  }

  protected finish(): void {
    const { state } = this;
    if (state.operation === 'erase') state.erasing = null;
    state.operation = 'none';
  }

  private isLocked(cell: number): boolean {
    return this.state.locked.includes(this.cells.sectorOf(cell));
  }

  private takeCommand(cell: number, command: Command): void {
    const { state } = this;
    if (command === Command.ClearStatus) return void (state.errors = 0);
    state.mode = 'status';
    if (command === Command.ReadIdentifiers) state.mode = 'identifiers';
    else if (command === Command.Query) state.mode = 'query';
    else if (command === Command.Program || command === Command.AlternateProgram) state.step = 'data';
    else if (command === Command.Erase) state.step = 'erase';
    else if (command === Command.LockSetup) state.step = 'lock';
    else if (command === Command.WriteToBuffer) {
      state.step = 'count';
      state.buffer = { sector: this.cells.sectorOf(cell), left: 0, writes: [] };
    } else if (command === Command.Confirm && state.suspendedFor !== null) {
      this.alarm.setAt(this.system.clock.now + state.suspendedFor);
      state.suspendedFor = null;
      state.operation = 'erase';
    } else if (command !== Command.ReadStatus && command !== Command.Suspend) {
      // The command for this is 0xFF. Any unknown one does the same, since drivers try AMD's reset first.
      state.mode = 'cells';
    }
  }

  private startProgram(writes: readonly CellWrite[]): void {
    const { state } = this;
    if (writes.some(({ cell }) => this.isLocked(cell))) state.errors |= Status.ProgramError | Status.Locked;
    else if (writes.some(({ cell }) => this.cells.sectorOf(cell) === state.erasing))
      state.errors |= Status.ProgramError;
    else {
      // The chip checks only the bits that it was to clear, so a 1 over a 0 is no error.
      this.program(writes);
      state.operation = 'program';
    }
  }

  private startErase(cell: number, command: Command): void {
    const { state, cells } = this;
    if (command !== Command.Confirm || state.erasing !== null) state.errors |= Status.BadSequence;
    else if (this.isLocked(cell)) state.errors |= Status.EraseError | Status.Locked;
    else {
      state.erasing = cells.sectorOf(cell);
      state.operation = 'erase';
      cells.fillSector(state.erasing, cells.erased);
      this.beBusyFor(this.model.eraseUs);
    }
  }

  private changeLocks(cell: number, command: Command): void {
    const { state } = this;
    if (command !== Command.Confirm && command !== Command.SetLock) return void (state.errors |= Status.BadSequence);
    if (command === Command.Confirm) state.locked = [];
    else if (!this.isLocked(cell)) state.locked.push(this.cells.sectorOf(cell));
    state.operation = 'program';
    this.beBusyFor(this.model.writeUs);
  }

  private takeCount(value: number): void {
    const { state } = this;
    if (value >= this.bufferCells) return void (state.errors |= Status.BadSequence);
    state.buffer.left = value + 1;
    state.step = 'buffer';
  }

  private fillBuffer(cell: number, value: number): void {
    const { state, cells } = this;
    const { buffer } = state;
    if (buffer.left > 0) {
      buffer.writes.push({ cell, value });
      buffer.left--;
      state.step = 'buffer';
      return;
    }
    const writes = buffer.writes.splice(0);
    const isInBlock = writes.every((write) => cells.sectorOf(write.cell) === buffer.sector);
    if ((value & 0xff) === Command.Confirm && isInBlock) this.startProgram(writes);
    else state.errors |= Status.BadSequence;
  }
}
