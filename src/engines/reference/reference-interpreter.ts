import { isConditionalBranch } from '../../core/cache/streaming.js';
import type { FloatingPointUnit } from '../../core/fpu/contract.js';
import { registersWritten } from '../../core/fpu/operands.js';
import { WatchedAccess } from '../../core/iu/ancillary.js';
import type { Cpu } from '../../core/iu/cpu.js';
import { decodeFor } from '../../core/iu/decoded-instruction.js';
import type { DecodedInstruction } from '../../core/iu/decoded-instruction.js';
import { followsJump, hazardsAfter, hazardsAfterAnnulledSlot, idleAfter, stallFor } from '../../core/iu/interlocks.js';
import type { InterlockModel } from '../../core/iu/model.js';
import { Psr } from '../../core/iu/psr.js';
import type { AccessListener } from '../../core/observers/observer.js';
import { transferKind } from '../../core/observers/transfers.js';
import { Reg } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { FetchKind } from '../../memory/port.js';
import type { DataPort, MemoryPort, PortStatus } from '../../memory/port.js';
import { Counter, Slot } from '../../state/state.js';
import { ControlFlow, Executor } from './execute.js';
import type { Jump } from './execute.js';
import { LoadStoreUnit } from './load-store.js';

enum Recent {
  /** Prepared instructions are kept by address and checked against the fetched word, so none goes stale. */
  Count = 1 << 14,
}

/** Behind those, they are kept by word: large programs have far fewer words than addresses. */
const MOST_WORDS = 1 << 17;

const STACK_OPS = [Op.Save, Op.Add, Op.Sub];

/** The reference: fetches, issues and times any one instruction. */
export class ReferenceInterpreter {
  /** Unsigned addresses. Arriving at one ends the engine's run. */
  readonly breakpoints = new Set<number>();
  /** Hears of every load and store, if a tool watches any. */
  watcher: AccessListener | undefined = undefined;
  readonly lastJump: Jump;

  private readonly slots: Int32Array;
  private readonly counters: Float64Array;
  private readonly status: PortStatus;
  private readonly loadStore: LoadStoreUnit;
  private readonly executor: Executor;
  private readonly interlocks: InterlockModel | undefined;
  private readonly byWord = new Map<number, DecodedInstruction>();
  private readonly recent: DecodedInstruction[];
  /** Whether anything must be checked or told around each instruction. */
  private isInstrumented = false;
  /** While it is: the two operands of the instruction under way. */
  private a = 0;
  private b = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly fpu: FloatingPointUnit,
    private readonly memory: MemoryPort,
    alternateSpaces: DataPort,
    countsInterlocks: boolean,
  ) {
    this.slots = cpu.slots;
    this.counters = cpu.counters;
    this.status = cpu.status;
    this.loadStore = new LoadStoreUnit(cpu, fpu, memory, alternateSpaces);
    this.executor = new Executor(cpu, fpu, memory, this.loadStore);
    this.interlocks = countsInterlocks ? cpu.model.interlocks : undefined;
    this.recent = new Array<DecodedInstruction>(Recent.Count).fill(decodeFor(cpu.model, fpu, 0));
    this.lastJump = this.executor.lastJump;
  }

  /** Takes note of observers, breakpoints and marks. Whatever changes those makes the engine yield first. */
  getReady(): void {
    const { cpu, loadStore, watcher } = this;
    const { access, instructionDone, stackMoved, needInterpreter } = cpu.hooks;
    loadStore.checksWatchpoints = cpu.ancillary.hasArmedWatchpoint;
    loadStore.listener = access ?? watcher;
    if (access && watcher) {
      loadStore.listener = (...parameters) => {
        access(...parameters);
        watcher(...parameters);
      };
    }
    const isObserved =
      needInterpreter || (instructionDone ?? stackMoved ?? watcher) !== undefined || this.isWatchedClosely;
    this.isInstrumented = isObserved || loadStore.checksWatchpoints || cpu.marks.any;
  }

  /** Whether somebody must hear of each instruction or transfer, or may stop the run at one. */
  get isWatchedClosely(): boolean {
    const { executed, transfer } = this.cpu.hooks;
    return executed !== undefined || transfer !== undefined || this.breakpoints.size > 0;
  }

  /** The instruction with this word. The address only picks where it is kept. */
  decoded(address: number, word: number): DecodedInstruction {
    const index = (address >> 2) & (Recent.Count - 1);
    const instruction = this.recent[index];
    return instruction.word === word ? instruction : (this.recent[index] = this.decodedWord(word));
  }

  /** Runs one instruction, with its annulled delay slot if it has one, or takes its trap. */
  step(): void {
    const { slots, status, interlocks } = this;
    const pc = slots[Slot.Pc];
    const npc = slots[Slot.Npc];
    const word = this.memory.fetch(pc, npc === ((pc + 4) | 0) ? FetchKind.Sequential : 0);
    if (status.failed) {
      status.failed = false;
      status.isInJumpSlot = followsJump(slots[Slot.Hazards]);
      return this.trap(Trap.InstructionAccess);
    }
    const instruction = this.decoded(pc, word);
    if (this.isInstrumented) this.beforehand(instruction, pc);

    const hazards = slots[Slot.Hazards];
    const stall = interlocks === undefined ? 0 : this.interlock(interlocks, hazards, instruction);

    let trap = this.refusal(instruction);
    if (trap === Trap.None) trap = this.executor.execute(instruction);
    if (trap !== Trap.None) return this.trapOn(instruction, trap);

    slots[Slot.Tick] += instruction.cycles + (interlocks ? idleAfter(interlocks, hazards, instruction, stall) : 0);
    if (status.fetchWaits !== 0) this.cpu.stall(Counter.WaitStateCycles, instruction.fetches * status.fetchWaits);
    this.counters[Counter.Instructions]++;
    const { flow } = this.executor;
    slots[Slot.Pc] = npc;
    slots[Slot.Npc] = npc + 4;
    if (flow !== ControlFlow.Next) this.follow(flow, instruction, pc, stall);
    if (this.isInstrumented) this.afterwards(instruction, flow, pc, npc);
  }

  private decodedWord(word: number): DecodedInstruction {
    const { byWord } = this;
    let instruction = byWord.get(word);
    if (instruction === undefined) {
      if (byWord.size === MOST_WORDS) byWord.clear();
      byWord.set(word, (instruction = decodeFor(this.cpu.model, this.fpu, word)));
    }
    return instruction;
  }

  /** Returns the stall. */
  private interlock(model: InterlockModel, hazards: number, instruction: DecodedInstruction): number {
    const stall = stallFor(model, hazards, instruction);
    if (stall !== 0) this.cpu.stall(Counter.InterlockCycles, stall);
    this.slots[Slot.Hazards] = hazardsAfter(model, hazards, instruction, stall);
    this.status.isInJumpSlot = followsJump(hazards);
    return stall;
  }

  /** The trap, if any, that keeps the instruction from even starting. */
  private refusal(instruction: DecodedInstruction): Trap {
    const { cpu, slots } = this;
    const psr = slots[Slot.Psr];
    const trap = psr & Psr.S ? instruction.supervisorTrap : instruction.userTrap;
    if (trap !== Trap.None) return trap;
    if (instruction.traits & Trait.Fp && (psr & Psr.EF) === 0) return Trap.FpDisabled;
    if (!this.isInstrumented) return Trap.None;
    if (this.loadStore.checksWatchpoints && cpu.ancillary.hitsWatchpoint(slots[Slot.Pc], WatchedAccess.Fetch)) {
      return Trap.Watchpoint;
    }
    return cpu.marks.any ? cpu.marks.beforeExecute(instruction) : Trap.None;
  }

  /** The PC is at the delay slot. */
  private follow(flow: ControlFlow, instruction: DecodedInstruction, pc: number, stall: number): void {
    const { slots, status, executor, interlocks } = this;
    slots[Slot.Npc] = executor.takeJump(instruction, pc, slots[Slot.Npc]);
    if (flow === ControlFlow.Taken && isConditionalBranch(instruction)) this.memory.branchTaken(pc, stall);
    if (flow === ControlFlow.Taken) return;

    const isSequential = slots[Slot.Npc] === ((slots[Slot.Pc] + 4) | 0);
    this.memory.fetch(slots[Slot.Pc], FetchKind.Annulled | (isSequential ? FetchKind.Sequential : 0));
    status.failed = false;
    slots[Slot.Tick]++;
    this.cpu.stall(Counter.WaitStateCycles, status.fetchWaits);
    if (interlocks !== undefined) slots[Slot.Hazards] = hazardsAfterAnnulledSlot(interlocks, slots[Slot.Hazards]);
    this.cpu.jumpTo(slots[Slot.Npc]);
  }

  private trapOn(instruction: DecodedInstruction, trap: Trap): void {
    if (trap >= Trap.Software) {
      // A Ticc that traps has done its work.
      const { pc, hooks } = this.cpu;
      this.counters[Counter.Instructions]++;
      hooks.executed?.(pc, 1, 0);
      hooks.afterInstruction?.(pc, instruction);
    }
    this.trap(trap);
  }

  private trap(trap: Trap): void {
    this.cpu.trap(trap);
    if (this.isInstrumented) this.checkBreakpoint();
  }

  private beforehand(instruction: DecodedInstruction, pc: number): void {
    const { cpu } = this;
    cpu.hooks.beforeInstruction?.(pc >>> 0, instruction);
    this.a = cpu.register(instruction.rs1) | 0;
    this.b = (cpu.register(instruction.rs2) + instruction.immediate) | 0;
  }

  private afterwards(instruction: DecodedInstruction, flow: ControlFlow, pc: number, npc: number): void {
    const { hooks, marks } = this.cpu;
    if (marks.any) marks.afterWrite(instruction.writes, registersWritten(instruction));
    const isBranch = instruction.op === Op.Bicc || instruction.op === Op.FBfcc;
    hooks.executed?.(
      pc >>> 0,
      1,
      isBranch && (flow === ControlFlow.Taken || flow === ControlFlow.TakenAnnulled) ? 1 : 0,
    );
    hooks.afterInstruction?.(pc >>> 0, instruction);
    if (instruction.rd === Reg.SP && STACK_OPS.includes(instruction.op)) {
      hooks.stackMoved?.(pc >>> 0, this.a >>> 0, this.cpu.register(Reg.SP));
    }
    hooks.instructionDone?.(pc, instruction.word, this.a, this.b);
    if (hooks.transfer !== undefined) {
      if (flow === ControlFlow.TakenAnnulled) this.reportTransfer(pc, undefined, false);
      else this.reportTransfer((pc - 4) | 0, instruction, npc === ((pc + 4) | 0));
    }
    this.checkBreakpoint();
  }

  private reportTransfer(from: number, slot: DecodedInstruction | undefined, isSequential: boolean): void {
    const { hooks, pc } = this.cpu;
    const word = this.cpu.peekCode(from);
    const kind = transferKind(hooks, this.decoded(from, word), slot, from, isSequential);
    if (kind !== undefined) hooks.transfer?.(kind, from >>> 0, pc);
  }

  private checkBreakpoint(): void {
    if (this.breakpoints.size > 0 && this.breakpoints.has(this.cpu.pc)) this.cpu.clock.yieldNow();
  }
}
