/**
 * The parts of the `Mode` that are a matter of speed alone. Code starts out for the common case, in which it exits at
 * anything else. Once such exits have cost about as much as compiling again would, the code is made to handle them.
 */
import { Op } from '../../isa/instructions.js';
import type { Bank } from '../../memory/bank.js';
import { ExitReason } from '../codegen/backend.js';
import { EngineSlot, FpGate } from '../codegen/engine-slots.js';
import { fpGateOf } from '../codegen/fsr.js';
import { Mode } from '../codegen/mode.js';
import type { Target } from '../codegen/target.js';

/** So many exits for each arrival that makes code hot. */
const FP_EXIT_SHARE = 2;
const BANK_EXIT_SHARE = 1;

/** Each serves until it has had its share of exits. */
const BANK_MODES = [0, Mode.BankByInstruction, Mode.AllBanks];

const FP_MODES = {
  [FpGate.Open]: 0,
  [FpGate.ExactOnly]: Mode.ExactFpops,
  [FpGate.NoFpops]: Mode.FpopsByCall,
  [FpGate.Closed]: 0,
};

export class LearnedModes {
  /** By PC: the bank that an access was for when it exited. */
  readonly dataBanks = new Map<number, Bank>();
  private fpExits = 0;
  private bankExits = 0;

  constructor(
    private readonly target: Target,
    private readonly threshold: number,
  ) {}

  get mode(): number {
    const fpMode = this.fpExits > FP_EXIT_SHARE * this.threshold ? FP_MODES[fpGateOf(this.target)] : 0;
    return fpMode | this.bankMode;
  }

  /** Compiled code has left the instruction at the PC to the reference. */
  noteExit(reason: ExitReason, mode: number): void {
    const gate: FpGate = this.target.cpu.slots[EngineSlot.FpGate];
    if (reason === ExitReason.FpState && FP_MODES[gate] !== 0) this.fpExits++;
    if (reason === ExitReason.Address && (mode & (Mode.AllBanks | Mode.Translates)) === 0) this.noteBank();
  }

  private get bankMode(): number {
    return BANK_MODES[Math.floor(this.bankExits / (BANK_EXIT_SHARE * this.threshold))];
  }

  private noteBank(): void {
    const { cpu, reference } = this.target;
    const { op, rs1, rs2, immediate } = reference.decoded(cpu.pc, cpu.bus.peek(cpu.pc) ?? 0);
    const bank = cpu.bus.decodedBankAt(cpu.register(rs1) + (op === Op.Casa ? 0 : cpu.register(rs2) + immediate));
    const expected = (this.bankMode !== 0 && this.dataBanks.get(cpu.pc | 0)) || cpu.bus.ram;
    if (bank === undefined || bank === expected) return;
    if (this.bankMode === 0) this.dataBanks.set(cpu.pc | 0, bank);
    this.bankExits++;
  }
}
