import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { hexDigits } from '../../text/numbers.js';
import type { Waveform } from '../protocol.js';

type Signal = Waveform['signals'][number];

const CYCLE = 22;
const ROW = 15;
const HIGH = 3;
const LOW = ROW - 3;
const MIDDLE = ROW / 2;
const SLOPE = 2;
const DIGIT = 5.5;
const LABEL_EVERY = 5;
/** How much of the visible part lies before the present. */
const PAST_SHARE = 0.65;

/** Stretches of one value, in pixels. */
function runsOf({ values }: Signal): { from: number; to: number; value: number | undefined }[] {
  const starts = [...values.keys()].filter((at) => at === 0 || values[at] !== values[at - 1]);
  return starts.map((at, index) => ({
    from: at * CYCLE,
    to: (starts[index + 1] ?? values.length) * CYCLE,
    value: values[at],
  }));
}

function Wire({ signal }: { signal: Signal }): JSX.Element {
  const levels = runsOf(signal).map(
    ({ from, to, value }) => `${from} ${value === undefined ? MIDDLE : value ? HIGH : LOW}H${to}`,
  );
  return <path d={`M${levels.join('L')}`} />;
}

function Bus({ signal }: { signal: Signal }): JSX.Element {
  return (
    <>
      {runsOf(signal).map(({ from, to, value }) => {
        if (value === undefined) return <path d={`M${from} ${MIDDLE}H${to}`} />;
        const digits = hexDigits(value, Math.ceil(signal.width / 4));
        const room = Math.floor((to - from - 2 * SLOPE) / DIGIT);
        const top = `M${from} ${MIDDLE}L${from + SLOPE} ${HIGH - 1}H${to - SLOPE}L${to} ${MIDDLE}`;
        return (
          <g>
            <title>{`${signal.name} = 0x${digits}`}</title>
            <path class="bus" d={`${top}L${to - SLOPE} ${LOW + 1}H${from + SLOPE}Z`} />
            <text x={from + SLOPE + 1} y={MIDDLE}>
              {digits.length <= room ? digits : `…${digits.slice(1 - room)}`}
            </text>
          </g>
        );
      })}
    </>
  );
}

/** A timing diagram. What lies right of the present cycle is what will happen if nothing is struck. */
export function TimingDiagram({ waveform: { firstCycle, now, signals } }: { waveform: Waveform }): JSX.Element {
  const cycles = signals[0].values.length;
  const present = (now - firstCycle) * CYCLE;
  const height = (signals.length + 1) * ROW;
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(
    () => void (box.current!.scrollLeft = present - box.current!.clientWidth * PAST_SHARE),
    [now, present],
  );

  return (
    <div class="waveform" style={{ lineHeight: `${ROW}px` }}>
      <div class="name">
        <div>cycle</div>
        {signals.map(({ name }) => (
          <div>{name}</div>
        ))}
      </div>
      <div ref={box}>
        <svg width={cycles * CYCLE} height={height} role="img" aria-label="Timing diagram of the FPU's pins">
          <rect class="future" x={present} width={Math.max(0, cycles * CYCLE - present)} height={height} />
          {Array.from({ length: cycles }, (_, at) => (
            <g class="tick">
              <line x1={at * CYCLE} x2={at * CYCLE} y1={ROW} y2={height} />
              {(firstCycle + at) % LABEL_EVERY === 0 && (
                <text x={(at + 0.5) * CYCLE} y={MIDDLE}>
                  {firstCycle + at}
                </text>
              )}
            </g>
          ))}
          {signals.map((signal, row) => (
            <g data-pin={signal.name} transform={`translate(0 ${(row + 1) * ROW})`}>
              {signal.width === 1 ? <Wire signal={signal} /> : <Bus signal={signal} />}
            </g>
          ))}
          <line class="present" x1={present} x2={present} y2={height} />
        </svg>
      </div>
    </div>
  );
}
