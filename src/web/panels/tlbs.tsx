import type { JSX } from 'preact';
import type { TlbName } from '../../core/mmu/tlb.js';
import { TLB_NAMES, TLB_TITLES, flagsOf, isReplacedNext } from '../../machine/mmu-inspection.js';
import type { TlbContents } from '../../machine/parts.js';
import { byteSize, hexDigits } from '../../text/numbers.js';
import { TLB_PARTS, tlbSiteName, tlbWord } from '../../tools/faults/sites/tlbs.js';
import type { Word } from '../protocol.js';
import type { Panel, PanelContext, PanelProps } from './panel.js';
import { HexWord } from './word.js';

interface EntryView extends TlbContents {
  /** The tag and the PTE. */
  readonly words: readonly Word[];
}

interface MmuView {
  readonly isOn: boolean;
  readonly context: number;
  /** Undefined with fast timing. */
  readonly tlbs: readonly { name: TlbName; entries: readonly EntryView[] }[] | undefined;
}

function mmuView({ machine: { mmu } }: PanelContext): MmuView | undefined {
  if (!mmu) return undefined;
  const entriesOf = (tlb: TlbName): EntryView[] => {
    const stored = mmu[tlb].entries();
    return mmu.tlbEntries(tlb).map((entry) => ({
      ...entry,
      words: TLB_PARTS.map((part) => {
        const site = tlbSiteName({ tlb, index: entry.index, part });
        return { site, label: site, value: tlbWord(stored[entry.index], part) };
      }),
    }));
  };
  const tlbs = mmu.hasTlbs ? TLB_NAMES.map((name) => ({ name, entries: entriesOf(name) })) : undefined;
  return { isOn: mmu.isOn, context: mmu.context, tlbs };
}

function Entries({ name, entries }: { name: TlbName; entries: readonly EntryView[] }): JSX.Element {
  if (entries.length === 0) return <p class="padded dim">No entry is valid.</p>;
  return (
    <table class="lines" aria-label={TLB_TITLES[name]}>
      <thead>
        <tr>
          <th title="A dot marks the entry that the next miss replaces">Entry</th>
          <th>Context</th>
          <th>Virtual</th>
          <th>Physical</th>
          <th>Size</th>
          <th title="The user's, and the supervisor's">Rights</th>
          <th title="Cacheable, modified, referenced">Bits</th>
          <th>Tag</th>
          <th>PTE</th>
        </tr>
      </thead>
      <tbody>
        {entries.map((entry) => (
          <tr key={entry.index}>
            <td>{`${isReplacedNext(entry) ? '● ' : ''}${entry.index}`}</td>
            <td>{entry.context}</td>
            <td>{hexDigits(entry.virtualAddress)}</td>
            <td>{hexDigits(entry.physicalAddress)}</td>
            <td>{byteSize(entry.size).replace(/ (.)iB/, '$1')}</td>
            <td>{`${entry.userRights || '-'}/${entry.supervisorRights}`}</td>
            <td>{flagsOf(entry)}</td>
            {entry.words.map((word) => (
              <td>
                <HexWord word={word} />
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Tlbs({ state }: PanelProps<MmuView | undefined>): JSX.Element {
  if (!state) return <p class="empty">The ERC32 has no MMU.</p>;
  if (!state.isOn) return <p class="empty">The MMU is off, so its TLBs are empty.</p>;
  if (!state.tlbs) return <p class="empty">Fast timing leaves the TLBs out.</p>;
  return (
    <>
      <div class="bar">
        <span class="dim">The MMU is on, in context {state.context}</span>
      </div>
      <div class="body">
        {state.tlbs.map(({ name, entries }) => (
          <>
            <h3 class="padded">{TLB_TITLES[name]}</h3>
            <Entries name={name} entries={entries} />
          </>
        ))}
      </div>
    </>
  );
}

export const TLBS: Panel<MmuView | undefined, never, never> = {
  name: 'tlbs',
  label: 'TLBs',
  state: mmuView,
  View: Tlbs,
};
