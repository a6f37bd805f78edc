/**
 * A parallel EEPROM of the 28C family: byte and page writes, data polling, the toggle bit, software data protection and
 * chip erase. It has no reset pin. Not modelled: the identification bytes and RDY/BUSY#.
 */
import * as is from '../../state/schema.js';
import { PromChip } from './prom-chip.js';

/** The chip starts to write when no byte has come for this long. */
const BYTE_LOAD_US = 150;
const COMMAND_ADDRESS_MASK = 0x7fff;

enum Status {
  /** The complement of the last byte's bit. */
  DQ7 = 0x80,
  /** Toggles at each read. */
  DQ6 = 0x40,
}

type BusCycle = readonly [address: number, value: number];

const unlocked = (command: number): BusCycle[] => [
  [0x5555, 0xaa],
  [0x2aaa, 0x55],
  [0x5555, command],
];

const COMMANDS = [
  { name: 'protect', cycles: unlocked(0xa0) },
  { name: 'unprotect', cycles: [...unlocked(0x80), ...unlocked(0x20)] },
  { name: 'erase', cycles: [...unlocked(0x80), ...unlocked(0x10)] },
] as const;

/** In `command` the bytes so far may be the start of a command. In `load` they are data, and in `refuse` ignored. */
const PHASES = ['idle', 'command', 'load', 'refuse', 'write'] as const;

interface Byte {
  cell: number;
  value: number;
}

interface EepromState {
  phase: (typeof PHASES)[number];
  isProtected: boolean;
  /** The bytes of the `command` phase. */
  held: Byte[];
  /** The page of the first byte of data. */
  page: number | null;
  status: number;
}

export class Eeprom extends PromChip<EepromState> {
  state: EepromState = { phase: 'idle', isProtected: false, held: [], page: null, status: 0 };
  readonly schema = is.record<EepromState>({
    phase: is.oneOf(...PHASES),
    isProtected: is.flag,
    held: is.list(is.record<Byte>({ cell: is.integer(0, this.cells.count - 1), value: is.byte }), 5),
    page: is.nullable(is.integer(0, this.cells.sectorCount - 1)),
    status: is.byte,
  });

  get showsCells(): boolean {
    return this.state.phase === 'idle';
  }

  startRead(): void {
    if (!this.showsCells) this.state.status ^= Status.DQ6;
  }

  read(): number | undefined {
    return this.showsCells ? undefined : this.state.status;
  }

  write(cell: number, value: number): void {
    const { state } = this;
    if (state.phase === 'write') {
      return this.system.warn('the program wrote to the EEPROM while it was busy, so a byte was lost; poll it first');
    }
    state.status = value ^ Status.DQ7;
    this.beBusyFor(BYTE_LOAD_US);
    if (state.phase === 'load') this.load({ cell, value });
    else if (state.phase !== 'refuse') this.hold({ cell, value });
  }

  reset(): void {}

  protected finish(due: number): void {
    const { state } = this;
    if (state.phase === 'command') this.takeHeldAsData();
    state.page = null;
    state.phase = state.phase === 'write' ? 'idle' : 'write';
    if (state.phase === 'write') this.beBusyFor(this.model.writeUs, due);
  }

  private hold(byte: Byte): void {
    const { state, cells } = this;
    const { held } = state;
    held.push(byte);
    state.phase = 'command';
    const command = COMMANDS.find(({ cycles }) =>
      held.every(({ cell, value }, n) => (cell & COMMAND_ADDRESS_MASK) === cycles.at(n)?.[0] && value === cycles[n][1]),
    );
    if (command === undefined) return this.takeHeldAsData();
    if (held.length < command.cycles.length) return;
    state.held = [];
    if (command.name === 'erase') {
      cells.fill(0, cells.count, cells.erased);
      state.phase = 'write';
      state.status = 0;
      this.beBusyFor(this.model.eraseUs);
    } else {
      state.isProtected = command.name === 'protect';
      state.phase = 'load';
    }
  }

  /** A protected chip goes through the motions of a write, and changes nothing. */
  private takeHeldAsData(): void {
    const { state } = this;
    const held = state.held.splice(0);
    state.phase = state.isProtected ? 'refuse' : 'load';
    if (!state.isProtected) for (const byte of held) this.load(byte);
  }

  /** The first byte chooses the page, and later ones only their place within it. */
  private load({ cell, value }: Byte): void {
    const { state, cells } = this;
    state.page ??= cells.sectorOf(cell);
    if (cells.sectorOf(cell) !== state.page) {
      this.system.warn("the program crossed a page of the EEPROM in one write, so bytes went to the first byte's page");
    }
    cells.write(state.page * cells.perSector + (cell % cells.perSector), value);
  }
}
