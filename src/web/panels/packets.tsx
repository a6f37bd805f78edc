import type { JSX } from 'preact';
import type { Machine } from '../../index.js';
import { drawTable } from '../../tools/analysis/html/table.js';
import { PacketList } from '../../tools/analysis/packet-list.js';
import { Drawing } from './drawing.js';
import type { Panel, PanelProps } from './panel.js';

function hasPacketLinks({ links }: Machine): boolean {
  return links.some(({ kind }) => kind !== 'uart');
}

function PacketsView({ state: applies, findings }: PanelProps<boolean, never, string>): JSX.Element {
  if (!applies) return <p class="empty">This chip has no SpaceWire, CAN or Ethernet.</p>;
  return (
    <div class="body padded">
      <Drawing name="packets" markup={findings} />
    </div>
  );
}

export const PACKETS: Panel<boolean, never, string> = {
  name: 'packets',
  label: 'Packets',
  state: ({ machine }) => hasPacketLinks(machine),
  appliesTo: hasPacketLinks,
  analyse(machine) {
    const list = new PacketList(machine);
    return { result: () => drawTable(list.table()).source, detach: () => list.detach() };
  },
  View: PacketsView,
};
