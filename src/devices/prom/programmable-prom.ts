/**
 * EEPROM or flash chips in the PROM's place, behind either memory controller. Their cells are the PROM's bank, so code
 * runs from them as from any memory. Only while a chip may answer with something else do reads come here.
 */
import type { Alarm } from '../../clock/clock.js';
import { Access, laneMask, laneValue } from '../../memory/access.js';
import type { Region } from '../../memory/address-map.js';
import { Mark } from '../../memory/bank.js';
import { BusFault } from '../../memory/transfer.js';
import type { Transfer } from '../../memory/transfer.js';
import type { Device } from '../device.js';
import type { Edac } from '../edac/edac.js';
import type { System } from '../system.js';
import { AmdFlash } from './amd-flash.js';
import { Cells } from './cells.js';
import { Eeprom } from './eeprom.js';
import { IntelFlash } from './intel-flash.js';
import type { PromModel } from './model.js';
import type { PromChip } from './prom-chip.js';
import * as is from '../../state/schema.js';

const CHIPS = { eeprom: Eeprom, 'amd-flash': AmdFlash, 'intel-flash': IntelFlash };

/**
 * Reads keep coming here for this many cycles after the last sign of programming. No result depends on it: it spares
 * the engines two changes of the address map for each cell of a long write.
 */
const LINGER_CYCLES = 2000;

export class ProgrammableProm implements Device<{ interceptsReads: boolean }> {
  readonly name = 'prom';
  readonly schema = is.record({ interceptsReads: is.flag });
  state = { interceptsReads: false };
  /** From the most significant lanes to the least. */
  readonly chips: readonly PromChip[];
  private readonly lingering: Alarm;

  /** The bus must have its controller, which still decides whether an access may start and how long it takes. */
  constructor(
    private readonly system: System,
    private readonly model: PromModel,
    edac: Edac,
  ) {
    const { prom, controller } = system.bus;
    this.chips = Array.from({ length: model.busBytes / model.cellBytes }, (_, index) => {
      const cells = new Cells(prom, edac, model, index * model.cellBytes);
      return new CHIPS[model.type](`prom.chip${index}`, system, model, cells, () => this.linger());
    });
    this.lingering = system.clock.alarm(this.name, () => this.intercept(!this.showsCells));
    const memory = controller.map.at(prom.start) as Region;
    controller.map.add({
      ...memory,
      name: model.type === 'eeprom' ? 'EEPROM' : 'flash',
      size: prom.size,
      access: (transfer) => (transfer.write ? this.write(transfer) : this.read(transfer, memory)),
      // The other two kinds have toggle bits.
      isSteady: (address) => model.type === 'intel-flash' && !prom.hasMark(address, Mark.NeedsCheck),
    });
  }

  reset(): void {
    for (const chip of this.chips) chip.reset();
    this.intercept(!this.showsCells);
  }

  restored(): void {
    const { bus } = this.system;
    bus.intercept(bus.prom, this.state.interceptsReads || !this.showsCells);
  }

  private get showsCells(): boolean {
    return this.chips.every((chip) => chip.showsCells);
  }

  private intercept(on: boolean): void {
    this.state.interceptsReads = on;
    this.restored();
  }

  private linger(): void {
    this.lingering.setAt(this.system.clock.now + LINGER_CYCLES);
  }

  private chipAt(address: number): PromChip {
    const { busBytes, cellBytes } = this.model;
    return this.chips[Math.floor((address % busBytes) / cellBytes)];
  }

  private cellAt(address: number): number {
    return Math.floor((address - this.system.bus.prom.start) / this.model.busBytes);
  }

  /** A store that is wider than the bus is several writes, in the order of their addresses. */
  private write({ address, size, word }: Transfer): BusFault {
    const { cellBytes } = this.model;
    // A store that is narrower than a chip repeats its data, and the chip takes all of its lanes.
    for (let at = address - (address % cellBytes); at < address + size; at += cellBytes) {
      this.chipAt(at).write(this.cellAt(at), laneValue(word, at, cellBytes));
    }
    this.intercept(true);
    this.linger();
    return BusFault.None;
  }

  /** Both controllers read a whole word, whatever the size of the load. */
  private read(transfer: Transfer, memory: Region): BusFault {
    const { cellBytes } = this.model;
    const { prom } = this.system.bus;
    const first = transfer.address - (transfer.address % 4);
    for (const chip of this.chips) chip.startRead(this.cellAt(first));
    let word = prom.read(first);
    let isFromCells = true;
    for (let at = first; at < first + 4; at += cellBytes) {
      const value = this.chipAt(at).read(this.cellAt(at));
      if (value === undefined) continue;
      word = (word & ~laneMask(at, cellBytes)) | (value << ((first + 4 - cellBytes - at) * 8));
      isFromCells = false;
    }
    if (isFromCells) return memory.access(transfer);
    if (transfer.access <= Access.Burst) this.fetchedStatus(first);
    transfer.word = word;
    return BusFault.None;
  }

  private fetchedStatus(address: number): void {
    const { prom } = this.system.bus;
    this.system.warn(
      'the CPU fetched instructions from the PROM while it answered with its status or identity; run the code that programs it from RAM, with interrupts off',
    );
    // The instruction cache may now hold this word in place of the one that was compiled.
    if (prom.hasMark(address, Mark.Compiled)) prom.onCompiledWordChange(address);
  }
}
