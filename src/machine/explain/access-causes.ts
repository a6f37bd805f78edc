/** Why a load or a store failed. */
import { Reg, registerName } from '../../isa/decode.js';
import type { Instruction } from '../../isa/decode.js';
import { Op, Trait } from '../../isa/instructions.js';
import { Trap } from '../../isa/traps.js';
import { bypassesMmu } from '../../core/mmu/debug-translation.js';
import { byteSize, hex } from '../../text/numbers.js';
import { chipWithRegistersAt } from '../choose-chip.js';
import type { Context } from './context.js';
import { contentsAt, loadedWordAt } from './image.js';
import type { TakenTrap } from './verdict.js';

export const NULL_PAGE_BYTES = 0x1000;
/** An instruction reaches so far from its base register. */
const LARGEST_OFFSET = 0x1000;
/** No board has more RAM, so a stack pointer that is further below RAM did not get there by growing. */
const LARGEST_STACK_BYTES = 2 ** 29;
const SDRAM_AREA = { start: 0x60000000, end: 0x80000000 };

function operandAddress(context: Context, { op, rs1, rs2, immediate }: Instruction): number {
  return op === Op.Casa ? context.register(rs1) : (context.register(rs1) + context.register(rs2) + immediate) >>> 0;
}

function usesStack({ rs1, rs2 }: Instruction): boolean {
  return (rs1 === Reg.SP || rs1 === Reg.FP) && rs2 === Reg.G0;
}

function linkedForRamAtZero({ machine }: Context): string {
  return `the program was linked for a board with RAM at 0, where this one has PROM; link it for ${hex(machine.bus.ram.start)}`;
}

/** The flag that would put RAM at an address where there is none. */
function flagForRamAt({ machine: { bus, chip } }: Context, address: number): string | undefined {
  const { start, size } = bus.ram;
  if (bus.bankAt(address)) return undefined;
  const isSdram = chip.name !== 'erc32' && address >= SDRAM_AREA.start && address < SDRAM_AREA.end;
  const base = isSdram && start !== SDRAM_AREA.start ? SDRAM_AREA.start : start;
  if (!isSdram && (address < start + size || address >= 2 * start || address >= SDRAM_AREA.end)) return undefined;
  const megabytes = 2 ** Math.max(Math.ceil(Math.log2((address + 1 - base) / 2 ** 20)), 0);
  return `${base === start ? '--ram-size' : '--sdram-size'} ${megabytes}M`;
}

/** `address` is on the stack, and is not in RAM. */
function stackOutsideRam(context: Context, address: number): string {
  const { ram, prom } = context.machine.bus;
  const sp = context.register(Reg.SP);
  const spIsNear = Math.abs((sp - address) | 0) <= LARGEST_OFFSET || !ram.contains(sp);
  const pointer = spIsNear ? `the stack pointer, ${hex(sp)},` : `the frame pointer, ${hex(context.register(Reg.FP))},`;
  const base = context.register(spIsNear ? Reg.SP : Reg.FP);
  const flag = flagForRamAt(context, Math.max(address, base - 1));
  const extent = `${byteSize(ram.size)} from ${hex(ram.start)}`;
  if (flag) return `${pointer} is above RAM (${extent}): the program expects more memory; try ${flag}`;
  // Start-up code leaves room for a first frame below what it takes for the top.
  if (Math.abs(base | 0) < NULL_PAGE_BYTES) return `${pointer} was never set up, or was overwritten`;
  if (prom.contains(address) && prom.contains(context.pc))
    return `${pointer} is in PROM: ${linkedForRamAtZero(context)}`;
  if ((ram.start - address) >>> 0 > LARGEST_STACK_BYTES) {
    return `${pointer} is outside RAM (${extent}): it was overwritten, or set up for another board`;
  }
  const cure = 'use less of it, or try a larger --ram-size if it starts at the top of RAM';
  return `the stack has overflowed: ${pointer} is ${ram.contains(base) ? 'at the bottom of' : 'below'} RAM (${extent}); ${cure}`;
}

/** Whether the address is in the current frame, even if the instruction came by it through another register. */
function isInFrame(context: Context, address: number): boolean {
  const sp = context.register(Reg.SP);
  const size = (context.register(Reg.FP) - sp) >>> 0;
  return size <= LARGEST_STACK_BYTES && (address - sp) >>> 0 < size && address >= NULL_PAGE_BYTES;
}

export function misaligned(context: Context, instruction: Instruction): string {
  const address = operandAddress(context, instruction);
  const { op, traits, rs1 } = instruction;
  if (op === Op.Jmpl || op === Op.Rett) {
    return `the jump's target, ${hex(address)}, is not a multiple of 4: a bad function pointer or return address`;
  }
  if (usesStack(instruction) && context.register(rs1) % 8 !== 0) {
    const value = `${registerName(rs1)} is ${hex(context.register(rs1))}, which is not a multiple of 8`;
    return `${value}: the stack was overwritten, or set up wrongly, or a frame has an odd size`;
  }
  const isDouble = traits & Trait.Pair || [Op.Lddf, Op.Stdf, Op.Stdfq].includes(op);
  const size = isDouble ? 8 : [Op.Lduh, Op.Ldsh, Op.Sth].includes(op) ? 2 : 4;
  return `the address ${context.machine.describe(address)} is not a multiple of ${size}: a bad pointer, or a cast from a narrower type`;
}

/** What the address itself suggests, as the words that go before the facts. */
function suspectOf(context: Context, address: number): string | undefined {
  const { bus, program, chip } = context.machine;
  const contents = contentsAt(program, address);
  const isProm = bus.prom.contains(address);
  const flag = flagForRamAt(context, address);
  if (contents === 'variable' && isProm) return `it is the program's own variable, so ${linkedForRamAtZero(context)}`;
  if (contents === 'constant' && isProm) return "it is one of the program's constants, in PROM";
  if (contents && !bus.bankAt(address)) {
    return `it is the program's own, but the board has no memory there${flag ? `; try ${flag}` : ''}`;
  }
  if (address < NULL_PAGE_BYTES) {
    const mayBeVariable = !contents && loadedWordAt(program, address & ~3) !== undefined;
    return mayBeVariable ? `a null pointer, or else ${linkedForRamAtZero(context)}` : 'a null pointer';
  }
  const other = chipWithRegistersAt(address);
  if (other && (other === 'erc32') !== (chip.name === 'erc32')) {
    return `a bad pointer, or a program for the ${other}, which has its registers there (--chip ${other})`;
  }
  if (bus.peek(address) !== undefined) return undefined;
  return flag
    ? `a bad pointer, or too little memory (try ${flag})`
    : 'a bad pointer, or a device that this board lacks';
}

/** For a data access exception, or for a store error, whose trap comes at a later instruction than the store. */
export function failedAccess({ tt, context, busError, storePc }: TakenTrap): string {
  const { machine } = context;
  const isLate = tt === Trap.StoreError;
  const pc = isLate ? storePc : context.pc;
  const instruction = pc === undefined ? undefined : context.instructionAt(pc);
  const address = instruction && !isLate ? operandAddress(context, instruction) : busError?.address;
  const access = isLate ? 'a store just before this instruction' : 'the access';
  if (address === undefined) return `${access} failed`;

  // A store error has only the bus's address, which is physical already.
  const isPhysical = isLate || (instruction !== undefined && bypassesMmu(instruction));
  const physical = isPhysical ? address : (context.physicalOf(address) ?? address);
  // What the bus said may be of an earlier access, if this one did not get as far as the bus.
  const answer = busError && busError.address >>> 3 === physical >>> 3 ? ` (${busError.cause})` : '';
  const facts = `${access} ${isLate ? 'to' : 'at'} ${machine.describe(address)} failed${answer}`;
  if (instruction && instruction.traits & Trait.Alternate) return `${facts}, in ASI ${hex(instruction.asi, 2)}`;
  if (physical !== address) return `${facts}: the MMU maps it to ${hex(physical)}`;
  if (isLate && machine.mmu?.isOn) return `${facts}; that is the physical address`;
  const bank = machine.bus.bankAt(address);
  const isRam = bank !== undefined && bank !== machine.bus.prom;
  if (isRam || answer.includes('EDAC')) return facts;
  if ((instruction && usesStack(instruction)) || isInFrame(context, address)) return stackOutsideRam(context, address);
  const suspect = suspectOf(context, address);
  if (suspect === undefined) return facts;
  return suspect.startsWith('it is') ? `${facts}: ${suspect}` : `${suspect}: ${facts}`;
}
