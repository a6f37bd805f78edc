import type { JSX } from 'preact';
import { WINDOW_COUNT } from '../../state/state.js';
import type { MachineView } from '../protocol.js';

const OUTER = 48;
const INNER = 26;

/** `turn` is in windows, clockwise from the top. */
function point(turn: number, radius: number): [number, number] {
  const angle = (2 * Math.PI * turn) / WINDOW_COUNT;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

function sector(window: number): string {
  const [from, to] = [window - 0.5, window + 0.5];
  const outer = `M${point(from, OUTER)}A${OUTER} ${OUTER} 0 0 1 ${point(to, OUTER)}`;
  return `${outer}L${point(to, INNER)}A${INNER} ${INNER} 0 0 0 ${point(from, INNER)}Z`;
}

/** The ring of register windows, and the code that each of those in use belongs to. */
export function Windows({ frames, wim }: { frames: MachineView['frames']; wim: number }): JSX.Element {
  const stateOf = (window: number): string => {
    if (window === frames[0].window) return 'active';
    if ((wim >> window) & 1) return 'invalid';
    return frames.some((frame) => frame.window === window) ? 'held' : 'free';
  };
  return (
    <div class="windows">
      <svg viewBox="-50 -50 100 100" role="img" aria-label="Register windows">
        {Array.from({ length: WINDOW_COUNT }, (_, window) => {
          const [x, y] = point(window, (OUTER + INNER) / 2);
          return (
            <g class={stateOf(window)}>
              <title>{`Window ${window}: ${stateOf(window)}`}</title>
              <path d={sector(window)} />
              <text x={x} y={y}>
                {window}
              </text>
            </g>
          );
        })}
        <text class="caption">windows</text>
      </svg>
      <ol>
        {frames.map(({ window, place }) => (
          <li title={place}>
            <span class="dim">{window}</span> {place}
          </li>
        ))}
      </ol>
    </div>
  );
}
