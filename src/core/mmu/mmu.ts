/**
 * The LEON3's SPARC reference MMU. With fast timing it has no TLBs, just as the caches hold nothing: each access then
 * sees the tables as they are.
 */
import { Trap } from '../../isa/traps.js';
import { Access } from '../../memory/access.js';
import { BusFault } from '../../memory/transfer.js';
import { Slot } from '../../state/state.js';
import type { Cpu } from '../iu/cpu.js';
import { Psr } from '../iu/psr.js';
import {
  LAST_LEVEL,
  MmuAccess,
  MmuFaultType,
  PAGE_MASKS,
  Pte,
  TableWalk,
  allows,
  checkRights,
  physicalAddress,
  usageBits,
} from './page-tables.js';
import type { TableReader } from './page-tables.js';
import { FaultStatus, MMU_WRITABLE_BITS, MmuControl, MmuRegister, statusAfter } from './registers.js';
import type { MmuFault } from './registers.js';
import { TLB_SLOTS, Tlb, TlbField } from './tlb.js';

/* eslint-disable @typescript-eslint/no-duplicate-enum-values -- These are amounts, and some are equal. */
/** The clocks of a translation, as they were recorded from the RTL. */
export enum MmuClocks {
  /** Every look-up takes these. */
  LookUp = 2,
  /** A walk takes these, and then for each word that it reads `PerRead` and the memory's `Bank.waits`. */
  Walk = 2,
  PerRead = 2,
  /** Writing R and M back, beyond the memory's `Bank.waits`. */
  WriteBack = 4,
  /** A translated store keeps the write buffer for at least so long. */
  ShortestStore = 5,
}

/** The access that the MMU last refused, for a message. All addresses are unsigned. */
export interface RefusedAccess extends MmuFault {
  readonly pc: number;
  readonly address: number;
  readonly context: number;
  /** The word that decided it, where it is in the tables, and at which level. */
  readonly entry: number;
  readonly entryAddress: number;
  readonly entryLevel: number;
  readonly isFromTlb: boolean;
}

/** Those who keep something that follows from the MMU's setting. */
export interface MmuWiring {
  /** It was turned on or off, or its context was `previous` and is another now. */
  contextChanged(previous: number): void;
}

export class Mmu {
  readonly slots: Int32Array;
  readonly itlb: Tlb;
  readonly dtlb: Tlb;
  /** The results of `translate`. */
  physical = 0;
  isCacheable = false;
  /** What it took beyond `MmuClocks.LookUp`. For this long it has had the bus. */
  busClocks = 0;
  /** The TLB entry that it used, or -1. */
  entry = -1;
  /** The refusal that the latest fault came from, if it came from one. No part of the state. */
  lastRefusal: RefusedAccess | undefined = undefined;
  /** For tools: whether a program has ever turned it on, and who wants to hear when one does. No part of the state. */
  hasBeenOn = false;
  readonly turnOnListeners = new Set<() => void>();
  /** Counts the changes, other than to the tables in memory, after which a translation may come out differently. */
  generation = 0;

  private readonly walk = new TableWalk();
  /** A refusal whose trap is yet to be taken. */
  private pendingRefusal: RefusedAccess | undefined;

  constructor(
    private readonly cpu: Cpu,
    readonly hasTlbs: boolean,
    private readonly wiring: MmuWiring,
  ) {
    this.slots = cpu.slots;
    this.itlb = new Tlb(cpu.slots, Slot.Itlb);
    this.dtlb = new Tlb(cpu.slots, Slot.Dtlb);
  }

  get isOn(): boolean {
    return (this.slots[Slot.Mmu + MmuRegister.Control] & MmuControl.E) !== 0;
  }

  get usesTlbs(): boolean {
    return this.hasTlbs && (this.slots[Slot.Mmu + MmuRegister.Control] & MmuControl.TD) === 0;
  }

  get context(): number {
    return this.slots[Slot.Mmu + MmuRegister.Context];
  }

  /** A register, with no side effect. */
  peek(register: MmuRegister): number {
    if (register >= MmuRegister.Count) return 0;
    return this.slots[Slot.Mmu + register] | (register === MmuRegister.Control ? MmuControl.Configuration : 0);
  }

  /** Reading the fault status frees it for the next fault. Its other fields stay, where SPARC V8 clears them. */
  read(register: MmuRegister): number {
    const value = this.peek(register);
    if (register === MmuRegister.FaultStatus) this.slots[Slot.Mmu + register] &= ~FaultStatus.FAV;
    return value;
  }

  /** A new context or context table flushes nothing. */
  write(register: MmuRegister, value: number): void {
    const { slots, context } = this;
    const writable = MMU_WRITABLE_BITS.at(register) ?? 0;
    const changed = (slots[Slot.Mmu + register] ^ value) & writable;
    if (changed === 0) return;
    slots[Slot.Mmu + register] ^= changed;
    if (register === MmuRegister.Control && (changed & (MmuControl.E | MmuControl.TD)) === 0) return;
    if (!this.isOn) for (const { base } of [this.itlb, this.dtlb]) slots.fill(0, base, base + TLB_SLOTS);
    this.wiring.contextChanged(context);
    this.noteChange();
    if (register !== MmuRegister.Control || !this.isOn) return;
    this.hasBeenOn = true;
    for (const listener of this.turnOnListeners) listener();
  }

  /** Call it as a fault is taken. Gives the refusal that caused it, if one did. */
  noteFault(tt: number): RefusedAccess | undefined {
    const refusal = this.pendingRefusal;
    this.pendingRefusal = undefined;
    // A fetch may be refused and then annulled, so that no trap follows.
    const isCause =
      refusal?.access === MmuAccess.Fetch
        ? tt === Trap.InstructionAccess && refusal.address === this.cpu.pc && refusal.context === this.context
        : tt === Trap.DataAccess;
    return (this.lastRefusal = isCause ? refusal : undefined);
  }

  reset(): void {
    this.write(MmuRegister.Control, 0);
  }

  /** There is no finer flush. */
  flushTlbs(): void {
    this.itlb.flush();
    this.dtlb.flush();
  }

  /** For whoever changes the MMU's slots behind its back, as a restore or an upset does. */
  noteChange(): void {
    this.generation++;
    this.cpu.clock.yieldNow();
  }

  tlbFor(access: MmuAccess): Tlb {
    return access === MmuAccess.Fetch ? this.itlb : this.dtlb;
  }

  /**
   * Translates an access of the CPU's, whose privilege is that of the PSR whatever its ASI. Returns false if it is
   * refused; `PortStatus.failed` then says whether it traps.
   */
  translate(address: number, access: MmuAccess): boolean {
    const supervisor = (this.slots[Slot.Psr] & Psr.S) !== 0;
    const type = this.lookUp(address, access) || checkRights(this.walk.pte, access, supervisor);
    if (type === MmuFaultType.None) return true;
    this.refuse(address, type, access, supervisor);
    return false;
  }

  /**
   * `translate` without the check of rights. R and M are written back even if that check is going to fail. Afterwards
   * `walk` ends in the PTE that was used, though it may have come from the TLB.
   */
  private lookUp(address: number, access: MmuAccess): MmuFaultType {
    const { walk, slots } = this;
    this.busClocks = 0;
    if (!this.findPte(address, this.tlbFor(access))) return walk.fault;
    const pte = walk.pte | usageBits(access);
    this.physical = physicalAddress(pte, walk.pageMask, address);
    this.isCacheable = (pte & Pte.C) !== 0;
    if (pte === walk.pte) return MmuFaultType.None;

    // It is one plain store of the TLB's copy, with no lock and no second read.
    const { bus } = this.cpu;
    if (this.entry >= 0) slots[this.entry + TlbField.Pte] = pte;
    const fault = bus.write(walk.pteAddress, 4, Access.Store, true, pte);
    this.busClocks += MmuClocks.WriteBack + bus.transfer.waits;
    return fault === BusFault.None ? MmuFaultType.None : MmuFaultType.BusError;
  }

  /** Where the TLB leads an access that would need no walk and no write-back, and would be allowed; else undefined. */
  findQuietly(address: number, access: MmuAccess): number | undefined {
    const { slots } = this;
    const entry = this.usesTlbs ? this.tlbFor(access).find(address, this.context) : -1;
    if (entry < 0) return undefined;
    const pte = slots[entry + TlbField.Pte];
    const isQuiet = (pte | usageBits(access)) === pte && allows(pte, access, (slots[Slot.Psr] & Psr.S) !== 0);
    return isQuiet ? physicalAddress(pte, slots[entry + TlbField.PageMask], address) : undefined;
  }

  /** Walks the tables. Without `read` it does so as a debugger would, with no side effect. */
  walkTables(walk: TableWalk, address: number, read: TableReader = this.peekTable, context = this.context): boolean {
    return walk.run(read, this.slots[Slot.Mmu + MmuRegister.ContextTable], context, address);
  }

  private findPte(address: number, tlb: Tlb): boolean {
    const { walk, slots, context, usesTlbs } = this;
    const hit = (this.entry = usesTlbs ? tlb.find(address, context) : -1);
    if (hit >= 0) {
      tlb.touch(hit);
      walk.endIn(slots[hit + TlbField.PageMask], slots[hit + TlbField.Pte], slots[hit + TlbField.PteAddress]);
      return true;
    }
    this.busClocks += MmuClocks.Walk;
    const isMapped = this.walkTables(walk, address, this.readTable);
    if (!usesTlbs) return isMapped;
    // An invalid entry is never kept, but a PTE that denies the access is.
    tlb.touch((this.entry = tlb.leastRecentlyUsed()));
    if (isMapped) tlb.fill(this.entry, address, context, walk);
    return isMapped;
  }

  private readonly readTable: TableReader = (address) => {
    const { bus } = this.cpu;
    const fault = bus.read(address, 4, Access.Load, true);
    this.busClocks += MmuClocks.PerRead + bus.transfer.waits;
    return fault === BusFault.None ? bus.transfer.word : undefined;
  };

  private readonly peekTable: TableReader = (address) => this.cpu.bus.peek(address);

  private refuse(address: number, type: MmuFaultType, access: MmuAccess, supervisor: boolean): void {
    const { slots, walk, cpu } = this;
    const fault = { type, access, supervisor, level: walk.isFromTlb ? 0 : walk.level };
    const status = statusAfter(slots[Slot.Mmu + MmuRegister.FaultStatus], fault);
    if (status !== undefined) {
      slots[Slot.Mmu + MmuRegister.FaultStatus] = status;
      slots[Slot.Mmu + MmuRegister.FaultAddress] = address & PAGE_MASKS[LAST_LEVEL];
    }
    const mayBeDropped = access !== MmuAccess.Fetch || !supervisor;
    cpu.status.low = 0;
    cpu.status.failed = !(mayBeDropped && slots[Slot.Mmu + MmuRegister.Control] & MmuControl.NF);
    if (!cpu.status.failed) return;
    const { pte, pteAddress: entryAddress, level: entryLevel } = walk;
    const { context } = this;
    // Spelled out, since V8 is slow to spread, and an operating system faults all the time.
    this.pendingRefusal = {
      type,
      access,
      supervisor,
      level: fault.level,
      pc: cpu.pc,
      address: address >>> 0,
      context,
      isFromTlb: walk.isFromTlb,
      entry: pte >>> 0,
      entryAddress,
      entryLevel,
    };
  }
}
