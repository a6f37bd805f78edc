/** What `monitor map` shows: the board's address map. */
import { byteSize, hex } from '../../text/numbers.js';
import { formatTable } from '../../text/table.js';
import type { Machine } from '../../machine/machine.js';

export function showMap({ bus }: Machine): string {
  const regions = bus.controller.map.regions.toSorted((a, b) => a.start - b.start || b.size - a.size);
  const rows = regions.map(({ name, start, size, cacheable }) => {
    const bank = bus.banks.find((each) => each.start === start && each.size <= size);
    // An area may start where a memory within it does.
    const answersAtStart = bus.controller.map.at(start)?.name === name;
    const notes = [bank && answersAtStart ? `${byteSize(bank.size)} fitted` : '', cacheable ? 'cacheable' : ''];
    return [`${hex(start)}-${hex(start + size - 1)}`, name, notes.filter((note) => note !== '').join(', ')];
  });
  return formatTable(rows);
}
