/** The ERC32's errata, under the numbers of TEMIC's list for the chip set with revision B of the FPU (CBA). */
import { tsc692eCycles } from '../../../core/fpu/cycle-counts.js';
import { isCompare, registersRead, registersWritten } from '../../../core/fpu/operands.js';
import { Area, Register } from '../../../devices/mec/registers.js';
import type { Instruction } from '../../../isa/decode.js';
import { FpKind, Op, Trait } from '../../../isa/instructions.js';
import { Access } from '../../../memory/access.js';
import { FP_LOADS, NARROW_STORES, addressOf } from './erratum.js';
import type { Erratum, Pipeline } from './erratum.js';

const FP_OPS = [Op.FPop, ...FP_LOADS, Op.Ldfsr, Op.Stf, Op.Stdf, Op.Stfsr, Op.Stdfq, Op.FBfcc];
const REVISION_B = 'with revision B of its FPU';
/** The bits of the UART status register that clear UART A and UART B. */
const UART_CLEAR = 0x00800080;
/** No FPop takes longer. */
const LONGEST_FPOP = 80;

function waitsAt({ machine }: Pipeline, address: number, access: Access): number {
  return machine.bus.bankAt(address)?.waits[access] ?? 0;
}

function fetchWaits(pipeline: Pipeline): number {
  return waitsAt(pipeline, pipeline.pc, Access.Fetch);
}

function usesAny(instruction: Instruction, registers: number): boolean {
  return ((registersRead(instruction) | registersWritten(instruction)) & registers) !== 0;
}

/** An FPop that may still be running, an LDDF into the same group of four registers, and an FPop on the first result. */
function misaddressedResult(last: Instruction, pipeline: Pipeline): number | false {
  const load = pipeline.before(1);
  if (load.op !== Op.Lddf || load.rd >> 2 !== last.rs2 >> 2) return false;
  let steps = 2;
  while (steps < LONGEST_FPOP + 2 && (pipeline.before(steps).traits & Trait.Fp) === 0) steps++;
  const first = pipeline.before(steps);
  const result = registersWritten(first);
  if (!first.fp || result === 0 || first.rd !== last.rs2 || usesAny(load, result)) return false;
  const isMove = first.fp.kind <= FpKind.Absolute;
  return steps - 2 <= (isMove ? 0 : tsc692eCycles(first.fp, 'maximum')) && steps + 1;
}

/** A UART is used after it was cleared, with no write to the control register between. */
function clearedUart(): Erratum['length'] {
  let isCleared = false;
  return ({ op, rd }, pipeline) => {
    const register = addressOf(pipeline) - Area.Registers;
    if (register === Register.UartA || register === Register.UartB) return isCleared && 1;
    if (op === Op.St && register === Register.Control) isCleared = false;
    if (op === Op.St && register === Register.UartStatus && pipeline.machine.iu.register(rd) & UART_CLEAR)
      isCleared = true;
    return false;
  };
}

/** The list is made anew for each machine, since one erratum remembers what it has seen. */
export function erc32Errata(): Erratum[] {
  return [
    {
      rule: 'erc32-fpu-addressing',
      effect: "can corrupt an FPop's result when an LDDF loads the registers beside it (FPU erratum 3.15)",
      cure: 'use two LDFs in place of the LDDF',
      ops: [Op.FPop],
      length: misaddressedResult,
    },
    {
      rule: 'erc32-narrow-store',
      effect: 'loses a byte or halfword that is stored while RAM has wait states for reads and none for writes',
      cure: 'give RAM a wait state for writes too, in the wait-state register',
      ops: NARROW_STORES,
      isAboutSettings: true,
      length(_last, pipeline) {
        const { ram } = pipeline.machine.bus;
        return ram.waits[Access.Load] > 0 && ram.waits[Access.Store] === 0 && ram.contains(addressOf(pipeline)) && 1;
      },
    },
    {
      rule: 'erc32-uart-clear',
      effect: 'uses odd parity and one stop bit on a UART that was cleared, whatever its control register says',
      cure: 'write the MEC control register again after clearing a UART',
      ops: [Op.St, Op.Ld, Op.Ldub, Op.Stb],
      isAboutSettings: true,
      length: clearedUart(),
    },
    {
      rule: 'erc32-b-double-store',
      effect: `${REVISION_B} can store a wrong double straight after an unrelated load (3.1)`,
      cure: 'use two STFs in place of the STDF',
      ops: [Op.Stdf],
      length(last, pipeline) {
        const load = pipeline.before(1);
        return FP_LOADS.includes(load.op) && !usesAny(last, registersWritten(load)) && 2;
      },
    },
    {
      rule: 'erc32-b-fsr',
      effect: `${REVISION_B} stores the old FSR straight after loading it, with wait states (3.2)`,
      cure: 'put a NOP between the two',
      ops: [Op.Stfsr],
      length: (_last, pipeline) => pipeline.before(1).op === Op.Ldfsr && fetchWaits(pipeline) > 0 && 2,
    },
    {
      rule: 'erc32-b-load-use',
      effect: `${REVISION_B} uses the old value of a register straight after loading it, with wait states (3.3)`,
      cure: 'put a NOP between the two',
      ops: [Op.FPop, Op.Stf, Op.Stdf],
      length(last, pipeline) {
        const load = pipeline.before(1);
        const isUsed = FP_LOADS.includes(load.op) && (registersRead(last) & registersWritten(load)) !== 0;
        return isUsed && waitsAt(pipeline, pipeline.earlierAddress, Access.Load) > 0 && 2;
      },
    },
    {
      rule: 'erc32-b-queue',
      effect: `${REVISION_B} stores a wrong instruction word for an STDFQ that is fetched with wait states (3.5)`,
      cure: 'run the handler without wait states, or read the instruction from the address that the queue gives',
      ops: [Op.Stdfq],
      length: (_last, pipeline) => fetchWaits(pipeline) > 0 && 1,
    },
    {
      rule: 'erc32-b-interlock',
      effect: `${REVISION_B} can misread an instruction that is fetched with one wait state behind an interlock (3.7)`,
      cure: 'put a NOP before the third instruction',
      ops: FP_OPS,
      length(_last, pipeline) {
        const first = pipeline.before(2);
        const isHeld = first.op === Op.FPop && usesAny(pipeline.before(1), registersWritten(first));
        return isHeld && fetchWaits(pipeline) === 1 && 3;
      },
    },
    {
      rule: 'erc32-b-compare',
      effect: `${REVISION_B} returns to the wrong place if this compare traps, with wait states (3.8)`,
      cure: 'put a NOP behind the compare',
      ops: FP_OPS,
      length: (_last, pipeline) => isCompare(pipeline.before(1)) && fetchWaits(pipeline) > 0 && 2,
    },
  ];
}
