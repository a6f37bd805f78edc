import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { duration, grouped } from '../../text/numbers.js';
import { SourcePanel } from '../editor/source-panel.js';
import { Caches } from '../panels/caches.js';
import { Console } from '../panels/console.js';
import { Disassembly } from '../panels/disassembly.js';
import { Fpu } from '../panels/fpu.js';
import { Memory } from '../panels/memory.js';
import { Notes } from '../panels/notes.js';
import { Profile } from '../panels/profile.js';
import { Registers } from '../panels/registers.js';
import { StrikeBox } from '../panels/word.js';
import { open } from './actions.js';
import { PANELS, handleShortcut } from './commands.js';
import { IconButton } from './icons.js';
import { analysis, editing, focus, program, refusal, view } from './store.js';
import { Toolbar } from './toolbar.js';

const INSPECTORS = { caches: Caches, fpu: Fpu, memory: Memory, profile: Profile };

function Inspector(): JSX.Element {
  const { panel } = focus.value;
  const Shown = INSPECTORS[panel];
  const progress = analysis.value?.progress ?? 1;
  return (
    <section class="panel inspector" aria-label="Inspector">
      <div class="tabs" role="tablist">
        {PANELS.map(({ name, label, keys, act }) => (
          <button role="tab" aria-selected={name === panel} title={keys} onClick={act}>
            {label}
          </button>
        ))}
        <span class="spring" />
        {progress < 1 && view.value?.activity !== 'running' && <progress aria-label="Analysing" value={progress} />}
      </div>
      <Shown />
    </section>
  );
}

function StatusBar(): JSX.Element {
  const shown = view.value;
  return (
    <footer class="status" data-activity={shown?.activity}>
      <span class="lamp" />
      <span role="status">{shown?.status ?? 'No program'}</span>
      <span class="spring" />
      {shown && (
        <>
          <span>
            <b data-testid="instructions">{grouped(shown.instructions)}</b> instructions
          </span>
          <span>
            <b>{grouped(shown.cycles)}</b> cycles
          </span>
          <b title="Simulated time">{duration(shown.seconds)}</b>
        </>
      )}
    </footer>
  );
}

function Refusal(): JSX.Element | null {
  if (!refusal.value) return null;
  return (
    <div class="refusal">
      <span role="alert">{refusal.value}</span>
      <IconButton icon="close" label="Dismiss" onClick={() => (refusal.value = undefined)} />
    </div>
  );
}

/** It lies over the page during a drag, so that the editor never takes a file for text. */
function DropZone(): JSX.Element | null {
  const [dragging, setDragging] = useState(false);
  useEffect(() => {
    for (const type of ['dragover', 'drop'] as const) {
      const handle = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        event.stopPropagation();
        setDragging(type === 'dragover');
        if (type === 'drop') open(event.dataTransfer.files);
      };
      addEventListener(type, handle, { capture: true });
    }
  }, []);
  if (!dragging) return null;
  return (
    <div class="drop" onDragLeave={() => setDragging(false)}>
      Drop an executable or assembly source
    </div>
  );
}

export function Workbench(): JSX.Element {
  useEffect(() => addEventListener('keydown', handleShortcut, { capture: true }), []);
  return (
    <>
      <Toolbar />
      <Refusal />
      <main>
        <div class={editing.value ? 'program' : 'program folded'}>
          <SourcePanel />
          <Disassembly />
        </div>
        <Registers />
        <Inspector />
        <Console />
        <Notes />
      </main>
      <StatusBar />
      <StrikeBox />
      <DropZone />
      <datalist id="symbols">
        {program.value?.symbols.map((name) => (
          <option value={name} />
        ))}
      </datalist>
    </>
  );
}
