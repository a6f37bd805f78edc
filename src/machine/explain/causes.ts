/** The likely cause of a trap, and what to try. */
import { Psr } from '../../core/iu/psr.js';
import { hex } from '../../text/numbers.js';
import { FTT_NAMES, FsrMask, Ftt, fttOf } from '../../core/fpu/fsr.js';
import { Reg, registerName } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { disassemble } from '../../isa/disassemble.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap, isInterrupt } from '../../isa/traps.js';
import { Slot } from '../../state/state.js';
import { disputedHistory, disputedTrap } from './cache-rules.js';
import type { Context } from './context.js';
import type { TakenTrap } from './verdict.js';

const NULL_PAGE_BYTES = 0x1000;
/** GCC's __builtin_trap, which it also puts where it can prove that a pointer is null. */
const COMPILER_TRAP = Trap.Software + 5;
const BREAKPOINT_TRAP = Trap.Software + 1;
const DIVIDE_BY_ZERO_TRAP = Trap.Software + 2;
const FLUSH_WINDOWS_TRAP = Trap.Software + 3;

/** By their bit in cexc. */
const IEEE_EXCEPTIONS = [
  'an inexact result',
  'a division by zero',
  'an underflow',
  'an overflow',
  'an invalid operation',
];

function operandAddress(context: Context, { op, rs1, rs2, immediate }: Instruction): number {
  return op === Op.Casa ? context.register(rs1) : (context.register(rs1) + context.register(rs2) + immediate) >>> 0;
}

function usesStack({ rs1 }: Instruction): boolean {
  return rs1 === Reg.SP || rs1 === Reg.FP;
}

function badStack(context: Context, { rs1 }: Instruction): string {
  return `the stack has overflowed, or was overwritten or never set up: ${registerName(rs1)} is ${hex(context.register(rs1))}`;
}

function wildJump(context: Context): string | undefined {
  const { pc, machine } = context;
  const isLoaded = machine.program?.segments.some(({ address, bytes }) => pc >= address && pc < address + bytes.length);
  if (!isLoaded && pc < NULL_PAGE_BYTES) return 'a call or a return through a null pointer';
  if (machine.program?.symbols.at(pc)?.kind === 'object')
    return 'a jump into data, through a bad pointer or return address';
  if (isLoaded || context.wordAt(pc)) return undefined;
  return `there is no code at ${hex(pc)}: a bad function pointer or return address, or the program ran off its end`;
}

function illegalInstruction(
  context: Context,
  { op, traits, rd, row, word, hasImmediate }: Instruction,
): string | undefined {
  const { name, cpu } = context.machine.chip;
  if (op === Op.Casa && !cpu.hasCasa) {
    return `the ${name} has no casa; the program was built for another LEON3: try --chip leon3, or build it with -mcpu=leon`;
  }
  if (traits & Trait.V8 && !cpu.isV8) {
    const kind = op === Op.Umul || op === Op.Smul ? 'multiply' : 'divide';
    return `${row.mnemonic} is a SPARC V8 ${kind}, and the ${name} is a V7 chip; build the program and its libraries with -mcpu=cypress`;
  }
  if (op === Op.Rett) return 'rett needs traps to be off';
  if (op === Op.Wrpsr) return 'the new PSR names a window above 7';
  if (op === Op.Flush) return "this board's IFT pin makes flush illegal";
  if (traits & Trait.Alternate && hasImmediate) return 'an alternate-space access cannot have an immediate offset';
  if (traits & Trait.Pair && rd & 1) return `${row.mnemonic} needs an even register`;
  if (op === Op.Unimp && word !== 0 && context.instructionAt(context.pc - 8)?.op === Op.Call) {
    return 'the function just called returned no structure, where its caller expects one';
  }
  const what = op === Op.Unimp ? 'the program put it there to trap' : 'the program was built for SPARC V9';
  return wildJump(context) ?? `${what}, or its code was overwritten`;
}

function misaligned(context: Context, instruction: Instruction): string {
  const address = operandAddress(context, instruction);
  const { op, traits } = instruction;
  if (op === Op.Jmpl || op === Op.Rett) {
    return `the jump's target, ${hex(address)}, is not a multiple of 4: a bad function pointer or return address`;
  }
  if (usesStack(instruction) && context.register(instruction.rs1) % 8 !== 0) return badStack(context, instruction);
  const isDouble = traits & Trait.Pair || [Op.Lddf, Op.Stdf, Op.Stdfq].includes(op);
  const size = isDouble ? 8 : [Op.Lduh, Op.Ldsh, Op.Sth].includes(op) ? 2 : 4;
  return `the address ${context.machine.describe(address)} is not a multiple of ${size}: a bad pointer, or a cast from a narrower type`;
}

/** `instruction` is undefined for a buffered store, whose trap comes at a later one. */
function busError(context: Context, instruction?: Instruction): string {
  const { bus, board } = context.machine;
  const failed = board.lastBusError;
  const address = instruction ? operandAddress(context, instruction) : (failed?.address ?? NaN);
  const where = Number.isNaN(address) ? 'an unknown address' : context.machine.describe(address);
  const access = instruction ? 'the access' : 'a store just before this instruction';
  const facts = `${access} at ${where} failed${failed && failed.address >>> 3 === address >>> 3 ? ` (${failed.cause})` : ''}`;

  if (instruction && instruction.traits & Trait.Alternate) return `${facts}, in ASI ${hex(instruction.asi, 2)}`;
  if (instruction && usesStack(instruction) && !bus.ram.contains(address)) return badStack(context, instruction);
  if (address < NULL_PAGE_BYTES) return `a null pointer: ${facts}`;
  if (bus.peek(address) !== undefined) return facts;
  const isPastRam = address > bus.ram.start && address < 2 * bus.ram.start;
  return `a bad pointer${isPastRam ? ', or too small a --ram-size' : ''}: ${facts}`;
}

function fpException({ context, fpQueue }: TakenTrap): string {
  const fsr = context.slots[Slot.Fsr];
  const front = fpQueue.at(0);
  const culprit = front
    ? `${disassemble(front.word, front.address)} at ${context.machine.describe(front.address)}`
    : 'an earlier instruction';
  switch (fttOf(fsr)) {
    case Ftt.Ieee: {
      const raised = IEEE_EXCEPTIONS[31 - Math.clz32(fsr & FsrMask.Cexc)] ?? 'an exception';
      return `${culprit} had ${raised}, whose trap FSR.TEM enables`;
    }
    case Ftt.Unfinished:
      return `${culprit} has a denormal operand, which this FPU leaves to software; set FSR.NS, or try --chip leon3`;
    case Ftt.Unimplemented:
      return `${culprit} is not implemented by this FPU; check -mcpu, and avoid quad precision`;
    case Ftt.Sequence:
      return 'the FPU was used before the queue of its last exception was emptied, or an empty queue was read';
    default:
      return `the FPU reports a parity error (${FTT_NAMES[fttOf(fsr)]})`;
  }
}

export function likelyCause(trap: TakenTrap): string | undefined {
  const causes = [disputedTrap(trap) ?? [causeByKind(trap), disputedHistory(trap)]].flat();
  return causes.filter((cause) => cause !== undefined).join('; also, ') || undefined;
}

function causeByKind(trap: TakenTrap): string | undefined {
  const { tt, context } = trap;
  const instruction = context.instructionAt(context.pc);
  if (isInterrupt(tt)) return 'the interrupt was unmasked before its handler was installed';
  if (tt === Trap.InstructionAccess) return wildJump(context) ?? 'the instruction holds an uncorrectable memory error';
  if (!instruction) return wildJump(context);

  switch (tt) {
    case Trap.IllegalInstruction:
      return illegalInstruction(context, instruction);
    case Trap.PrivilegedInstruction:
      return 'the instruction needs supervisor mode, and PSR.S is 0';
    case Trap.FpDisabled:
      if (context.slots[Slot.Psr] & Psr.EF) return undefined;
      return 'PSR.EF is 0; under RTEMS, create the task with RTEMS_FLOATING_POINT, or build with -msoft-float';
    case Trap.WindowOverflow:
    case Trap.WindowUnderflow:
      return 'calls nest deeper than the register windows, which needs traps on and both window handlers';
    case Trap.Misaligned:
      return misaligned(context, instruction);
    case Trap.FpException:
      return fpException(trap);
    case Trap.DataAccess:
      return busError(context, instruction);
    case Trap.StoreError:
      return busError(context);
    case Trap.DivisionByZero:
    case DIVIDE_BY_ZERO_TRAP:
      return 'an integer division by zero';
    case Trap.CoprocessorDisabled:
      return wildJump(context) ?? 'no coprocessor is fitted; the word may be data, or an instruction of SPARC V9';
    case Trap.RegisterAccessError:
    case Trap.RegisterFileParity:
      return 'a register that the instruction reads holds an upset';
    case BREAKPOINT_TRAP:
      return 'a breakpoint or abort(), with no debugger to catch it';
    case FLUSH_WINDOWS_TRAP:
      return 'setjmp, longjmp or an exception needs a handler for ta 3, which flushes the register windows';
    case COMPILER_TRAP:
      return "the compiler's __builtin_trap, which it also puts where it finds a null pointer or a division by zero";
    default:
      return undefined;
  }
}
