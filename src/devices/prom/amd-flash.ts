/**
 * A NOR flash with AMD's command set: program, write buffer, unlock bypass, sector and chip erase, erase suspend,
 * autoselect and the CFI query. Not modelled: sector protection, program suspend and the secured sector.
 */
import * as is from '../../state/schema.js';
import { ascii, cfiTable } from './cfi.js';
import type { CommandSet } from './cfi.js';
import { FlashChip } from './flash-chip.js';
import type { CellWrite, WriteBuffer } from './flash-chip.js';

enum Command {
  FirstUnlock = 0xaa,
  SecondUnlock = 0x55,
  Reset = 0xf0,
  Autoselect = 0x90,
  Query = 0x98,
  Program = 0xa0,
  WriteToBuffer = 0x25,
  ProgramBuffer = 0x29,
  UnlockBypass = 0x20,
  /** After `Autoselect`. */
  ExitBypass = 0x00,
  EraseSetup = 0x80,
  EraseChip = 0x10,
  /** It also resumes an erase. */
  EraseSector = 0x30,
  Suspend = 0xb0,
}

enum CommandAddress {
  First = 0x555,
  Second = 0x2aa,
  Query = 0x55,
  /** The chip ignores the higher lines, so the 0x5555 and 0x2AAA of older parts work too. */
  Mask = 0x7ff,
}

enum Status {
  /** The complement of the bit that is being written, so 0 in an erase. */
  DQ7 = 0x80,
  /** Toggles at each read. */
  DQ6 = 0x40,
  /** The operation has failed. */
  DQ5 = 0x20,
  /** The erase has begun, and takes no more sectors. */
  DQ3 = 0x08,
  /** Toggles at each read of a sector that is being erased. */
  DQ2 = 0x04,
  /** A write to the buffer was aborted. */
  DQ1 = 0x02,
}

/** After a sector erase command, the chip waits this long for another sector. */
const ERASE_WINDOW_US = 50;

const COMMAND_SET: CommandSet = {
  code: 2,
  erasesWholeChip: true,
  vendorTableAt: 0x40,
  // Version 1.1: unlock addresses matter, a suspended erase allows reads and writes, and there is nothing more.
  vendorTable: [...ascii('11'), 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0],
};

const MODES = ['cells', 'identifiers', 'query'] as const;
/** What the next write is. */
const STEPS = ['command', 'data', 'erase', 'count', 'buffer', 'bypass-exit'] as const;
/** `failed` and `aborted` last until a reset command. */
const OPERATIONS = ['none', 'program', 'failing', 'failed', 'aborted', 'erase-window', 'erase', 'chip-erase'] as const;

interface AmdState {
  mode: (typeof MODES)[number];
  step: (typeof STEPS)[number];
  /** How many of the two unlock cycles have come. */
  unlocks: number;
  isBypassed: boolean;
  operation: (typeof OPERATIONS)[number];
  /** DQ7, DQ6 and DQ2 as they stand. */
  status: number;
  /** The sectors of the erase, whether it runs or is suspended. */
  erasing: number[];
  /** The cycles that a suspended erase still needs. */
  suspendedFor: number | null;
  buffer: WriteBuffer;
}

const atRest = (): AmdState => ({
  mode: 'cells',
  step: 'command',
  unlocks: 0,
  isBypassed: false,
  operation: 'none',
  status: 0,
  erasing: [],
  suspendedFor: null,
  buffer: { sector: 0, left: 0, writes: [] },
});

export class AmdFlash extends FlashChip<AmdState> {
  state = atRest();
  readonly schema = is.record<AmdState>({
    mode: is.oneOf(...MODES),
    step: is.oneOf(...STEPS),
    unlocks: is.integer(0, 2),
    isBypassed: is.flag,
    operation: is.oneOf(...OPERATIONS),
    status: is.byte,
    erasing: is.list(this.sectorSchema, this.cells.sectorCount),
    suspendedFor: is.nullable(is.cycle),
    buffer: this.bufferSchema,
  });
  private readonly table = cfiTable(this.model, COMMAND_SET);

  get showsCells(): boolean {
    const { mode, operation, suspendedFor } = this.state;
    return mode === 'cells' && operation === 'none' && suspendedFor === null;
  }

  startRead(cell: number): void {
    const { state } = this;
    if (state.operation !== 'none') state.status ^= Status.DQ6;
    if (this.isErasing(cell)) state.status ^= Status.DQ2;
  }

  read(cell: number): number | undefined {
    const { mode, operation, status } = this.state;
    if (operation === 'erase' || operation === 'chip-erase') return status | Status.DQ3;
    if (operation === 'failed') return status | Status.DQ5;
    if (operation === 'aborted') return status | Status.DQ1;
    if (operation !== 'none') return status;
    if (mode === 'identifiers') return this.identifierAt(cell, false);
    if (mode === 'query') return this.table.at(this.commandAddressOf(cell) & 0xff) ?? 0;
    return this.isErasing(cell) ? status | Status.DQ7 : undefined;
  }

  write(cell: number, value: number): void {
    const { state } = this;
    const command: Command = value & 0xff;
    if (state.operation !== 'none') return this.writeWhileBusy(cell, command);
    if (state.step === 'data') return this.startProgram([{ cell, value }]);
    if (state.step === 'count' || state.step === 'buffer') return this.fillBuffer(cell, value);
    if (state.step === 'bypass-exit') {
      state.isBypassed = command !== Command.ExitBypass;
      state.step = 'command';
    } else if (!this.takesAsUnlock(cell, command)) {
      const isUnlocked = state.unlocks === 2 || state.isBypassed;
      const isErase = state.step === 'erase';
      state.unlocks = 0;
      state.step = 'command';
      if (isUnlocked && isErase) this.takeEraseCommand(cell, command);
      else if (!isUnlocked || !this.takesUnlockedCommand(cell, command)) this.takePlainCommand(cell, command);
    }
  }

  reset(): void {
    this.abandon(this.state.operation === 'erase-window' ? [] : this.state.erasing);
    this.state = atRest();
  }

  protected finish(due: number): void {
    const { state } = this;
    if (state.operation === 'erase-window') return this.startErase('erase', due);
    if (state.operation === 'erase' || state.operation === 'chip-erase') state.erasing = [];
    state.operation = state.operation === 'failing' ? 'failed' : 'none';
  }

  private isErasing(cell: number): boolean {
    return this.state.erasing.includes(this.cells.sectorOf(cell));
  }

  private isAt(cell: number, address: CommandAddress): boolean {
    return (this.commandAddressOf(cell) & CommandAddress.Mask) === address;
  }

  private takesAsUnlock(cell: number, command: Command): boolean {
    const { state } = this;
    const isFirst = state.unlocks === 0 && command === Command.FirstUnlock && this.isAt(cell, CommandAddress.First);
    const isSecond = state.unlocks === 1 && command === Command.SecondUnlock && this.isAt(cell, CommandAddress.Second);
    if (isFirst || isSecond) state.unlocks++;
    return isFirst || isSecond;
  }

  private takePlainCommand(cell: number, command: Command): void {
    const { state } = this;
    if (command === Command.Reset) state.mode = 'cells';
    if (command === Command.Query && this.isAt(cell, CommandAddress.Query)) state.mode = 'query';
    if (command === Command.EraseSector && state.suspendedFor !== null) {
      this.alarm.setAt(this.system.clock.now + state.suspendedFor);
      state.suspendedFor = null;
      state.operation = 'erase';
      state.status &= ~Status.DQ7;
    }
  }

  private takesUnlockedCommand(cell: number, command: Command): boolean {
    const { state } = this;
    if (command === Command.WriteToBuffer) {
      state.step = 'count';
      state.buffer = { sector: this.cells.sectorOf(cell), left: 0, writes: [] };
    } else if (!state.isBypassed && !this.isAt(cell, CommandAddress.First)) return false;
    else if (command === Command.Program) state.step = 'data';
    else if (command === Command.EraseSetup && state.suspendedFor === null) state.step = 'erase';
    else if (command === Command.UnlockBypass) state.isBypassed = true;
    else if (command === Command.Autoselect && state.isBypassed) state.step = 'bypass-exit';
    else if (command === Command.Autoselect) state.mode = 'identifiers';
    else return false;
    return true;
  }

  private takeEraseCommand(cell: number, command: Command): void {
    const { state } = this;
    state.status = 0;
    state.mode = 'cells';
    if (command === Command.EraseSector) this.addSector(cell);
    if (command === Command.EraseChip && (state.isBypassed || this.isAt(cell, CommandAddress.First))) {
      state.erasing = Array.from({ length: this.cells.sectorCount }, (_, sector) => sector);
      this.startErase('chip-erase');
    }
  }

  private addSector(cell: number): void {
    if (!this.isErasing(cell)) this.state.erasing.push(this.cells.sectorOf(cell));
    this.state.operation = 'erase-window';
    this.beBusyFor(ERASE_WINDOW_US);
  }

  private startErase(operation: 'erase' | 'chip-erase', from?: number): void {
    const { state, cells } = this;
    for (const sector of state.erasing) cells.fillSector(sector, cells.erased);
    state.operation = operation;
    this.beBusyFor(state.erasing.length * this.model.eraseUs, from);
  }

  private startProgram(writes: readonly CellWrite[]): void {
    const { state } = this;
    const last = writes.at(-1);
    state.step = 'command';
    if (last === undefined || this.isErasing(last.cell)) return;
    state.mode = 'cells';
    state.status = ~last.value & Status.DQ7;
    state.operation = this.program(writes) ? 'program' : 'failing';
  }

  /** The count, the cells and the confirmation must all be in one sector, and the cells in one page of the buffer. */
  private fillBuffer(cell: number, value: number): void {
    const { state, bufferCells } = this;
    const { buffer } = state;
    const pageOf = (other: number): number => Math.floor(other / bufferCells);
    if (this.cells.sectorOf(cell) !== buffer.sector) return this.abortBuffer();
    if (state.step === 'count') {
      if (value >= bufferCells) return this.abortBuffer();
      buffer.left = value + 1;
      state.step = 'buffer';
    } else if (buffer.left > 0) {
      if (pageOf(cell) !== pageOf(buffer.writes.at(0)?.cell ?? cell)) return this.abortBuffer();
      buffer.writes = [...buffer.writes.filter((write) => write.cell !== cell), { cell, value }];
      buffer.left--;
    } else if ((value & 0xff) === Command.ProgramBuffer) this.startProgram(buffer.writes.splice(0));
    else this.abortBuffer();
  }

  private abortBuffer(): void {
    const { state } = this;
    state.step = 'command';
    state.operation = 'aborted';
    state.status = ~(state.buffer.writes.at(-1)?.value ?? 0) & Status.DQ7;
  }

  private writeWhileBusy(cell: number, command: Command): void {
    const { state } = this;
    if (state.operation === 'failed') {
      if (command === Command.Reset) state.operation = 'none';
    } else if (state.operation === 'aborted') {
      if (this.takesAsUnlock(cell, command)) return;
      if (state.unlocks === 2 && command === Command.Reset) state.operation = 'none';
      state.unlocks = 0;
    } else if (command === Command.Suspend && (state.operation === 'erase-window' || state.operation === 'erase')) {
      if (state.operation === 'erase-window') this.startErase('erase');
      state.suspendedFor = this.suspend();
      state.operation = 'none';
    } else if (state.operation === 'erase-window') {
      if (command === Command.EraseSector) this.addSector(cell);
      else this.reset();
    }
  }
}
