/** The likely cause of a trap, and what to try. */
import { NON_MASKABLE_LEVEL, Psr } from '../../core/iu/psr.js';
import { hex } from '../../text/numbers.js';
import { FTT_NAMES, FsrMask, Ftt, fttOf } from '../../core/fpu/fsr.js';
import { Reg } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { disassemble } from '../../isa/disassemble.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap, isInterrupt } from '../../isa/traps.js';
import { Slot, WINDOW_COUNT } from '../../state/state.js';
import { NULL_PAGE_BYTES, failedAccess, misaligned } from './access-causes.js';
import { disputedHistory, disputedTrap } from './cache-rules.js';
import type { Context } from './context.js';
import { contentsAt, isRtems } from './image.js';
import { refusalCause } from './mmu-causes.js';
import type { TakenTrap } from './verdict.js';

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

function trapsAreOn({ slots }: Context): boolean {
  return (slots[Slot.Psr] & Psr.ET) !== 0;
}

/** Undefined if the PC may well be in code. */
function wildJump(context: Context): string | undefined {
  const { pc, machine } = context;
  const { program } = machine;
  const isLoaded = context.loadedWordAt(pc) !== undefined;
  if (!isLoaded && pc < NULL_PAGE_BYTES && !context.wordAt(pc)) {
    if (!program) return 'no program is loaded';
    if (pc !== 0 || trapsAreOn(context)) return 'a call or a return through a null pointer';
    return 'the CPU was reset, as by a watchdog, and the PROM is empty; or a jump through a null pointer with traps off';
  }
  const contents = contentsAt(program, pc);
  if (program?.symbols.at(pc)?.kind === 'object' || (contents !== undefined && contents !== 'code')) {
    return 'a jump into data, through a bad pointer or return address, or the program ran off the end of its code';
  }
  if (isLoaded || context.wordAt(pc)) return undefined;
  return `there is no code at ${hex(pc)}: a bad function pointer or return address, or the program ran off its end`;
}

function failedFetch({ context, busError }: TakenTrap): string {
  const { pc, machine } = context;
  const physical = context.physicalOf(pc) ?? pc;
  const jump = physical === pc ? wildJump(context) : `the MMU maps ${hex(pc)} to ${hex(physical)}`;
  if (jump && physical === pc && !machine.bus.bankAt(pc)) return jump;
  const facts = `the fetch failed${busError && busError.address >>> 5 === physical >>> 5 ? ` (${busError.cause})` : ''}`;
  return jump ? `${jump}; ${facts}` : facts;
}

/** For a word that this chip will not run: whether the program's file has that word there at all. */
function strayWord(context: Context, { word }: Instruction): string | undefined {
  const loaded = context.loadedWordAt(context.pc);
  const isOverwritten = loaded !== undefined && loaded !== word >>> 0;
  if (!isOverwritten || contentsAt(context.machine.program, context.pc) === 'variable') return wildJump(context);
  return `the code was overwritten or upset: the program's file has ${disassemble(loaded, context.pc)} here`;
}

function illegalInstruction(context: Context, { op, traits, rd, row, word, hasImmediate }: Instruction): string {
  const { name, cpu } = context.machine.chip;
  const rebuild = `build the program and its libraries with -mcpu=${cpu.isV8 ? 'leon' : 'cypress'}`;
  if (op === Op.Casa && !cpu.hasCasa) {
    // A program that runs on the ERC32 is linked where a LEON3 has no RAM.
    const otherChip = cpu.isV8 ? '; the program was built for another LEON3: try --chip leon3, or' : ';';
    return `the ${name} has no casa${otherChip} ${rebuild}`;
  }
  if (traits & Trait.V8 && !cpu.isV8) {
    const kind = op === Op.Umul || op === Op.Smul ? 'multiply' : 'divide';
    return `${row.mnemonic} is a SPARC V8 ${kind}, and the ${name} is a V7 chip; ${rebuild}`;
  }
  if (op === Op.Rett) return 'rett needs traps to be off';
  if (op === Op.Wrpsr) return 'the new PSR names a window above 7';
  if (op === Op.Flush) return "this board's IFT pin makes flush illegal";
  if (traits & Trait.Alternate && hasImmediate) return 'an alternate-space access cannot have an immediate offset';
  if (traits & Trait.Pair && rd & 1) return `${row.mnemonic} needs an even register`;
  if (op === Op.Unimp && word !== 0 && context.isCallAt(context.pc - 8)) {
    return 'the function just called returned no structure, where its caller expects one';
  }
  const orOverwritten = context.loadedWordAt(context.pc) === undefined ? ', or overwritten code' : '';
  if (op === Op.Unimp) return `an unimp that the program put there to trap, or data among its code${orOverwritten}`;
  return `the ${name} has no such instruction: it is for another SPARC such as V9 (${rebuild}), or data${orOverwritten}`;
}

function windowTrap({ tt, context }: TakenTrap, { op }: Instruction): string {
  const isOverflow = tt === Trap.WindowOverflow;
  const window = (context.cwp + (isOverflow ? -1 : 1)) & (WINDOW_COUNT - 1);
  const invalid = `window ${window}, which the WIM marks invalid`;
  if (op === Op.Rett) return `rett returns into ${invalid}; a handler must load that window and move the WIM first`;
  const needs = `${trapsAreOn(context) ? '' : 'traps on and '}a handler for window ${isOverflow ? 'overflow' : 'underflow'}`;
  if (isOverflow) return `save enters ${invalid}: calls nest deeper than the free windows, which needs ${needs}`;
  if (context.register(Reg.FP) === 0) return `restore returns into ${invalid}, and %fp is 0: there is no caller`;
  return `restore returns into ${invalid}: either no save matches it, or the window is on the stack, which needs ${needs}`;
}

function fpDisabled({ machine, slots }: Context): string | undefined {
  if (machine.options.fpu === false) return 'this board has no FPU; leave out --fpu off, or build with -msoft-float';
  if (slots[Slot.Psr] & Psr.EF) return undefined;
  const cure = 'create the task with RTEMS_FLOATING_POINT';
  const rtems = isRtems(machine.program);
  const cures = rtems ? cure : `set it in the start-up code${rtems === false ? '' : ` or, under RTEMS, ${cure}`}`;
  return `PSR.EF is 0; ${cures}, or build with -msoft-float`;
}

function unexpectedInterrupt(level: number): string {
  if (level === NON_MASKABLE_LEVEL) return 'an interrupt of level 15, which PSR.PIL cannot mask, came with no handler';
  return 'the interrupt was unmasked before its handler was installed';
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
    case Ftt.None:
      return `${culprit} raised an exception that the FSR no longer shows`;
    default:
      return `the FPU reports a hardware error (${FTT_NAMES[fttOf(fsr)]})`;
  }
}

export function likelyCause(trap: TakenTrap): string | undefined {
  if (trap.refusal) return refusalCause(trap.context.machine, trap.refusal);
  const causes = [disputedTrap(trap) ?? [causeByKind(trap), disputedHistory(trap)]].flat();
  return causes.filter((cause) => cause !== undefined).join('; also, ') || undefined;
}

function causeByKind(trap: TakenTrap): string | undefined {
  const { tt, context } = trap;
  const instruction = context.instructionAt(context.pc);
  if (isInterrupt(tt)) return unexpectedInterrupt(tt - Trap.Interrupt);
  if (tt === Trap.InstructionAccess) return failedFetch(trap);
  if (tt === Trap.StoreError) return failedAccess(trap);
  if (!instruction) return wildJump(context);

  switch (tt) {
    case Trap.IllegalInstruction:
      return strayWord(context, instruction) ?? illegalInstruction(context, instruction);
    case Trap.PrivilegedInstruction:
      return 'the instruction needs supervisor mode, and PSR.S is 0';
    case Trap.FpDisabled:
      return strayWord(context, instruction) ?? fpDisabled(context);
    case Trap.WindowOverflow:
    case Trap.WindowUnderflow:
      return windowTrap(trap, instruction);
    case Trap.Misaligned:
      return misaligned(context, instruction);
    case Trap.FpException:
      return fpException(trap);
    case Trap.DataAccess:
      return failedAccess(trap);
    case Trap.TagOverflow:
      return strayWord(context, instruction) ?? 'an operand has a tag other than 0, or the result overflows';
    case Trap.Watchpoint:
      return 'the program set a watchpoint on this address, in %asr24 to %asr31';
    case Trap.DivisionByZero:
    case DIVIDE_BY_ZERO_TRAP:
      return 'an integer division by zero';
    case Trap.CoprocessorDisabled:
      return (
        strayWord(context, instruction) ??
        'no coprocessor is fitted; the word may be data, or an instruction of SPARC V9'
      );
    case Trap.RegisterAccessError:
    case Trap.RegisterFileParity:
      return 'a register that the instruction reads holds an upset';
    case BREAKPOINT_TRAP:
      return 'ta 1 is a breakpoint in the program itself, or abort()';
    case FLUSH_WINDOWS_TRAP:
      return 'setjmp, longjmp or an exception needs a handler for ta 3, which flushes the register windows';
    case COMPILER_TRAP:
      return "the compiler's __builtin_trap, which it also puts where it finds a null pointer or a division by zero";
    default:
      return undefined;
  }
}
