import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { baseName } from '../../tools/analysis/program-map.js';
import { breakpointAddresses, toggleBreakpointAt } from '../page/breakpoints.js';
import { COMMANDS } from '../page/commands.js';
import { chooseSourceFiles, linesOfFile, shownLine } from '../page/source-files.js';
import { isRunning, program, view } from '../page/store.js';
import { classes } from './word.js';

/** Of a longer file, so many lines on each side of the present one are drawn. */
const MOST_LINES_AROUND = 1500;

/** The lowest address of each line of the file that has code. */
function firstAddresses(file: string): Map<number, number> {
  const ranges = program.value?.sourceLines.filter((range) => range.file === file) ?? [];
  return new Map(ranges.reverse().map(({ line, start }) => [line, start]));
}

function Listing({ file, line, lines }: { file: string; line: number; lines: readonly string[] }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const addresses = useMemo(() => firstAddresses(file), [file, program.value]);
  const first = Math.max(line - MOST_LINES_AROUND, 1);
  const mark = view.value?.codeTarget ? 'target' : 'current';
  useLayoutEffect(() => box.current!.querySelector(`.${mark}`)?.scrollIntoView({ block: 'center' }), [file, line]);

  return (
    <div class="body listing" ref={box}>
      {line > lines.length && <p class="empty">The file has no line {line}: it has changed since the build.</p>}
      {lines.slice(first - 1, line + MOST_LINES_AROUND).map((text, index) => {
        const number = first + index;
        const address = addresses.get(number);
        const breakpoint = address !== undefined && breakpointAddresses.value.includes(address);
        return (
          <div key={number} class={classes({ line: true, [mark]: number === line })}>
            <button
              class={classes({ margin: true, breakpoint })}
              aria-label={`Breakpoint on line ${number}`}
              aria-pressed={breakpoint}
              disabled={address === undefined}
              onClick={() => address !== undefined && toggleBreakpointAt(address)}
            >
              {String(number).padStart(String(lines.length).length)}
            </button>
            <span>{text}</span>
          </div>
        );
      })}
    </div>
  );
}

/** The source line that an executable has reached, in its file if the user has given that. */
export function SourceFile(): JSX.Element | null {
  if (!program.value?.sourceLines.length) return null;
  const place = isRunning.value ? undefined : shownLine.value;
  const lines = place && linesOfFile(place.file);
  const cannotStep = view.value?.activity !== 'paused';
  return (
    <div class="source-file" aria-label="Source file">
      <div class="bar">
        <span class="title" title={place?.file}>
          {place ? `${baseName(place.file)}:${place.line}` : isRunning.value ? 'Running' : 'No source line here'}
        </span>
        <span class="group">
          {[COMMANDS.stepLine, COMMANDS.nextLine].map(({ label, keys, act }, index) => (
            <button title={`${label} (${keys})`} disabled={cannotStep} onClick={act}>
              {['Step line', 'Next line'][index]}
            </button>
          ))}
          <button title="Add source files" onClick={() => chooseSourceFiles(false)}>
            Files…
          </button>
          <button title="Add a folder of source files" onClick={() => chooseSourceFiles(true)}>
            Folder…
          </button>
        </span>
      </div>
      {place && lines && <Listing {...place} lines={lines} />}
      {place && !lines && <p class="footnote dim">Drop {baseName(place.file)} on the page to see it here.</p>}
    </div>
  );
}
