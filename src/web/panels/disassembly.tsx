import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { hex, hexDigits } from '../../text/numbers.js';
import { breakpointAddresses, toggleBreakpointAt } from '../page/breakpoints.js';
import { view } from '../page/store.js';
import type { CodeLine } from '../protocol.js';
import { GoTo } from './go-to.js';
import { classes } from './word.js';

const OPERAND = /(<.*>|%\w+|-?\b\d\w*)/;
const MNEMONIC_WIDTH = 7;
const PAGE_BYTES = 128;

function Instruction({ text }: { text: string }): JSX.Element {
  const [mnemonic] = text.split(' ');
  const parts = text.slice(mnemonic.length).split(OPERAND);
  const kindOf = (part: string): string => (part[0] === '<' ? 'label' : part[0] === '%' ? 'register' : 'number');
  return (
    <span>
      <span class="mnemonic">{mnemonic.padEnd(MNEMONIC_WIDTH)}</span>
      {parts.map((part, index) => (index % 2 ? <span class={kindOf(part)}>{part}</span> : part))}
    </span>
  );
}

function Line({
  line,
  pc,
  npc,
  isTarget,
}: {
  line: CodeLine;
  pc: number;
  npc: number;
  isTarget: boolean;
}): JSX.Element {
  const { address, word, text, label } = line;
  const breakpoint = breakpointAddresses.value.includes(address);
  return (
    <>
      {label !== undefined && <div class="label">{label}:</div>}
      <div
        class={classes({
          line: true,
          current: address === pc,
          next: address === npc && npc !== pc + 4,
          target: isTarget,
        })}
      >
        <button
          class={classes({ margin: true, breakpoint })}
          aria-label={`Breakpoint at ${hex(address)}`}
          aria-pressed={breakpoint}
          onClick={() => toggleBreakpointAt(address)}
        >
          {hexDigits(address)}
        </button>
        <span class="dim">{word === undefined ? '········' : hexDigits(word)}</span>
        <Instruction text={text} />
      </div>
    </>
  );
}

export function Disassembly(): JSX.Element {
  const { code = [], pc = 0, npc = 0, codeTarget, revision } = view.value ?? {};
  const list = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    const box = list.current!;
    const row = box.querySelector<HTMLElement>('.target') ?? box.querySelector<HTMLElement>('.current');
    if (!row) return;
    const offset = row.offsetTop - box.scrollTop;
    const isHidden = offset < 0 || offset > box.clientHeight - 2 * row.offsetHeight;
    if (codeTarget || isHidden) box.scrollTop = row.offsetTop - box.clientHeight / 3;
  }, [revision, code[0]?.address, codeTarget?.count]);

  return (
    <section class="panel" aria-label="Disassembly">
      <header>
        <h2>Disassembly</h2>
        <span class="spring" />
        <GoTo view="code" at={codeTarget?.address ?? pc} page={PAGE_BYTES} />
      </header>
      <div class="body listing" ref={list}>
        {code.map((line) => (
          <Line key={line.address} line={line} pc={pc} npc={npc} isTarget={line.address === codeTarget?.address} />
        ))}
      </div>
    </section>
  );
}
