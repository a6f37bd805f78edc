import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { field } from '../../math/bits.js';
import { counted, hex, percent } from '../../text/numbers.js';
import { CacheAnalyser } from '../../tools/analysis/cache/cache-analyser.js';
import { heatMapSvg } from '../../tools/analysis/html/drawings.js';
import { cacheMode } from '../../tools/register-text.js';
import { analysisIsFresh, focus, look, program } from '../page/store.js';
import type { CacheAccess, CacheName, Word } from '../protocol.js';
import { times } from '../worker/views.js';
import { Drawing } from './drawing.js';
import type { Panel, PanelContext, PanelProps } from './panel.js';
import { Bits, HexWord, classes } from './word.js';

interface CacheWay {
  readonly tag: Word;
  readonly words: readonly Word[];
  readonly context: number;
}

interface CacheView {
  readonly mode: string;
  /** Only an MMU that is on compares them. */
  readonly hasContexts: boolean;
  readonly hits: number;
  readonly misses: number;
  readonly lines: readonly { lru: number; ways: readonly CacheWay[] }[];
}

type HeatMaps = Record<CacheName, string>;

const TITLES: Record<CacheName, string> = { dcache: 'Data', icache: 'Instruction' };
/** The tag is the address above a way's 4 KiB. */
const TAG_SHIFT = 12;

const showsAllLines = signal(false);

function cacheView({ machine, focus: { cache: name } }: PanelContext): CacheView | undefined {
  const { caches } = machine;
  const counts = machine.statistics()[name];
  if (!caches || !counts) return undefined;
  const word = (site: string, value: number): Word => ({ site, label: site, value });
  const lines = times(caches[name].lineCount, (line) => {
    const contents = [0, 1].map((way) => caches[name].line(way, line));
    const ways = contents.map(({ tag, words, context }, way) => ({
      context,
      tag: word(`${name}.way${way}.line${line}.tag`, tag),
      words: words.map((value, index) => word(`${name}.way${way}.line${line}.word${index}`, value)),
    }));
    return { lru: contents.findIndex(({ isLeastRecentlyUsed }) => isLeastRecentlyUsed), ways };
  });
  const hasContexts = machine.mmu?.isOn === true;
  return { mode: cacheMode(caches, name), hasContexts, hits: counts.hits, misses: counts.misses, lines };
}

/** The fields of an address, as in tables 4 and 5 of the application note. */
function split(
  address: number,
  cache: CacheView,
): Record<'tag' | 'line' | 'word' | 'byte', { value: number; width: number }> {
  const lineShift = TAG_SHIFT - Math.log2(cache.lines.length);
  const part = (above: number, low: number): { value: number; width: number } => ({
    value: field(address, above - 1, low),
    width: above - low,
  });
  return { tag: part(32, TAG_SHIFT), line: part(TAG_SHIFT, lineShift), word: part(lineShift, 2), byte: part(2, 0) };
}

function LastAccess({ access, cache }: { access: CacheAccess | undefined; cache: CacheView }): JSX.Element {
  const outcome = access?.hit ? 'hit' : 'miss';
  return (
    <div class="access" data-testid="access" aria-busy={!analysisIsFresh()}>
      {access ? (
        <p>
          <span class={`badge ${outcome}`}>{outcome}</span> {access.kind} <code>{hex(access.address)}</code>{' '}
          <code class="label">{access.symbol}</code>
          {access.kind !== 'fetch' && (
            <>
              {' '}
              by <code>{access.by}</code>
            </>
          )}
        </p>
      ) : (
        <p class="dim">{analysisIsFresh() ? 'None in the last few thousand cycles.' : 'Shown at a pause.'}</p>
      )}
      <div class="split">
        {Object.entries(split(access?.address ?? 0, cache)).map(([name, { value, width }]) => (
          <div class={access && `is-${name}`}>
            <code>{access ? value.toString(2).padStart(width, '0') : '·'.repeat(width)}</code>
            <span>
              {name} <b>{access && (name === 'tag' ? hex(value, 5) : value)}</b>
            </span>
          </div>
        ))}
      </div>
      <p class={classes({ dim: !access?.evicted })}>
        {access?.evicted ? (
          <>
            Evicted the line of <code>{access.evicted}</code>
          </>
        ) : access ? (
          'Nothing evicted'
        ) : (
          '\u00a0'
        )}
      </p>
    </div>
  );
}

function holdsAny({ tag, words }: CacheWay): boolean {
  return field(tag.value, words.length - 1, 0) !== 0;
}

function Way({ way: { tag, words } }: { way: CacheWay }): JSX.Element {
  return (
    <>
      <td>
        <HexWord word={tag} />
      </td>
      <td>
        <Bits word={tag} high={words.length - 1} />
      </td>
      <td>
        {[words.slice(0, 4), words.slice(4)].map((half, at) => (
          <span class="half">
            {half.map((word, index) => (
              <HexWord word={word} dim={!((tag.value >> (4 * at + index)) & 1)} />
            ))}
          </span>
        ))}
      </td>
    </>
  );
}

function Lines({ cache, touched }: { cache: CacheView; touched: number | undefined }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => box.current!.querySelector('.touched')?.scrollIntoView({ block: 'nearest' }), [touched]);
  const inUse = [...cache.lines.entries()].filter(([, { ways }]) => ways.some(({ tag }) => tag.value !== 0));
  const lines = showsAllLines.value
    ? [...cache.lines.entries()]
    : inUse.length > 0
      ? inUse
      : [[0, cache.lines[0]] as const];
  return (
    <div class="body" ref={box}>
      <table class="lines">
        <thead>
          <tr>
            <th>Line</th>
            <th>Way</th>
            <th title="The way that the next miss replaces">LRU</th>
            {cache.hasContexts && <th title="The MMU's context when the line was filled">Context</th>}
            <th>Tag</th>
            <th title="The bit on the right is word 0's">Valid</th>
            <th>Words 0 to {cache.lines[0].ways[0].words.length - 1}</th>
          </tr>
        </thead>
        {lines.map(([line, { lru, ways }]) => (
          <tbody key={line} class={classes({ touched: line === touched })}>
            {ways.map((way, index) => (
              <tr>
                <td>{index === 0 && line}</td>
                <td class="name">{index}</td>
                <td class="lru">{index === lru && '●'}</td>
                {cache.hasContexts && <td data-testid="context">{holdsAny(way) && way.context}</td>}
                <Way way={way} />
              </tr>
            ))}
          </tbody>
        ))}
      </table>
    </div>
  );
}

function Caches(props: PanelProps<CacheView | undefined, CacheAccess, HeatMaps>): JSX.Element {
  const { state: cache, detail: access, findings: heatMaps } = props;
  if (program.value?.chip === 'erc32') return <p class="empty">The ERC32 has no caches.</p>;
  if (!cache) return <p class="empty">Fast timing leaves the caches out.</p>;
  return (
    <>
      <div class="bar">
        <span class="switch">
          {(['dcache', 'icache'] as const).map((name) => (
            <button aria-pressed={name === focus.value.cache} onClick={() => look({ cache: name })}>
              {TITLES[name]}
            </button>
          ))}
        </span>
        <span class="dim">The cache is {cache.mode}</span>
        <span class="spring" />
        <label>
          <input
            type="checkbox"
            checked={showsAllLines}
            onChange={() => (showsAllLines.value = !showsAllLines.value)}
          />
          Empty lines
        </label>
      </div>
      <div class="padded overview">
        <div>
          <h3>Last access</h3>
          <LastAccess access={access} cache={cache} />
        </div>
        <div>
          <div class="heading">
            <h3>Misses by line</h3>
            <span class="dim">
              {counted(cache.hits, 'hit')} · {counted(cache.misses, 'miss', 'misses')} (
              {percent(cache.misses, cache.hits + cache.misses)})
            </span>
          </div>
          <Drawing name="heatMap" markup={heatMaps?.[focus.value.cache]} />
        </div>
      </div>
      <Lines cache={cache} touched={access && split(access.address, cache).line.value} />
    </>
  );
}

export const CACHES: Panel<CacheView | undefined, CacheAccess, HeatMaps> = {
  name: 'caches',
  label: 'Caches',
  state: cacheView,
  detail: ({ machine: { caches }, focus: { cache } }, recent) =>
    caches?.holdsContents && cacheMode(caches, cache) !== 'off' ? recent.lastAccess(cache) : undefined,
  appliesTo: (machine) => machine.caches?.holdsContents === true,
  analyse(machine) {
    const analyser = new CacheAnalyser(machine);
    return {
      result() {
        const findings = analyser.result();
        return { dcache: heatMapSvg(findings, 'dcache'), icache: heatMapSvg(findings, 'icache') };
      },
      detach: () => analyser.detach(),
    };
  },
  View: Caches,
};
