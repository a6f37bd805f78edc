/** The UT699's errata. Where GCC's -mfix-ut699 avoids a sequence, the conditions are those under which it does. */
import { Ccr } from '../../../core/cache/control.js';
import { FsrMask } from '../../../core/fpu/fsr.js';
import { registersRead, registersWritten } from '../../../core/fpu/operands.js';
import { Asr } from '../../../core/iu/ancillary.js';
import { ASI_BITS } from '../../../core/iu/asi-routes.js';
import type { Instruction } from '../../../isa/decode.js';
import { FpType, NOP, Op, Trait } from '../../../isa/instructions.js';
import { Asi } from '../../../memory/port.js';
import { Slot } from '../../../state/state.js';
import { FP_LOADS, NARROW_STORES, addressOf, isDivideOrRoot } from './erratum.js';
import type { Erratum, Pipeline } from './erratum.js';

const WORD_LOADS = [Op.Ld, Op.Ldub, Op.Ldsb, Op.Lduh, Op.Ldsh];
const WORD_STORES = [Op.St, ...NARROW_STORES, Op.Stf];
const DOUBLE_STORES = [Op.Std, Op.Stdf];
const DIVIDES = [Op.Udiv, Op.Sdiv];
const SWITCH = 'build with -mfix-ut699';
/** The fewest NOPs that LLVM puts behind a divide or a root. */
const PADDING = 28;

function isAccess({ op }: Instruction): boolean {
  return op >= Op.Ld && op <= Op.Stdfq;
}

function usesSpace({ traits, asi }: Instruction, space: Asi): boolean {
  return (traits & Trait.Alternate) !== 0 && (asi & ASI_BITS) === space;
}

/** Single writes to both halves of a pair in a row, then within four instructions a store of the first half. */
function storeAfterBothHalves({ rd }: Instruction, pipeline: Pipeline): number | false {
  const [own, other] = [1 << rd, 1 << (rd ^ 1)];
  for (let steps = 1; steps <= 4; steps++) {
    const between = pipeline.before(steps);
    const written = registersWritten(between);
    if (written === other && registersWritten(pipeline.before(steps + 1)) === own) return steps + 2;
    if (written & own || (isAccess(between) && registersRead(between) & other)) return false;
  }
  return false;
}

/** Two divides or roots with two or three instructions between, two of which use the FPU and none the first result. */
function lostDivide(last: Instruction, pipeline: Pipeline): number | false {
  const distance = isDivideOrRoot(last) && [1, 2, 3, 4].find((steps) => isDivideOrRoot(pipeline.before(steps)));
  if (!distance || distance < 3) return false;
  const result = registersWritten(pipeline.before(distance));
  const between = Array.from({ length: distance - 1 }, (_, index) => pipeline.before(index + 1));
  const busy = between.filter(({ op }) => op === Op.FPop || FP_LOADS.includes(op));
  const waits = [...between, last].some((each) => (registersRead(each) | registersWritten(each)) & result);
  return busy.length >= 2 && !waits && distance + 1;
}

function isUnguardedDivide(last: Instruction, pipeline: Pipeline): boolean {
  if (!isDivideOrRoot(last)) return false;
  const next = pipeline.ahead(0);
  if (last.fp?.rd === FpType.Double && next.op === Op.Stdf && next.rd === last.rd) return false;
  for (let words = 0; words < PADDING; words++) if (pipeline.ahead(words).word !== NOP) return true;
  return false;
}

export const UT699_ERRATA: readonly Erratum[] = [
  {
    rule: 'ut699-cache-nullify',
    effect: 'can corrupt its data cache when an independent load or store directly follows a load',
    cure: `put a NOP between the two, or ${SWITCH}`,
    ops: [...WORD_LOADS, Op.Ldd, Op.St, ...NARROW_STORES],
    length(last, pipeline) {
      const first = pipeline.before(1);
      return WORD_LOADS.includes(first.op) && (first.writes & (last.reads | last.stores)) === 0 && 2;
    },
  },
  {
    rule: 'ut699-fp-store',
    effect: 'can store a wrong value just after single-precision writes to both halves of a register pair',
    cure: `put a NOP between the two writes, or ${SWITCH}`,
    ops: [Op.Stf],
    length: storeAfterBothHalves,
  },
  {
    rule: 'ut699-fsmuld',
    effect: 'gives wrong results for FsMULd',
    cure: `use FsTOd and FMULd, or ${SWITCH}`,
    ops: [Op.FPop],
    length: ({ fp }) => fp?.mnemonic === 'fsmuld' && 1,
  },
  {
    rule: 'ut699-fdiv-fsqrt',
    effect: 'can get a floating-point divide or root wrong',
    cure: `work in double precision and store the result at once with STD, or ${SWITCH}`,
    ops: [Op.FPop],
    length: (last, pipeline) => isUnguardedDivide(last, pipeline) && 1,
  },
  {
    rule: 'ut699-lost-divide',
    effect: 'can lose a floating-point divide or root when another follows closely',
    cure: `put two NOPs behind the first, or ${SWITCH}`,
    ops: [Op.FPop],
    length: lostDivide,
  },
  {
    rule: 'ut699-fmuls',
    effect: 'is said to get some FMULs wrong',
    cure: 'GCC leaves it as it is, and LLVM can replace it with FMULd',
    ops: [Op.FPop],
    isDoubtful: true,
    length: ({ fp }) => fp?.mnemonic === 'fmuls' && 1,
  },
  {
    rule: 'ut699-rounding',
    effect: 'gets some results wrong unless it rounds to nearest',
    cure: 'leave the RD field of the FSR at 0',
    ops: [Op.Ldfsr],
    length: (_last, { machine }) => (machine.iu.slots[Slot.Fsr] & FsrMask.Rd) !== 0 && 1,
  },
  {
    rule: 'ut699-divide-hang',
    effect: 'probably hangs when an integer divide directly follows another',
    cure: 'put a NOP between the two',
    ops: DIVIDES,
    length: (_last, pipeline) => DIVIDES.includes(pipeline.before(1).op) && 2,
  },
  {
    rule: 'ut699-close-stores',
    effect: 'can keep a stale cache entry if a tag parity error meets these two stores (GRLIB-TN-0009)',
    cure: `put a NOP behind the first store, or ${SWITCH}`,
    ops: [...WORD_STORES, ...DOUBLE_STORES],
    length(_last, pipeline) {
      const between = pipeline.before(1);
      if (DOUBLE_STORES.includes(between.op)) return 2;
      return !isAccess(between) && WORD_STORES.includes(pipeline.before(2).op) && 3;
    },
  },
  {
    rule: 'ut699-atomic',
    effect: 'can drop the bus lock during an atomic instruction while the MMU is on (GRLIB-TN-0011)',
    cure: 'align the instruction to 16 bytes',
    ops: [Op.Ldstub, Op.Swap],
    length: (_last, { isMmuOn, pc }) => isMmuOn && pc % 16 !== 0 && 1,
  },
  {
    rule: 'ut699-trap-return',
    effect: 'can go astray if an ECC restart meets a return from a trap to a JMPL (GRLIB-TN-0018)',
    cure: 'switch the instruction cache off around the return, or put a NOP behind the trap instruction',
    ops: [Op.Rett],
    length(_last, pipeline) {
      const isCached = (pipeline.machine.iu.slots[Slot.Ccr] & Ccr.IcacheUsed) !== 0;
      // The cure switches the cache on again just before the return, which is then still fetched without it.
      const isCured = [2, 3, 4, 5].some((steps) => usesSpace(pipeline.before(steps), Asi.SystemRegisters));
      return isCached && pipeline.ahead(0).op === Op.Jmpl && !isCured && 2;
    },
  },
  {
    rule: 'ut699-power-down',
    effect: 'can corrupt its data cache when it leaves power-down',
    cure: 'load from 0xFFFFFFF0 with ASI 0x1C straight after the write to ASR19',
    ops: [Op.Wrasr],
    length({ rd }, pipeline) {
      const next = pipeline.ahead(0);
      return rd === Asr.PowerDown && !(next.op === Op.Ld && usesSpace(next, Asi.Bypass)) && 1;
    },
  },
  {
    rule: 'ut699-snooping',
    effect: 'does not snoop its data cache reliably',
    cure: 'leave DS in the cache control register at 0, and read what DMA writes with ASI 1',
    ops: [Op.St],
    length(last, pipeline) {
      if (!usesSpace(last, Asi.SystemRegisters) || addressOf(pipeline) !== 0) return false;
      return (pipeline.machine.iu.register(last.rd) & Ccr.DS) !== 0 && 1;
    },
  },
];
