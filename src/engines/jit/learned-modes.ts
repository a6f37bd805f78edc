/**
 * The parts of the `Mode` that are a matter of speed alone. Code starts out for the common case, in which it exits at
 * anything else. Once such exits have cost about as much as compiling again would, the code is made to handle them.
 */
import { Op } from '../../isa/instructions.js';
import { ExitReason } from '../codegen/backend.js';
import { EngineSlot, FpGate } from '../codegen/engine-slots.js';
import { fpGateOf } from '../codegen/fsr.js';
import { Mode } from '../codegen/mode.js';
import type { Target } from '../codegen/target.js';

/** So many exits for each arrival that makes code hot. */
const FP_EXIT_SHARE = 2;
const BANK_EXIT_SHARE = 1;

const FP_MODES = {
  [FpGate.Open]: 0,
  [FpGate.ExactOnly]: Mode.ExactFpops,
  [FpGate.NoFpops]: Mode.FpopsByCall,
  [FpGate.Closed]: 0,
};

export class LearnedModes {
  private fpExits = 0;
  private bankExits = 0;

  constructor(
    private readonly target: Target,
    private readonly threshold: number,
  ) {}

  get mode(): number {
    const fpMode = this.fpExits > FP_EXIT_SHARE * this.threshold ? FP_MODES[fpGateOf(this.target)] : 0;
    return fpMode | (this.reachesAllBanks ? Mode.AllBanks : 0);
  }

  /** Compiled code has left the instruction at the PC to the reference. */
  noteExit(reason: ExitReason): void {
    const gate: FpGate = this.target.cpu.slots[EngineSlot.FpGate];
    if (reason === ExitReason.FpState && FP_MODES[gate] !== 0) this.fpExits++;
    if (reason === ExitReason.Address && !this.reachesAllBanks && this.accessesOtherBank()) this.bankExits++;
  }

  private get reachesAllBanks(): boolean {
    return this.bankExits >= BANK_EXIT_SHARE * this.threshold;
  }

  private accessesOtherBank(): boolean {
    const { cpu, reference } = this.target;
    const { op, rs1, rs2, immediate } = reference.decoded(cpu.pc, cpu.bus.peek(cpu.pc) ?? 0);
    const bank = cpu.bus.decodedBankAt(cpu.register(rs1) + (op === Op.Casa ? 0 : cpu.register(rs2) + immediate));
    return bank !== undefined && bank !== cpu.bus.ram;
  }
}
