/**
 * Repeats the clean run and fills an `AccessIndex` with all that the CPU and the other bus masters touch. It errs on the
 * safe side: it may count a word as touched that is not.
 */
import { Geometry } from '../../../core/cache/arrays.js';
import { Ccr } from '../../../core/cache/control.js';
import type { CacheName, Caches } from '../../../core/cache/control.js';
import { Asr } from '../../../core/iu/ancillary.js';
import { reads, writes } from '../../../core/iu/control-registers.js';
import type { Cpu } from '../../../core/iu/cpu.js';
import { MissKind } from '../../../core/observers/observer.js';
import type { Observer } from '../../../core/observers/observer.js';
import { FIRST_F_REGISTER } from '../../../core/observers/register-marks.js';
import { registersRead, registersWritten } from '../../../core/fpu/operands.js';
import { Reg } from '../../../isa/decode.js';
import type { Instruction } from '../../../isa/decode.js';
import { Op, Trait } from '../../../isa/instructions.js';
import type { Machine } from '../../../machine/machine.js';
import { Slot, WINDOW_COUNT, physicalRegister } from '../../../state/state.js';
import { goTo } from '../clean-run.js';
import type { ReferenceCheckpoint } from '../clean-run.js';
import { WAYS } from '../sites/caches.js';
import { StorageIndex, cachePlace, memoryPlace } from '../sites/places.js';
import { AccessIndex } from './access-index.js';
import { heedsCorrections } from './quiet-corrections.js';

const RECENT_COUNT = 1 << 12;
const NOTHING = -1;
const ICACHE_LINE_BYTES = Geometry.IcacheLineWords * 4;

class Surveyor implements Observer {
  private interval = 0;
  private readonly cpu: Cpu;
  private readonly caches: Caches | undefined;
  /** Places that this interval has already added, to save looking up their pages. */
  private readonly recent = new Int32Array(RECENT_COUNT);
  /** The registers that this interval has touched, in each window and then in the FPU. */
  private readonly registers = new Int32Array(WINDOW_COUNT + 1);
  /** Likewise, the instructions (address plus window, and word) and the data that this interval has already looked up. */
  private readonly recentCode = new Int32Array(2 * RECENT_COUNT).fill(NOTHING);
  private readonly recentData = new Int32Array(RECENT_COUNT).fill(NOTHING);
  private hasTouchedCaches = false;

  constructor(
    private readonly machine: Machine,
    private readonly accesses: AccessIndex,
  ) {
    this.cpu = machine.iu;
    this.caches = machine.caches?.holdsContents ? machine.caches : undefined;
  }

  endInterval(): void {
    this.registers.forEach((mask, view) => {
      for (let n = 0; n < 32; n++) {
        if (mask & (1 << n)) this.touch(view < WINDOW_COUNT ? physicalRegister(n, view) : FIRST_F_REGISTER + n);
      }
    });
    for (let place = StorageIndex.Caches; this.hasTouchedCaches && place < StorageIndex.Memory; place++)
      this.touch(place);
    this.recent.fill(0);
    this.recentCode.fill(NOTHING);
    this.recentData.fill(NOTHING);
    this.registers.fill(0);
    this.hasTouchedCaches = false;
    this.interval++;
  }

  beforeInstruction(pc: number, instruction: Instruction): void {
    const { registers, recentCode, cpu } = this;
    const { op, traits, word } = instruction;
    const cwp = cpu.slots[Slot.Cwp];
    if (instruction.annul && (op === Op.Bicc || op === Op.FBfcc)) this.fetched(cpu.npc);

    const slot = 2 * ((pc >> 2) & (RECENT_COUNT - 1));
    const key = (pc & -WINDOW_COUNT) | cwp;
    if (recentCode[slot] === key && recentCode[slot + 1] === word) return;
    recentCode[slot] = key;
    recentCode[slot + 1] = word;
    if (traits & Trait.Alternate || op === Op.Flush) this.touchCaches();

    this.fetched(pc);
    registers[cwp] |= instruction.reads | instruction.stores | instruction.writes;
    registers[WINDOW_COUNT] |= registersRead(instruction) | registersWritten(instruction);
    if (op === Op.Save || op === Op.Restore) {
      registers[(cwp + (op === Op.Save ? -1 : 1)) & (WINDOW_COUNT - 1)] |= instruction.writes;
    }
    this.controlRegistersOf(instruction);
  }

  trap(): void {
    const { cpu } = this;
    this.touch(StorageIndex.Tbr);
    this.registers[(cpu.cwp - 1) & (WINDOW_COUNT - 1)] |= (1 << Reg.L1) | (1 << Reg.L2);
  }

  /** A fetch that fails is heard of in no other way. */
  fault(_tt: number, pc: number): void {
    this.fetched(pc);
  }

  reset(): void {
    this.touchCaches();
    this.touch(StorageIndex.Corrections);
  }

  access(address: number): void {
    this.touch(memoryPlace(address));
    if (heedsCorrections(this.machine, address)) this.touch(StorageIndex.Corrections);
  }

  /** The data cache may snoop a write, which compares both tags. */
  dma(_master: number, address: number, _size: number, write: boolean): void {
    this.access(address);
    if (write && this.caches) this.lookUp('dcache', address);
  }

  /** If a miss later moves the word to another way, `cacheMiss` hears of that. */
  cacheAccess(_pc: number, address: number): void {
    const slot = (address >> 2) & (RECENT_COUNT - 1);
    if (this.recentData[slot] === (address & ~3)) return;
    this.recentData[slot] = address & ~3;
    this.lookUp('dcache', address);
    this.lookUp('dcache', address | 4);
  }

  /** The way that is filled is the most recently used by now. */
  cacheMiss(kind: MissKind, _pc: number, address: number): void {
    const cache = kind === MissKind.Fetch ? 'icache' : 'dcache';
    const arrays = (this.caches as Caches)[cache];
    const line = arrays.lineOf(address);
    const first = arrays.wayOf(line, 0) * Geometry.WayBytes + line * arrays.lineWords * 4;
    for (let word = 0; word < arrays.lineWords; word++) this.touch(cachePlace(cache, 'data', first + word * 4));
    if (kind === MissKind.Fetch) this.touchLineInMemory(address);
  }

  private controlRegistersOf(instruction: Instruction): void {
    const { op, rs1, rd } = instruction;
    const { model } = this.cpu;
    if (reads(instruction, 'wim') || writes(instruction, 'wim', model)) this.touch(StorageIndex.Wim);
    if (reads(instruction, 'tbr') || writes(instruction, 'tbr', model)) this.touch(StorageIndex.Tbr);
    if (reads(instruction, 'y') || writes(instruction, 'y', model)) this.touch(StorageIndex.Y);
    if ((op === Op.Rdasr ? rs1 : op === Op.Wrasr && rd) === Asr.RegisterProtection) this.touch(StorageIndex.Asr16);
  }

  /** A fetch that the cache answers leaves memory alone. */
  private fetched(address: number): void {
    const isHeld = this.caches !== undefined && this.lookUp('icache', address);
    if (!isHeld || (this.cpu.slots[Slot.Ccr] & Ccr.IcacheUsed) === 0) this.access(address);
  }

  /** For whatever may flush the caches, turn them off or look into them. */
  private touchCaches(): void {
    this.hasTouchedCaches = true;
    this.recentCode.fill(NOTHING);
  }

  private touchLineInMemory(address: number): void {
    for (let at = 0; at < ICACHE_LINE_BYTES; at += 4) this.touch(memoryPlace((address & -ICACHE_LINE_BYTES) + at));
  }

  /** Both tags are compared, and the word is used in a way whose tag matches. Returns whether it is valid there. */
  private lookUp(cache: CacheName, address: number): boolean {
    const arrays = (this.caches as Caches)[cache];
    const line = arrays.lineOf(address);
    let isHeld = false;
    for (let rank = 0; rank < WAYS; rank++) {
      const way = arrays.wayOf(line, rank) * Geometry.WayBytes;
      const tag = arrays.tag(line, rank);
      this.touch(cachePlace(cache, 'tag', way + line * arrays.lineWords * 4));
      if ((tag ^ address) & Geometry.TagMask) continue;
      this.touch(cachePlace(cache, 'data', way + (address & (Geometry.WayBytes - 4))));
      isHeld ||= (tag & arrays.validBitOf(address)) !== 0;
    }
    return isHeld;
  }

  private touch(place: number): void {
    const slot = place & (RECENT_COUNT - 1);
    if (this.recent[slot] === place) return;
    this.recent[slot] = place;
    this.accesses.add(place, this.interval);
  }
}

/**
 * Repeats the clean run in the interpreter. An interval in which the MMU is on counts as touching everything, since its
 * addresses are virtual, and no hook hears of a walk through the page tables.
 */
export function survey(machine: Machine, checkpoints: readonly ReferenceCheckpoint[]): AccessIndex {
  const accesses = new AccessIndex(checkpoints.length - 1);
  const surveyor = new Surveyor(machine, accesses);
  const detach = machine.observe(surveyor);
  // A load that meets a self-test's error is not reported as an access.
  const stopListening = machine.board.edac.onError((address) => surveyor.access(address));
  let interval = 0;
  const giveUp = (): void => {
    accesses.addEverything(interval);
    machine.requestStop();
  };
  machine.mmu?.turnOnListeners.add(giveUp);
  for (; interval < checkpoints.length - 1; interval++) {
    goTo(machine, checkpoints[interval]);
    if (machine.mmu?.isOn) accesses.addEverything(interval);
    else machine.run({ untilCycle: checkpoints[interval + 1].checkpoint.cycles });
    surveyor.endInterval();
  }
  machine.mmu?.turnOnListeners.delete(giveUp);
  detach();
  stopListening();
  return accesses;
}
