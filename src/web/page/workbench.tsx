import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { duration, grouped } from '../../text/numbers.js';
import { printable } from '../../text/printable.js';
import { SourcePanel } from '../editor/source-panel.js';
import { Console } from '../panels/console.js';
import { Disassembly } from '../panels/disassembly.js';
import { PANELS } from '../panels/list.js';
import { Notes } from '../panels/notes.js';
import { Registers } from '../panels/registers.js';
import { StrikeBox, classes } from '../panels/word.js';
import { TAB_COMMANDS, handleShortcut } from './commands.js';
import { unsavedSources } from './drafts.js';
import { IconButton } from './icons.js';
import { open } from './programs.js';
import { hasSourceFiles } from './source-files.js';
import { analysis, banner, focus, problems, program, sourceName, view } from './store.js';
import { Toolbar } from './toolbar.js';

const MOST_SUGGESTED_SYMBOLS = 5000;

function Inspector(): JSX.Element {
  const { panel } = focus.value;
  const { View } = PANELS.find(({ name }) => name === panel) ?? PANELS[0];
  const shown = view.value?.panel;
  const { progress = 1, detail, findings } = analysis.value?.panel === panel ? analysis.value : {};
  return (
    <section class="panel inspector" aria-label="Inspector">
      <div class="tabs" role="tablist">
        {TAB_COMMANDS.map(({ name, label, keys, act }) => (
          <button role="tab" aria-selected={name === panel} title={keys} onClick={act}>
            {label}
          </button>
        ))}
        <span class="spring" />
        {progress < 1 && view.value?.activity !== 'running' && <progress aria-label="Analysing" value={progress} />}
      </div>
      {shown?.name === panel && <View state={shown.state} detail={detail} findings={findings} />}
    </section>
  );
}

function StatusBar(): JSX.Element {
  const shown = view.value;
  return (
    <footer class="status" data-activity={shown?.activity}>
      <span class="lamp" />
      <span role="status">
        {shown?.status ?? (problems.value.length > 0 ? 'No program: the source has errors' : 'No program')}
      </span>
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

function Banners(): JSX.Element {
  const unsaved = unsavedSources();
  return (
    <>
      {unsaved.length > 0 && (
        <div class="banner" role="alert">
          The browser will not store {unsaved.join(', ')}. Download what you want to keep before you leave the page.
        </div>
      )}
      {banner.value && (
        <div class={`banner is-${banner.value.kind}`}>
          <span role="alert">{banner.value.text}</span>
          <IconButton icon="close" label="Dismiss" onClick={() => (banner.value = undefined)} />
        </div>
      )}
    </>
  );
}

function SymbolSuggestions(): JSX.Element {
  const names = [...(program.value?.symbols.keys() ?? [])].slice(0, MOST_SUGGESTED_SYMBOLS);
  return (
    <datalist id="symbols">
      {names.map((name) => (
        <option value={printable(name)} />
      ))}
    </datalist>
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
      Drop an executable, its source files, or assembly source
    </div>
  );
}

export function Workbench(): JSX.Element {
  useEffect(() => addEventListener('keydown', handleShortcut, { capture: true }), []);
  const hasFiles = hasSourceFiles.value && Boolean(program.value?.sourceLines.length);
  return (
    <>
      <Toolbar />
      <Banners />
      <main>
        <div class={classes({ program: true, folded: sourceName.value === undefined, 'has-files': hasFiles })}>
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
      <SymbolSuggestions />
    </>
  );
}
