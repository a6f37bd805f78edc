/** What `monitor tlb` and `monitor walk` show. */
import { MmuRegister } from '../../core/mmu/registers.js';
import { TlbTag } from '../../core/mmu/tlb.js';
import type { TlbName } from '../../core/mmu/tlb.js';
import type { CheckedMmu } from '../../machine/checked-registers.js';
import type { Machine } from '../../machine/machine.js';
import { TLB_NAMES, TLB_TITLES, flagsOf, isReplacedNext } from '../../machine/mmu-inspection.js';
import type { PageMapping } from '../../machine/parts.js';
import { InputError } from '../../text/input-error.js';
import { byteSize, counted, hex } from '../../text/numbers.js';
import { parseInteger } from '../../text/quantity.js';
import { formatTable } from '../../text/table.js';

function mmuOf({ mmu, chip }: Machine): CheckedMmu {
  if (!mmu) throw new InputError(`the ${chip.name} has no MMU`);
  return mmu;
}

function showTlb(mmu: CheckedMmu, name: TlbName): string {
  const rows = mmu
    .tlbEntries(name)
    .map((entry) => [
      `${entry.index}${isReplacedNext(entry) ? '*' : ''}`,
      String(entry.context),
      hex(entry.virtualAddress),
      hex(entry.physicalAddress),
      byteSize(entry.size),
      entry.userRights || '-',
      entry.supervisorRights,
      flagsOf(entry),
      hex(entry.pteAddress),
    ]);
  const title = `${TLB_TITLES[name]}: ${counted(rows.length, 'valid entry', 'valid entries')}`;
  const header = ['Entry', 'Context', 'Virtual', 'Physical', 'Size', 'User', 'Supervisor', 'Bits', 'PTE at'];
  return rows.length === 0 ? title : `${title}\n${formatTable([header, ...rows], '', '  ')}`;
}

export function showTlbs(machine: Machine): string {
  const mmu = mmuOf(machine);
  const [control, status, address] = [MmuRegister.Control, MmuRegister.FaultStatus, MmuRegister.FaultAddress].map(
    (register) => hex(mmu.peek(register)),
  );
  const setting = `The MMU is ${mmu.isOn ? 'on' : 'off'} (control ${control}), in context ${mmu.context}; fault status ${status}, fault address ${address}`;
  if (!mmu.hasTlbs) return `${setting}\nWith fast timing the TLBs hold nothing; use --timing accurate`;
  const legend = '* is replaced next; the bits are Cacheable, Modified and Referenced';
  return [setting, ...TLB_NAMES.map((name) => showTlb(mmu, name)), legend].join('\n');
}

function describePage(page: PageMapping): string {
  const rights = `user ${page.userRights || '-'}, supervisor ${page.supervisorRights}`;
  return `a page of ${byteSize(page.size)} (${rights}, bits ${flagsOf(page)})`;
}

export function showWalk(machine: Machine, words: readonly string[]): string {
  const mmu = mmuOf(machine);
  if (words.length === 0 || words.length > 2)
    throw new InputError('walk needs an address or a symbol, and may have a context after it');
  const address = machine.addressOf(words[0], "walk's address");
  const context = words.length > 1 ? parseInteger(words[1], 'the context', 0, TlbTag.Context) : mmu.context;
  const { entries, page, physicalAddress = 0 } = mmu.walkAddress(address, context);
  const steps = entries.map(({ level, address: at, value, kind }) => [
    level === 0 ? 'context table' : `level ${level}`,
    `at ${hex(at)}`,
    value === undefined ? '' : hex(value),
    kind,
  ]);
  // The CPU goes by the TLBs, which may be out of date.
  const copies = TLB_NAMES.flatMap((name) =>
    mmu
      .tlbEntries(name)
      .filter((entry) => entry.context === context && (address - entry.virtualAddress) >>> 0 < entry.size)
      .map((entry) => {
        const held = `${TLB_TITLES[name]}: entry ${entry.index}`;
        const physical = hex(entry.physicalAddress + address - entry.virtualAddress);
        const agrees = entry.pte === entries.at(-1)?.value && entry.size === page?.size;
        return agrees ? `${held} agrees` : `${held} differs, and has ${physical} in ${describePage(entry)}`;
      }),
  );
  return [
    `${machine.describe(address)} in context ${context}${mmu.isOn ? '' : ', if the MMU were on'}:`,
    formatTable(steps, '', '  '),
    page ? `It is at ${hex(physicalAddress)}, in ${describePage(page)}` : 'It is not mapped',
    ...copies,
  ].join('\n');
}
